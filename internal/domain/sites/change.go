package sites

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"path/filepath"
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
	for _, typed := range config.SplitList(list) {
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
	return aside, userfile.Write(filepath.Join(aside, removedMark), []byte(removed.ID))
}
