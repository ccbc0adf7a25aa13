package sites

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/userfile"
)

// siteName is one label of a host, since NAME.localhost is one.
var siteName = regexp.MustCompile(`^[a-z0-9]([a-z0-9-]{0,38}[a-z0-9])?$`)

const newDotEnv = `# This site's settings. It inherits the server's for mail, captchas, limits and backups.
# Keep this file private: VICI signs in to this site's console, and may do anything there.
`

// AddSite implements interfaces.SiteService.
func (s *Service) AddSite(
	ctx context.Context, name string, settings interfaces.SiteChange,
) (added interfaces.ChangedSite, err error) {
	name = strings.ToLower(strings.TrimSpace(name))
	if !siteName.MatchString(name) {
		return added, apperr.Errorf(apperr.Invalid,
			"%.60q is not a name for a site: use up to 40 letters, digits and hyphens, such as lotus-yoga", name)
	}
	err = s.update(ctx, func(r *registry) error {
		if _, err := r.find(name); err == nil {
			return apperr.Errorf(apperr.Conflict, "there is a site %s already", name)
		}
		id := strings.ReplaceAll(name, "-", "_") + "_" + strings.ToLower(rand.Text()[:8])
		// A removed site that comes back has its backups again.
		mark := filepath.Join(s.Server.SiteDir(name), removedMark)
		former, _ := os.ReadFile(mark)
		if at := slices.IndexFunc(r.Removed, func(e entry) bool { return e.ID == string(former) }); at >= 0 {
			id, r.Removed = string(former), slices.Delete(r.Removed, at, at+1)
		}
		c, notes, err := s.install(ctx, Site{Name: name, ID: id}, settings, s.load(*r).Sites)
		if err != nil {
			return err
		}
		_ = os.Remove(mark) // most have none
		r.Sites = append(r.Sites, entry{Name: name, ID: id})
		r.setHosts(&r.Sites[len(r.Sites)-1], c.Hosts())
		added = interfaces.ChangedSite{Name: name, URL: publicURL(c), Notes: append(notes, s.firstSteps(c)...)}
		return nil
	})
	return added, err
}

// install fills in what the site's folder lacks. It writes nothing until the settings are known to be good.
func (s *Service) install(
	ctx context.Context, site Site, settings interfaces.SiteChange, all []Site,
) (c config.Config, notes []string, err error) {
	env, err := config.ReadDotEnv(s.Server.SiteDir(site.Name))
	if errors.Is(err, fs.ErrNotExist) {
		env, err = newDotEnv, nil
	}
	if err != nil {
		return c, nil, err
	}
	before, err := s.Server.ForSite(site.Name, site.ID, env)
	if err != nil {
		return c, nil, invalid(err)
	}
	if env != newDotEnv {
		if notes, err = s.adopt(&env, before, all); err != nil {
			return c, nil, err
		}
	}
	if settings.Domains == nil && len(before.Site.Domains) == 0 {
		settings.Domains = new(formerDomains(env, before.ConsoleHost))
	}
	source, err := s.placeDatabase(&env, site)
	if err := cmp.Or(err, addDefaults(&env)); err != nil {
		return c, nil, err
	}
	if c, err = s.apply(site, &env, settings, all); err != nil {
		return c, nil, err
	}
	if filepath.IsLocal(env.Get("VENI")) {
		err = userfile.MakeFolder(c.Site.Dir)
	}
	if err := cmp.Or(err, s.checkServe(c)); err != nil {
		return c, nil, invalid(err)
	}
	if err := makeDatabase(ctx, c.Database, source); err != nil {
		return c, nil, err
	}
	asItWas := c
	asItWas.Token = before.Token
	if err := s.Welcome(ctx, asItWas); err != nil {
		return c, nil, err
	}
	if err := s.writeDotEnv(site.Name, env); err != nil || source == "" {
		return c, notes, err
	}
	notes = append(notes, "Its data is in PostgreSQL now. The file is kept as "+source+beforePostgres+".")
	return c, notes, os.Rename(source, source+beforePostgres)
}

