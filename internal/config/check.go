package config

import (
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// check finds the settings that are wrong only together.
func (c *Config) check() error {
	switch {
	case c.CORS.Enabled && len(c.CORS.Origins) == 0:
		return errors.New("APP_MIDDLEWARE_CORS_ENABLED needs APP_MIDDLEWARE_CORS_ALLOWED_ORIGINS")
	case c.CORS.Credentials && slices.Contains(c.CORS.Origins, "*"):
		return errors.New("APP_MIDDLEWARE_CORS_ALLOW_CREDENTIALS cannot go with * " +
			"in APP_MIDDLEWARE_CORS_ALLOWED_ORIGINS: list the origins")
	case c.Mail.URL != nil && c.Mail.From == "":
		return errors.New("APP_SMTP_URL needs APP_SMTP_FROM, the email address that mail comes from")
	case slices.Contains(c.Site.Domains, c.ConsoleHost):
		return fmt.Errorf("%s is a domain of the site, so it cannot be the console's own host", c.ConsoleHost)
	case c.OIDC.isPartial():
		return errors.New("APP_OIDC_ISSUER, APP_OIDC_CLIENT_ID and APP_OIDC_CLIENT_SECRET go together: set all or none")
	}
	return c.checkHTTPS()
}

// ErrNoFolder is the last thing that CheckServe looks for.
var ErrNoFolder = errors.New("is not a folder")

// CheckServe reports what keeps a server from starting, though other commands may run.
func (c *Config) CheckServe() error {
	if c.Token == "" {
		return errors.New("VICI is not set. It is the owner's token: " +
			"`vvv init` writes one to .env, or make one with `openssl rand -hex 32`")
	}
	if c.Site.Dir == "" {
		return errors.New("VENI is not set. It is the folder of the site to serve: `vvv init` writes a starter one")
	}
	if _, err := os.Stat(c.Database.Path); c.Database.Schema != "" && c.Database.Path != "" && err != nil {
		return fmt.Errorf("this site's data is in PostgreSQL, in the schema %s (APP_DATABASE_SCHEMA). On the server "+
			"that has it, run: vvv db copy file:sites/NAME/data/vvv.db --site NAME", c.Database.Schema)
	}
	if private := c.PrivateIn(c.Site.Dir); private != "" {
		return fmt.Errorf("%s lies inside the site's folder (VENI), where anyone could download it: "+
			"move one of them", private)
	}
	if err := c.S3.Check(); c.Backup.To.Bucket != "" && err != nil {
		return err
	}
	if info, err := os.Stat(c.Site.Dir); (err != nil || !info.IsDir()) && !c.Site.HasDeploys() {
		return fmt.Errorf("VENI: %s %w", c.Site.Dir, ErrNoFolder)
	}
	return nil
}

// PrivateIn names something in a folder that must not be public, or gives "".
func (c *Config) PrivateIn(dir string) string {
	type place struct{ label, path string }
	private := []place{
		{label: "APP_DATABASE_URL: the database", path: c.Database.Path},
		{label: "VICI_FILE: the token", path: c.TokenFile},
		{label: "APP_SERVER_TLS_KEY_FILE: the key", path: c.Server.KeyFile},
		{label: "APP_BACKUP_TO: the folder", path: c.Backup.To.Folder},
	}
	if c.Site.HasDeploys() {
		private = append(private, place{label: "APP_DEPLOYS_DIR: the folder", path: c.Site.Deploys})
	}
	for _, file := range private {
		if _, inside := (Site{Dir: dir}).Holds(file.path); inside {
			return file.label + " " + file.path
		}
	}
	return ""
}

// shortToken is the length below which a token could be guessed from many addresses.
const shortToken = 16

// ServeWarnings are about settings that are probably mistakes in a server.
func (c *Config) ServeWarnings() []string {
	var warnings []string
	if c.Token != "" && len(c.Token) < shortToken {
		warnings = append(warnings, "the token in VICI is short; make a long one with `openssl rand -hex 32`")
	}
	host, port, _ := net.SplitHostPort(c.Server.Addr)
	hostPort, hostDatabase := c.values["PORT"], c.values["DATABASE_URL"] // some hosts set these
	if hostPort != "" && hostPort != port && hostPort != c.Server.Addr {
		warnings = append(warnings, `PORT is set, but vvv does not use it: to do so, run vvv serve --port "$PORT"`)
	}
	if database, _ := ParseDatabase(hostDatabase); hostDatabase != "" && !database.isSame(c.Database) {
		warnings = append(warnings, "DATABASE_URL is set, but vvv does not use it: "+
			`to do so, run vvv serve --database "$DATABASE_URL", or set APP_DATABASE_URL`)
	}
	if c.Name == "" && len(c.Server.Domains) > 0 && (host == "localhost" || net.ParseIP(host).IsLoopback()) {
		warnings = append(warnings, "APP_SERVER_DOMAINS is set, but only this machine can reach "+c.Server.Addr+
			": remove APP_SERVER_PORT from .env to serve everyone on port 443")
	}
	return warnings
}

// isSame takes a path as it was written for one that has been made whole.
func (d Database) isSame(used Database) bool {
	if d.Path != "" {
		return strings.HasSuffix(used.Path, filepath.Clean(d.Path))
	}
	return d.Postgres != "" && d.Postgres == used.Postgres
}

func (m Mail) warnings() []string {
	if m.URL == nil {
		return nil
	}
	var warnings []string
	if _, hasPassword := m.URL.User.Password(); m.URL.User != nil && !hasPassword {
		warnings = append(warnings, "APP_SMTP_URL has a user but no password, so vvv does not sign in")
	}
	switch m.URL.Scheme + ":" + m.URL.Port() {
	case "smtp:465":
		warnings = append(warnings, "APP_SMTP_URL: port 465 usually needs smtps://")
	case "smtps:587", "smtps:25":
		warnings = append(warnings, "APP_SMTP_URL: port "+m.URL.Port()+" usually needs smtp://")
	}
	return warnings
}

// Holds reports whether a path, which need not exist, leads into the site's folder, and gives its name there.
func (s Site) Holds(path string) (name string, inside bool) {
	if s.Dir == "" || path == "" {
		return "", false
	}
	name, err := filepath.Rel(realPath(s.Dir), realPath(path))
	return name, err == nil && filepath.IsLocal(name)
}

// realPath follows links as far as the path exists.
func realPath(path string) string {
	path, _ = filepath.Abs(path)
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	if target, err := os.Readlink(path); err == nil && filepath.IsAbs(target) {
		path = target // a link to a file that is yet to be made
	}
	return filepath.Join(realPath(filepath.Dir(path)), filepath.Base(path))
}
