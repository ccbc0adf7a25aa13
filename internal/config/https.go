package config

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/idna"
)

// ACME is the certificate authority that Server.Domains get their certificates from.
type ACME struct {
	URL   *url.URL
	Email string
}

func (c *Config) httpsSettings() []Setting {
	return []Setting{
		{
			Name: "APP_SERVER_DOMAINS",
			Help: "Serve HTTPS for these names, and get and renew their certificates. " +
				"Setting it accepts the certificate authority's terms.",
			set: bind(&c.Server.Domains, listOf(ParseDomain)),
		},
		{
			Name:    "APP_SERVER_HTTP_PORT",
			Default: "80",
			Help:    "With APP_SERVER_DOMAINS, where plain HTTP is redirected to HTTPS.",
			set:     bind(&c.Server.HTTPAddr, listenAddress("")),
		},
		{
			Name:    "APP_ACME_URL",
			Default: "https://acme-v02.api.letsencrypt.org/directory",
			Help:    "The certificate authority's ACME directory.",
			set:     bind(&c.ACME.URL, urlWithScheme("https", "http")),
		},
		{
			Name: "APP_ACME_EMAIL",
			Help: "An email address that the certificate authority may write to.",
			set:  bind(&c.ACME.Email, parseEmailAddress),
		},
		{
			Name: "APP_SERVER_TLS_CERT_FILE",
			Help: "Serve HTTPS with a PEM certificate chain of your own. A renewal needs no restart.",
			set:  bind(&c.Server.CertFile, parseString),
		},
		{
			Name: "APP_SERVER_TLS_KEY_FILE",
			Help: "The certificate's PEM key.",
			set:  bind(&c.Server.KeyFile, parseString),
		},
		{
			Name:    "APP_SERVER_HSTS",
			Default: "false",
			Help:    "Tell browsers to use only HTTPS here, for a year.",
			set:     bind(&c.Server.HSTS, parseBool),
		},
	}
}

// ParseDomain gives a name as a browser sends it: in lower case, and in ASCII.
func ParseDomain(s string) (string, error) {
	if strings.Contains(s, "*") {
		return "", fmt.Errorf("%q is a wildcard, which vvv cannot get a certificate for: list each name", s)
	}
	name, err := idna.Lookup.ToASCII(strings.TrimSuffix(s, "."))
	labels := strings.Split(name, ".")
	_, notIP := netip.ParseAddr(name)
	if err != nil || notIP == nil || len(labels) < 2 || slices.Contains(labels, "") {
		return "", invalidValue(s, "a domain such as example.com, with no https://, port or path")
	}
	return name, nil
}

// HasHTTPS reports whether vvv itself speaks HTTPS.
func (s Server) HasHTTPS() bool { return s.CertFile != "" || len(s.Domains) > 0 }

// followDomains fills in the settings that the domains imply.
func (c *Config) followDomains(values map[string]string) {
	if len(c.Server.Domains) == 0 {
		return
	}
	if strings.TrimSpace(values["APP_SERVER_PORT"]) == "" {
		c.Server.Addr = ":443"
	}
	host, _, _ := net.SplitHostPort(c.Server.Addr)
	if !strings.Contains(values["APP_SERVER_HTTP_PORT"], ":") {
		c.Server.HTTPAddr = net.JoinHostPort(host, strings.TrimPrefix(c.Server.HTTPAddr, ":"))
	}
}

// derivePublicURL gives the first domain, as this server is reached. It is nil if that cannot be known.
func (c *Config) derivePublicURL() *url.URL {
	first := slices.IndexFunc(c.Server.Domains, func(name string) bool { return name != c.ConsoleHost })
	switch {
	case len(c.Site.Domains) > 0:
		return c.urlOf(c.Site.Domains[0])
	case first >= 0 && !strings.HasSuffix(c.Server.Addr, ":0"):
		return c.urlOf(c.Server.Domains[first])
	}
	return nil
}

// urlOf is where visitors reach a domain that leads to this server.
func (c *Config) urlOf(domain string) *url.URL {
	scheme := "http"
	_, port, _ := net.SplitHostPort(c.Server.Addr)
	switch {
	case c.PublicURL != nil:
		scheme, port = c.PublicURL.Scheme, c.PublicURL.Port()
	case c.Server.HasHTTPS():
		scheme = "https"
	case len(c.Server.TrustedProxies) > 0:
		scheme, port = "https", ""
	}
	return originURL(scheme, domain, port)
}

func originURL(scheme, host, port string) *url.URL {
	if port != "" && port != "0" && scheme+port != "http80" && scheme+port != "https443" {
		host = net.JoinHostPort(host, port)
	}
	return &url.URL{Scheme: scheme, Host: host}
}

func (c *Config) checkHTTPS() error {
	hasDomains := len(c.Server.Domains) > 0
	switch {
	case (c.Server.CertFile == "") != (c.Server.KeyFile == ""):
		return errors.New("APP_SERVER_TLS_CERT_FILE and APP_SERVER_TLS_KEY_FILE go together: set both or neither")
	case hasDomains && c.Server.CertFile != "":
		return errors.New("APP_SERVER_DOMAINS gets its own certificates: remove it, or APP_SERVER_TLS_CERT_FILE")
	case hasDomains && c.Name == "" && c.ConsoleHost != "" && !slices.Contains(c.Server.Domains, c.ConsoleHost):
		return fmt.Errorf("APP_CONSOLE_HOST needs a certificate too: add %s to APP_SERVER_DOMAINS", c.ConsoleHost)
	}
	return nil
}
