package sites

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize/english"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/userfile"
	"github.com/vvv-forms/vvv/internal/mail/mailaddress"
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
		c, notes, err := s.install(ctx, Site{Name: name, ID: id}, settings, s.load(*r).Sites)
		if err != nil {
			return err
		}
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
	dir := s.Server.SiteDir(site.Name)
	env, err := config.ReadDotEnv(dir)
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
		notes = append(notes, "Adopted the installation in "+dir+".")
	}
	if settings.Domains == nil && len(before.Site.Domains) == 0 {
		settings.Domains = new(formerDomains(env, before.ConsoleHost))
	}
	err = errors.Join(
		env.Set("VENI", cmp.Or(env.Get("VENI"), "site")),
		env.Set("APP_SERVER_ALLOW_HEAD", cmp.Or(env.Get("APP_SERVER_ALLOW_HEAD"), "true")),
	)
	hasToken := func(other Site) bool { return other.Config.Token == before.Token }
	isShared := slices.ContainsFunc(s.others(site.Name, all), hasToken)
	if before.Token == "" || isShared {
		err = errors.Join(err, env.Set("VICI_FILE", ""), env.Set("VICI", config.NewToken()))
	}
	if before.Token != "" && isShared {
		notes = append(notes, "It has a new token, since another site has its old one. "+
			"If its folder is a copy of that site's, so are its messages, people and keys.")
	}
	source, placeErr := s.placeDatabase(&env, site)
	if err := cmp.Or(err, placeErr); err != nil {
		return c, nil, err
	}
	if c, err = s.apply(site, &env, settings, all); err != nil {
		return c, nil, err
	}
	if err := userfile.MakeFolder(c.Site.Dir); err != nil {
		return c, nil, err
	}
	if err := s.checkServe(c); err != nil {
		return c, nil, invalid(err)
	}
	if err := makeDatabase(ctx, c.Database, source); err != nil {
		return c, nil, err
	}
	adopted := c
	adopted.Token = before.Token
	if err := cmp.Or(s.KeepCertificates(ctx, adopted), s.writeDotEnv(site.Name, env)); err != nil {
		return c, nil, err
	}
	if source != "" {
		notes = append(notes, "Its data is in PostgreSQL now. The file is kept as "+source+beforePostgres+".")
		err = os.Rename(source, source+beforePostgres)
	}
	return c, notes, err
}

