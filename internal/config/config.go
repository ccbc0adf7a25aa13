// Package config declares every setting once, and reads them all.
package config

import (
	"log/slog"
	"net"
	"net/netip"
	"net/url"
	"strings"
	"time"
)

// SecretPrefix starts the variables that saved requests use as {{secret.X}}.
const SecretPrefix = "VENI_SECRET_"

// Config is everything that an owner can set.
type Config struct {
	// Name is the site's, on a server that has many. It is "" for the main site.
	Name string
	// Token is read from TokenFile if that is set.
	Token, TokenFile string
	Site             Site
	Gateway          Gateway
	Limits           Limits
	Server           Server
	Database         Database
	Logging          Logging
	Load             Load
	CORS             CORS
	Mail             Mail
	Captchas         Captchas
	OIDC             OIDC
	ACME             ACME
	Backup           Backup
	S3               S3
	ConsoleHost      string
	PublicURL        *url.URL
	// OwnerEmail hears of the forms that have no notification of their own.
	OwnerEmail string
	// TimeZone is the one that people read and type times in.
	TimeZone *time.Location
	// Warnings are about settings that are probably mistakes.
	Warnings []string
	// values are the settings as they were written, with the rest of the environment.
	values map[string]string
}

// Site is the static site.
type Site struct {
	Dir string
	// Project is the folder that has .env, or "".
	Project string
	Listing bool
	// Deploys is the folder that has them.
	Deploys string
	// Domains lead to this site. The first is its own, and the others redirect there.
	Domains []string
	// ID names the site's backups. No other site ever has it, though one may have its name.
	ID string
}

// Gateway is for outbound calls.
type Gateway struct {
	Allow     []string
	AllowOnly bool
	Timeout   time.Duration
	Secrets   map[string]string
}

// Limits bound one form, unless they say otherwise.
type Limits struct {
	FormBytes, FileBytes int64
	Fields, Files        int
	// FileSetting names the setting that FileBytes is from, where that is not its own.
	FileSetting string
	// SpoolBytes is for all the forms that are arriving, together.
	SpoolBytes int64
	// DeployBytes is for a deploy, unpacked.
	DeployBytes int64
}

// Server is for the listener.
type Server struct {
	Addr                                                    string
	ReadTimeout, WriteTimeout, IdleTimeout, ShutdownTimeout time.Duration
	MaxConnections                                          int
	CertFile, KeyFile                                       string
	TrustedProxies                                          []netip.Prefix
	// Domains get their certificates from ACME. HTTPAddr is for plain HTTP beside them.
	Domains         []string
	HTTPAddr        string
	PprofAddr       string
	HSTS, AllowHead bool
}

// Database is a Path or a Postgres.
type Database struct {
	// Path is a SQLite file.
	Path string
	// Postgres is a URL, which may hold a password.
	Postgres string
	// Schema, if set, is named in every statement to PostgreSQL.
	Schema string
}

// Logging is for the log. An empty Format means by where it goes.
type Logging struct {
	Level  slog.Level
	Format string
}

// Load bounds the work under way.
type Load struct {
	Timeout        time.Duration
	Limit, Backlog int
	BacklogTimeout time.Duration
}

// CORS lets other sites' scripts read answers.
type CORS struct {
	Enabled, Credentials               bool
	Origins, Methods, Headers, Exposed []string
	MaxAge                             int
}

// Mail is for notifications. With no URL there is none.
type Mail struct {
	URL  *url.URL
	From string
}

// Captchas are the hosted ones.
type Captchas struct{ Turnstile, HCaptcha, ReCAPTCHA Captcha }

// Captcha is a service that verifies tokens.
type Captcha struct {
	URL    *url.URL
	Secret string
}

// ConsoleURL is the console's origin, given the site's.
func (c *Config) ConsoleURL(site string) string {
	u, err := url.Parse(site)
	if err != nil {
		return site
	}
	if c.ConsoleHost != "" {
		u.Host = strings.TrimSuffix(net.JoinHostPort(c.ConsoleHost, u.Port()), ":")
	}
	return u.Scheme + "://" + u.Host
}
