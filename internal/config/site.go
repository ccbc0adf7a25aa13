package config

import (
	"cmp"
	"errors"
	"maps"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// SitesFolder holds a server's other sites, both beside its .env and in its backup place.
const SitesFolder = "sites"

// DeploysFile lists a site's deploys, in the folder that has them.
const DeploysFile = "deploys.json"

// DeploysBeside is the folder of the deploys, unless one is set. Where a SQLite file lasts, they do too.
func (d Database) DeploysBeside() string {
	path := cmp.Or(d.Path, "data/vvv.db")
	return strings.TrimSuffix(path, filepath.Ext(path)) + "-deploys"
}

// HasDeploys reports whether the site has ever been deployed.
func (s Site) HasDeploys() bool {
	_, err := os.Stat(filepath.Join(s.Deploys, DeploysFile))
	return err == nil
}

// LocalSuffix follows a site's name in the host by which this machine reaches it.
const LocalSuffix = ".localhost"

func (c *Config) siteSettings() []Setting {
	return []Setting{
		{
			Name: "APP_SITE_DOMAINS",
			Help: "The site's domains. A GET to a later one redirects to the first. Alone, it orders no certificate.",
			set:  bind(&c.Site.Domains, listOf(ParseDomain)),
		},
	}
}

var identifier = regexp.MustCompile(`^[a-z0-9][a-z0-9_]{0,62}$`)

func parseIdentifier(s string) (string, error) {
	if !identifier.MatchString(s) {
		return "", invalidValue(s, "a name of up to 63 lower-case letters, digits and _")
	}
	return s, nil
}

// inherited are the settings that a site takes from its server. A site that sets one of a group gets none of it, so
// no secret of the server's goes to a URL of the site's.
var inherited = [][]string{
	{"APP_SMTP_URL"}, {"APP_SMTP_FROM"}, {"APP_OWNER_EMAIL"}, {"APP_TIME_ZONE"},
	{"APP_CAPTCHA_TURNSTILE_URL", "APP_CAPTCHA_TURNSTILE_SECRET"},
	{"APP_CAPTCHA_HCAPTCHA_URL", "APP_CAPTCHA_HCAPTCHA_SECRET"},
	{"APP_CAPTCHA_RECAPTCHA_URL", "APP_CAPTCHA_RECAPTCHA_SECRET"},
	{"APP_LIMITS_FORM_BYTES"}, {"APP_LIMITS_FIELDS"}, {"APP_LIMITS_FILES"}, {"APP_LIMITS_FILE_BYTES"},
	{"APP_LIMITS_DEPLOY_BYTES"},
	{"APP_MIDDLEWARE_TIMEOUT_REQUEST"}, {"APP_MIDDLEWARE_THROTTLE_LIMIT"},
	{"APP_MIDDLEWARE_THROTTLE_BACKLOG_LIMIT"}, {"APP_MIDDLEWARE_THROTTLE_BACKLOG_TIMEOUT"},
	{"APP_BACKUP_EVERY"}, {"APP_BACKUP_KEEP"},
	{
		"AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN", "AWS_REGION", "AWS_DEFAULT_REGION",
		"AWS_ENDPOINT_URL", "AWS_ENDPOINT_URL_S3",
	},
}

// SiteDir is the folder of one of this server's sites. With no name, it is the folder that has them all.
func (c *Config) SiteDir(name string) string { return filepath.Join(c.Site.Project, SitesFolder, name) }

// ForSite gives the settings of one of this server's sites. The environment reaches it only through what it inherits.
func (c *Config) ForSite(name, id string, env DotEnv) (Config, error) {
	dir := c.SiteDir(name)
	own, warnings, err := parseDotEnv(filepath.Join(dir, ".env"), string(env))
	if err != nil {
		return Config{}, err
	}
	isOwn := func(setting string) bool { _, ok := own[setting]; return ok }
	values := maps.Clone(own)
	for _, group := range inherited {
		if !slices.ContainsFunc(group, isOwn) {
			for _, setting := range group {
				values[setting] = c.values[setting]
			}
		}
	}
	site, err := build(dir, values, warnings)
	if err != nil {
		return site, err
	}
	site.Name, site.Site.ID = name, id

	// There is one listener and one log, whatever a site that once ran alone still says of them.
	listener := c.Server
	listener.HSTS, listener.AllowHead = site.Server.HSTS, site.Server.AllowHead
	site.Server, site.ACME, site.Logging = listener, c.ACME, c.Logging

	if !isOwn("APP_BACKUP_TO") && c.Backup.To.IsSet() {
		site.Backup.To, site.Backup.IsInherited = c.Backup.To.OfSite(id), true
		site.S3 = c.S3
	}
	if site.Database.Schema != "" && own["APP_DATABASE_URL"] == "" && c.Database.Postgres != "" {
		site.Database = Database{Postgres: c.Database.Postgres, Schema: site.Database.Schema}
	}
	if len(site.Site.Domains) > 0 {
		site.PublicURL = cmp.Or(site.PublicURL, c.urlOf(site.Site.Domains[0]))
	}
	site.PublicURL = cmp.Or(site.PublicURL, site.LocalURL())
	return site, errors.Join(site.readToken(), site.check())
}

// LocalURL is where this machine reaches a site before DNS does.
func (c *Config) LocalURL() *url.URL {
	scheme, addr := "http", c.Server.Addr
	if len(c.Server.Domains) > 0 {
		addr = c.Server.HTTPAddr
	} else if c.Server.HasHTTPS() {
		scheme = "https"
	}
	_, port, _ := net.SplitHostPort(addr)
	return originURL(scheme, c.Name+LocalSuffix, port)
}

// Hosts are the names that are this site's and no other's.
func (c *Config) Hosts() []string {
	hosts := slices.Concat(c.Site.Domains, []string{c.ConsoleHost})
	if c.Name == "" {
		hosts = append(hosts, c.Server.Domains...)
	}
	if c.Name == "" && c.PublicURL != nil {
		hosts = append(hosts, strings.ToLower(c.PublicURL.Hostname()))
	}
	return slices.DeleteFunc(hosts, func(host string) bool { return host == "" })
}
