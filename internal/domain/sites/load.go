package sites

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/config"
)

// ErrPaused is the Err of a site that is being restored.
var ErrPaused = errors.New("it is being restored")

// Site is one of a server's other sites, as its folder has it.
type Site struct {
	Name, ID string
	// Hosts lead to it. With an Err, they are the last that did.
	Hosts  []string
	Env    config.DotEnv
	Config config.Config
	// Stamp changes whenever its .env is saved.
	Stamp string
	// Err is why it cannot be served.
	Err error
}

// State is the folder at one moment.
type State struct {
	Sites []Site
	// Removed counts those that once were.
	Removed int
	// Strays are folders that have not been added. They have only a Name, and the Hosts that they had as a site.
	Strays []Site
	// stamp is the registry's.
	stamp string
	left  map[string]time.Time
}

// HasChanged looks at the registry alone, which every command changes.
func (f Folder) HasChanged(s State) bool { return stampOf(f.registryPath()) != s.stamp }

// WasEdited looks at each .env.
func (f Folder) WasEdited(sites ...Site) bool {
	return slices.ContainsFunc(sites, func(site Site) bool { return f.stampOfSite(site.Name) != site.Stamp })
}

func (f Folder) stampOfSite(name string) string {
	return stampOf(filepath.Join(f.Server.SiteDir(name), ".env"))
}

func stampOf(path string) string {
	info, err := os.Stat(path)
	if err != nil {
		return ""
	}
	return fmt.Sprint(info.Size(), info.ModTime().UnixNano(), info.Mode(), info.Sys().(*syscall.Stat_t).Ino)
}

// WasLeft reports that a host was a site's until lately, so a form that is sent there is not the main site's.
func (s State) WasLeft(host string) bool {
	since, ok := s.left[host]
	return ok && time.Since(since) < leftFor ||
		slices.ContainsFunc(s.Strays, func(stray Site) bool { return slices.Contains(stray.Hosts, host) })
}

// Load reads every site's settings. Its error is the registry's: a site's own is in the Site.
func (f Folder) Load() (State, error) {
	stamp := stampOf(f.registryPath())
	r, err := f.readRegistry()
	state := f.load(r)
	state.stamp, state.Strays = stamp, f.strays(state.Sites)
	return state, err
}

func (f Folder) load(r registry) State {
	state := State{left: r.Left, Removed: len(r.Removed)}
	for _, e := range r.Sites {
		state.Sites = append(state.Sites, Site{Name: e.Name, ID: e.ID, Hosts: e.Hosts})
	}
	for i := range state.Sites {
		site := &state.Sites[i]
		site.Stamp = f.stampOfSite(site.Name)
		if site.Env, site.Err = config.ReadDotEnv(f.Server.SiteDir(site.Name)); site.Err == nil {
			site.Config, site.Err = f.Server.ForSite(site.Name, site.ID, site.Env)
		}
		if site.Err == nil {
			site.Err = cmp.Or(f.checkApart(site.Config, state.Sites), f.checkServe(site.Config))
		}
		if errors.Is(site.Err, config.ErrNoFolder) {
			site.Err = nil // its pages may be being replaced, and its forms still work
		}
		if site.Err == nil {
			site.Hosts = site.Config.Hosts()
		}
		if r.Sites[i].PausedUntil.After(time.Now()) {
			site.Err = ErrPaused
		}
	}
	return state
}

// Remember notes the hosts of sites whose .env was edited by hand.
func (f Folder) Remember(ctx context.Context, state State) error {
	r, err := f.readRegistry()
	isNoted := func(e entry, site Site) bool { return slices.Equal(e.Hosts, site.Hosts) }
	if err != nil || slices.EqualFunc(r.Sites, state.Sites, isNoted) {
		return err
	}
	return f.update(ctx, func(r *registry) error {
		for i, site := range f.load(*r).Sites {
			r.setHosts(&r.Sites[i], site.Hosts)
		}
		return nil
	})
}

