// Package sites adds, changes and removes the sites of a server. Each is a folder like an installation's.
package sites

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/lib/userfile"
)

const (
	registryFile = "sites.json"
	// NoticedWithin is how old a server's look at the registry may be when it answers. A change waits that long.
	NoticedWithin = 50 * time.Millisecond
	// leftFor is how long a visitor may still be typing in a page whose site has left its domain.
	leftFor = 24 * time.Hour
	// releaseTimeout outlasts a server's look at the registry, and the requests that are under way.
	releaseTimeout = 40 * time.Second
)

// registry says which folders are sites. So one that is still being copied is not served, and one whose .env is
// damaged keeps its domains: its visitors' forms must not go to the main site.
type registry struct {
	Sites   []entry `json:"sites"`
	Removed []entry `json:"removed,omitempty"`
	// Left has the time at which each host was given up.
	Left map[string]time.Time `json:"left,omitempty"`
}

type entry struct {
	Name  string   `json:"name"`
	ID    string   `json:"id"`
	Hosts []string `json:"hosts,omitempty"`
	// PausedUntil keeps servers out during a restore. It lapses, since that may be killed.
	PausedUntil time.Time `json:"paused_until,omitzero"`
}

// Folder is a server's sites/.
type Folder struct{ Server config.Config }

func (f Folder) registryPath() string { return f.Server.SiteDir(registryFile) }

func (f Folder) readRegistry() (r registry, err error) {
	content, err := os.ReadFile(f.registryPath())
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
		return r, nil
	}
	if err == nil {
		err = json.Unmarshal(content, &r)
	}
	if err != nil {
		return r, fmt.Errorf("cannot read %s: %w. If it is damaged, remove it, and run vvv site add for each folder",
			f.registryPath(), err)
	}
	return r, nil
}

func (r *registry) find(name string) (*entry, error) {
	var names []string
	for i := range r.Sites {
		if r.Sites[i].Name == strings.ToLower(name) {
			return &r.Sites[i], nil
		}
		names = append(names, r.Sites[i].Name)
	}
	if len(names) == 0 {
		return nil, apperr.Errorf(apperr.NotFound, "there is no site %q: the server in this folder has none", name)
	}
	return nil, apperr.Errorf(apperr.NotFound, "there is no site %q, only %s", name, strings.Join(names, ", "))
}

// setHosts also notes those that the site gives up.
func (r *registry) setHosts(e *entry, hosts []string) {
	left := map[string]time.Time{}
	maps.Copy(left, r.Left)
	for _, host := range e.Hosts {
		left[host] = time.Now().UTC()
	}
	maps.DeleteFunc(left, func(host string, since time.Time) bool {
		return slices.Contains(hosts, host) || time.Since(since) > leftFor
	})
	r.Left, e.Hosts = left, hosts
}

// update lets one process at a time change the registry. When it returns, no server answers by the old one.
func (f Folder) update(ctx context.Context, change func(*registry) error) error {
	if err := userfile.MakeFolder(f.Server.SiteDir("")); err != nil {
		return err
	}
	unlock, err := userfile.Lock(ctx, f.Server.SiteDir(""), userfile.Alone)
	if err != nil {
		return err
	}
	defer unlock()
	r, err := f.readRegistry()
	if err != nil {
		return err
	}
	if err := change(&r); err != nil {
		return err
	}
	content, err := json.MarshalIndent(r, "", "  ")
	if err != nil {
		return err
	}
	defer time.Sleep(NoticedWithin)
	return userfile.Write(f.registryPath(), append(content, '\n'))
}

// Hold tells other processes that this one has a site open, until release.
func (f Folder) Hold(ctx context.Context, name string) (release func(), err error) {
	return userfile.Lock(ctx, f.Server.SiteDir(name), userfile.Shared)
}

// awaitRelease waits until no server has a site open. One that still does then refuses forms, and loses none.
func (f Folder) awaitRelease(ctx context.Context, name string) {
	ctx, cancel := context.WithTimeout(ctx, releaseTimeout)
	defer cancel()
	if unlock, err := userfile.Lock(ctx, f.Server.SiteDir(name), userfile.Alone); err == nil {
		unlock()
	}
}

// Paused runs work while the servers have the site closed, and answer 503 for it.
func (f Folder) Paused(ctx context.Context, name string, work func() error) error {
	pause := func(until time.Time) error {
		return f.update(context.WithoutCancel(ctx), func(r *registry) error {
			e, err := r.find(name)
			if err == nil {
				e.PausedUntil = until
			}
			return err
		})
	}
	if err := pause(time.Now().Add(10 * time.Minute).UTC()); err != nil {
		return err
	}
	f.awaitRelease(ctx, name)
	return errors.Join(work(), pause(time.Time{}))
}

// ServerOf gives the server's folder and the site's name, if dir is a site's folder.
func ServerOf(dir string) (server, name string, ok bool) {
	dir, _ = filepath.Abs(dir)
	var f Folder
	f.Server.Site.Project, name = filepath.Dir(filepath.Dir(dir)), filepath.Base(dir)
	if f.Server.SiteDir(name) != dir {
		return "", "", false
	}
	r, _ := f.readRegistry() // what cannot be read has no such site
	_, err := r.find(name)
	return f.Server.Site.Project, name, err == nil
}

// IsFolder reports whether dir is a server's sites/.
func IsFolder(dir string) bool {
	dir, _ = filepath.Abs(dir)
	_, err := os.Stat(filepath.Join(dir, registryFile))
	return err == nil && filepath.Base(dir) == config.SitesFolder
}