func addDefaults(env *config.DotEnv) error {
	err := errors.Join(
		env.Set("VENI", cmp.Or(env.Get("VENI"), "site")),
		env.Set("APP_SERVER_ALLOW_HEAD", cmp.Or(env.Get("APP_SERVER_ALLOW_HEAD"), "true")),
	)
	if env.Get("VICI") == "" && env.Get("VICI_FILE") == "" {
		err = errors.Join(err, env.Set("VICI", config.NewToken()))
	}
	return err
}

// adopt takes out of an installation's .env what suited it only while it ran alone.
func (s *Service) adopt(env *config.DotEnv, c config.Config, all []Site) (notes []string, err error) {
	notes = []string{"Adopted the installation in " + c.Site.Project + "."}
	if _, missing := os.Stat(c.Database.Path); c.Database.Path != "" && missing != nil {
		if named, _ := config.ParseDatabase(env.Get("APP_DATABASE_URL")); filepath.IsAbs(named.Path) {
			return nil, apperr.Errorf(apperr.Invalid,
				"there is no database at %s: correct APP_DATABASE_URL in its .env", c.Database.Path)
		}
		notes = append(notes, "It has no database at "+c.Database.Path+", so it starts with an empty one.")
	}
	hasToken := func(other Site) bool { return other.Config.Token == c.Token }
	if c.Token != "" && slices.ContainsFunc(s.others(c.Name, all), hasToken) {
		err = errors.Join(env.Set("VICI", ""), env.Set("VICI_FILE", ""))
		notes = append(notes, "It has a new token, since another site has its old one. "+
			"If its folder is a copy of that site's, so are its messages, people and keys.")
	}
	// This is what vvv init --domain wrote. It would keep the site out of a restore of the whole server.
	if env.Get("APP_BACKUP_TO") == "backups" && s.Server.Backup.To.IsSet() {
		err = errors.Join(err, env.Set("APP_BACKUP_TO", ""))
		notes = append(notes, "It backs up with the server now. Its older backups stay in "+c.Backup.To.Folder+".")
	}
	return notes, err
}

// formerDomains are those that an installation had when it ran alone.
func formerDomains(env config.DotEnv, consoleHost string) []string {
	domains := config.SplitList(env.Get("APP_SERVER_DOMAINS"))
	if public, err := url.Parse(env.Get("APP_PUBLIC_URL")); err == nil {
		domains = slices.Insert(domains, 0, public.Hostname())
	}
	return slices.DeleteFunc(domains, func(typed string) bool {
		domain, err := config.ParseDomain(typed)
		return err != nil || domain == consoleHost
	})
}

const (
	schemaSetting  = "APP_DATABASE_SCHEMA"
	beforePostgres = ".before-postgres"
	// removedMark is a file in a removed site's folder, with its ID.
	removedMark = ".removed"
)

// placeDatabase gives a site a schema on a server with PostgreSQL. source is the file to copy there, if any.
func (s *Service) placeDatabase(env *config.DotEnv, site Site) (source string, err error) {
	file := filepath.Join(s.Server.SiteDir(site.Name), config.Defaults().Database.Path)
	_, missing := os.Stat(file)
	switch hasSchema := env.Get(schemaSetting) != ""; {
	case env.Get("APP_DATABASE_URL") != "", hasSchema && missing != nil:
		return "", nil
	case s.Server.Database.Postgres == "":
		return "", env.Set(schemaSetting, "")
	case hasSchema:
		return "", apperr.Errorf(apperr.Conflict, "it has both %s and a schema in PostgreSQL. To use the file, "+
			"remove %s from its .env. To use the schema, move the file away", file, schemaSetting)
	case missing == nil:
		source = file
	}
	return source, env.Set(schemaSetting, SchemaFor(site.ID))
}

// SchemaFor names a site's schema in PostgreSQL.
func SchemaFor(id string) string { return "vvv_" + id }

func (f Folder) firstSteps(c config.Config) []string {
	var steps []string
	if !c.Site.HasDeploys() {
		steps = append(steps, "Deploy its pages, or put them in "+c.Site.Dir+".")
	}
	if f.Server.Backup.To.IsSet() && !c.Backup.IsInherited {
		steps = append(steps, "Its .env has APP_BACKUP_TO, so the server's backups do not have its messages. "+
			"Remove that line to have them there.")
	}
	return append(steps, f.dnsStep(c, c.Hosts())...)
}