// Count reads only the registry.
func (f Folder) Count() (int, error) {
	r, err := f.readRegistry()
	return len(r.Sites), err
}

// ID needs nothing of the site's own folder.
func (f Folder) ID(name string) (string, error) {
	r, err := f.readRegistry()
	if err != nil {
		return "", err
	}
	e, err := r.find(name)
	if err != nil {
		return "", err
	}
	return e.ID, nil
}

// Config is for a command, which can work on a site that cannot be served.
func (f Folder) Config(name string) (config.Config, error) {
	name = strings.ToLower(name)
	id, err := f.ID(name)
	if err != nil {
		return config.Config{}, err
	}
	env, err := config.ReadDotEnv(f.Server.SiteDir(name))
	if err != nil {
		return config.Config{}, err
	}
	return f.Server.ForSite(name, id, env)
}

// strays are the folders that have an installation, but are no site.
func (f Folder) strays(all []Site) (strays []Site) {
	entries, _ := os.ReadDir(f.Server.SiteDir("")) // most servers have no such folder
	for _, entry := range entries {
		name := entry.Name()
		if !siteName.MatchString(name) || slices.ContainsFunc(all, named(name)) {
			continue
		}
		if env, err := config.ReadDotEnv(f.Server.SiteDir(name)); err == nil {
			strays = append(strays, Site{Name: name, Hosts: config.SplitList(env.Get("APP_SITE_DOMAINS"))})
		}
	}
	return strays
}

func named(name string) func(Site) bool { return func(site Site) bool { return site.Name == name } }

// Label is for a message.
func (s Site) Label() string {
	if s.Name == "" {
		return "the main site"
	}
	return "the site " + s.Name
}

// others gives all that a site must share nothing with.
func (f Folder) others(name string, sites []Site) []Site {
	main := Site{Hosts: f.Server.Hosts(), Config: f.Server}
	return slices.DeleteFunc(append([]Site{main}, sites...), named(name))
}

// checkApart keeps a site from taking what is another's.
func (f Folder) checkApart(c config.Config, sites []Site) error {
	hosts := append(c.Hosts(), c.Name+config.LocalSuffix)
	for _, other := range f.others(c.Name, sites) {
		for _, host := range hosts {
			if slices.Contains(other.Hosts, host) || host == other.Name+config.LocalSuffix {
				return apperr.Errorf(apperr.Conflict, "%s already belongs to %s", host, other.Label())
			}
		}
		switch {
		case other.Err != nil:
		case c.Token != "" && c.Token == other.Config.Token:
			return apperr.Errorf(apperr.Conflict,
				"its token (VICI) is that of %s: make another with `openssl rand -hex 32`", other.Label())
		case isSameDatabase(c.Database, other.Config.Database):
			return apperr.Errorf(apperr.Conflict, "its database is that of %s: "+
				"correct APP_DATABASE_URL or APP_DATABASE_SCHEMA in its .env", other.Label())
		}
	}
	return nil
}

func isSameDatabase(a, b config.Database) bool {
	if a.Path == "" || b.Path == "" {
		return a == b
	}
	if filepath.IsAbs(a.Path) {
		b.Path, _ = filepath.Abs(b.Path)
	}
	return a.Path == b.Path
}

// checkServe also keeps one site's pages from holding another's files.
func (f Folder) checkServe(c config.Config) error {
	if _, inside := f.Server.Site.Holds(c.Site.Project); inside {
		return fmt.Errorf("%s lies inside the main site's folder (VENI), where anyone could download it: "+
			"move the main site's pages to a folder of their own", c.Site.Project)
	}
	for _, private := range []string{f.Server.SiteDir(""), f.Server.Database.Path, f.Server.Backup.To.Folder} {
		if _, inside := c.Site.Holds(private); inside {
			return fmt.Errorf("VENI: the folder %s holds the server's %s, which anyone could download",
				c.Site.Dir, private)
		}
	}
	return c.CheckServe()
}