// formerDomains are those that an installation had when it ran alone.
func formerDomains(env config.DotEnv, consoleHost string) []string {
	domains := strings.Fields(strings.ReplaceAll(env.Get("APP_SERVER_DOMAINS"), ",", " "))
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

// SetSite changes a site's .env.
func (s *Service) SetSite(
	ctx context.Context, name string, settings interfaces.SiteChange,
) (changed interfaces.ChangedSite, err error) {
	err = s.update(ctx, func(r *registry) error {
		e, err := r.find(name)
		if err != nil {
			return err
		}
		env, err := config.ReadDotEnv(s.Server.SiteDir(e.Name))
		if err != nil {
			return err
		}
		c, err := s.apply(Site{Name: e.Name, ID: e.ID}, &env, settings, s.load(*r).Sites)
		if err != nil {
			return err
		}
		newHosts := slices.DeleteFunc(c.Hosts(), func(host string) bool { return slices.Contains(e.Hosts, host) })
		changed = interfaces.ChangedSite{Name: e.Name, URL: publicURL(c), Notes: s.dnsStep(c, newHosts)}
		r.setHosts(e, c.Hosts())
		return s.writeDotEnv(e.Name, env)
	})
	return changed, err
}

// apply puts a change into env, and gives the settings that result.
func (s *Service) apply(
	site Site, env *config.DotEnv, change interfaces.SiteChange, all []Site,
) (config.Config, error) {
	var errs []error
	set := func(name string, value *string, parse func(string) (string, error)) {
		if value == nil {
			return
		}
		text, err := strings.TrimSpace(*value), error(nil)
		if text != "" {
			text, err = parse(text)
		}
		errs = append(errs, err, env.Set(name, text))
	}
	if change.Domains != nil {
		set("APP_SITE_DOMAINS", new(strings.Join(*change.Domains, " ")), parseDomains)
		first, _, _ := strings.Cut(env.Get("APP_SITE_DOMAINS"), ",")
		if public, err := url.Parse(env.Get("APP_PUBLIC_URL")); err == nil && public.Hostname() != first {
			errs = append(errs, env.Set("APP_PUBLIC_URL", "")) // its mail must link to its own domain
		}
	}
	set("APP_CONSOLE_HOST", change.ConsoleHost, config.ParseDomain)
	set("APP_SMTP_FROM", change.From, parseAddress)
	set("APP_OWNER_EMAIL", change.Email, parseAddress)
	set("APP_TIME_ZONE", change.TimeZone, func(zone string) (string, error) {
		_, err := config.ParseTimeZone(zone)
		return zone, err
	})
	if err := errors.Join(errs...); err != nil {
		return config.Config{}, invalid(err)
	}
	c, err := s.Server.ForSite(site.Name, site.ID, *env)
	if err != nil {
		return c, invalid(err)
	}
	return c, s.checkApart(c, all)
}

func parseDomains(list string) (string, error) {
	var domains []string
	for _, typed := range strings.Fields(strings.ReplaceAll(list, ",", " ")) {
		domain, err := config.ParseDomain(typed)
		if err != nil {
			return "", err
		}
		if !slices.Contains(domains, domain) {
			domains = append(domains, domain)
		}
	}
	return strings.Join(domains, ","), nil
}

func parseAddress(text string) (string, error) {
	if _, err := mailaddress.Parse(text); err != nil {
		return "", fmt.Errorf("%q is not an email address, such as ann@example.com or Ann <ann@example.com>", text)
	}
	return text, nil
}

func invalid(err error) error { return apperr.Errorf(apperr.Invalid, "%v", err) }

func (f Folder) writeDotEnv(name string, env config.DotEnv) error {
	return userfile.Write(filepath.Join(f.Server.SiteDir(name), ".env"), []byte(env))
}

// dnsStep says what new hosts need, if there are any.
func (f Folder) dnsStep(c config.Config, hosts []string) []string {
	if len(hosts) == 0 {
		return nil
	}
	record := "an A record with this server's IP address"
	if own := f.Server.Hosts(); len(own) > 0 {
		record += " (the one that " + own[0] + " has)"
	}
	return []string{fmt.Sprintf("In DNS, give %s %s. Until then, this machine reaches the site at %s/.",
		english.OxfordWordSeries(hosts, "and"), record, c.LocalURL())}
}

func (f Folder) firstSteps(c config.Config) []string {
	steps := []string{"Its pages go in " + c.Site.Dir + "."}
	if f.Server.Backup.To.IsSet() && !c.Backup.IsInherited {
		steps = append(steps, "Its .env has APP_BACKUP_TO, so the server's backups do not have its messages. "+
			"Remove that line to have them there.")
	}
	return append(steps, f.dnsStep(c, c.Hosts())...)
}

func publicURL(c config.Config) string { return strings.TrimSuffix(c.PublicURL.String(), "/") + "/" }

// RemoveSite stops serving a site, and gives the name that its folder has then. That is "" if it had none.
func (s *Service) RemoveSite(ctx context.Context, name string) (aside string, err error) {
	var removed entry
	err = s.update(ctx, func(r *registry) error {
		e, err := r.find(name)
		if err != nil {
			return err
		}
		r.setHosts(e, nil)
		removed = entry{Name: e.Name, ID: e.ID}
		r.Removed = append(r.Removed, removed)
		r.Sites = slices.DeleteFunc(r.Sites, func(e entry) bool { return e.ID == removed.ID })
		return nil
	})
	if err != nil {
		return "", err
	}
	s.awaitRelease(ctx, removed.Name)
	dir := s.Server.SiteDir(removed.Name)
	aside = dir + ".removed-" + time.Now().UTC().Format("20060102-150405.000")
	if err := userfile.Move(dir, aside); errors.Is(err, fs.ErrNotExist) {
		return "", nil
	} else if err != nil {
		return "", err
	}
	return aside, nil
}
