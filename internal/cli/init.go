package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/vvv-forms/vvv/internal/config"
	vvvhttp "github.com/vvv-forms/vvv/internal/http"
)

type initCmd struct {
	Dir    string   `arg:"" optional:"" default:"." help:"Where to write them."`
	Domain []string `help:"Serve these domains to everyone over HTTPS, and make daily backups."`
}

const dotEnv = `# vvv's settings. The environment overrides them. Keep this file private.

# The owner's token: it signs in to the console, and may do anything.
VICI=%s

# The folder of the site.
VENI=site

%s`

const localSettings = `APP_SERVER_PORT=%s

# Private hosts that forms may call. The starter site calls vvv itself, so
# if you change the port, change it here and in the saved request starter-weather.
VENI_ALLOW=%s
`

const publicSettings = `# vvv gets and renews a certificate for each name. It needs ports 80 and 443.
APP_SERVER_DOMAINS=%s

# Monitors and link checkers send HEAD.
APP_SERVER_ALLOW_HEAD=true

# A daily backup. This folder is lost with the server, so copy it elsewhere, or use s3://bucket/prefix.
APP_BACKUP_TO=backups
`

// serverSettings gives the lines of .env that say how vvv is reached.
func (c initCmd) serverSettings(p Process) (string, error) {
	// The default is loopback here, so that trying vvv opens nothing to the network.
	environ := append([]string{"APP_SERVER_PORT=127.0.0.1:8080"}, p.Environ...)
	if len(c.Domain) > 0 {
		environ = append(environ, "APP_SERVER_DOMAINS="+strings.Join(c.Domain, ","))
	}
	settings, err := config.Read(p.Dir, environ)
	if domains := settings.Server.Domains; len(domains) > 0 {
		return fmt.Sprintf(publicSettings, strings.Join(domains, ",")), err
	}
	addr := settings.Server.Addr
	allow := vvvhttp.LocalAddress(addr)
	if strings.HasSuffix(addr, ":0") {
		allow = "" // the port is not known yet
	}
	return fmt.Sprintf(localSettings, addr, allow), err
}

// siteURL is where a browser reaches the site.
func siteURL(settings config.Config) string {
	if (len(settings.Server.Domains) > 0 || settings.Name != "") && settings.PublicURL != nil {
		return strings.TrimSuffix(settings.PublicURL.String(), "/")
	}
	return "http://" + vvvhttp.LocalAddress(settings.Server.Addr)
}

func (c initCmd) Run(ctx context.Context, p Process) error {
	if p.site != "" && c.Dir == "." && len(c.Domain) == 0 {
		return c.initSite(ctx, p)
	} else if p.site != "" {
		return errors.New("a site has its folder already. For its domains, run: vvv site set NAME --domain DOMAIN")
	}
	p.Dir = p.path(c.Dir)
	p.server = p.Dir
	if err := os.MkdirAll(p.Dir, 0o750); err != nil {
		return err
	}
	server, err := c.serverSettings(p)
	if err != nil {
		return err
	}
	envFile := p.path(".env")
	err = writeNew(envFile, fmt.Sprintf(dotEnv, config.NewToken(), server), 0o600)
	verb := "Wrote"
	if errors.Is(err, fs.ErrExist) {
		verb = "Kept"
	} else if err != nil {
		return err
	}
	if verb == "Kept" && len(c.Domain) > 0 {
		return fmt.Errorf("%s exists, and init changes no file. Remove its APP_SERVER_PORT line, and add these:\n\n%s",
			envFile, server)
	}
	settings, err := p.config()
	if err != nil {
		return err
	}
	if settings.Token == "" {
		p.printMessage("Kept %s, which has no token. Add this line to it: VICI=%s", envFile, config.NewToken())
	} else {
		p.printMessage("%s %s. The owner's token is its VICI line.", verb, envFile)
	}
	site := settings.Site.Dir
	if site == "" {
		site = p.path("site")
		p.printMessage("warning: add VENI=site to %s", envFile)
	}
	if err := prepareSite(ctx, p, settings, site); err != nil {
		return err
	}
	command := "Run `vvv serve`"
	if c.Dir != "." {
		command += " in " + c.Dir
	}
	p.printMessage("%s, and send a form at %s/. Its messages are at /console.", command, siteURL(settings))
	p.printMessage(`Any <form name="contact" data-vvv> in a page of the site works with no other step.`)
	return nil
}

// initSite gives one of the server's sites the starter's pages, if it has none.
func (initCmd) initSite(ctx context.Context, p Process) error {
	settings, err := p.config()
	if err != nil {
		return err
	}
	p.Dir = settings.Site.Project
	return prepareSite(ctx, p, settings, settings.Site.Dir)
}

// prepareSite writes the starter site only for an owner who has no page.
func prepareSite(ctx context.Context, p Process, settings config.Config, site string) error {
	if entries, _ := os.ReadDir(site); len(entries) > 0 {
		p.printMessage("Kept the site in %s.", site)
		return nil
	}
	own, err := copyOwnPages(p.Dir, site)
	if err != nil {
		return err
	}
	if len(own.leftOut) > 0 {
		p.printMessage("Left out %s.", strings.Join(own.leftOut, ", "))
	}
	if len(own.copied) > 0 {
		p.printMessage("Copied %s to %s. vvv serves only that folder, so edit your pages there.",
			strings.Join(own.copied, ", "), site)
		return nil
	}
	if err := writeStarter(ctx, settings, site); err != nil {
		return err
	}
	p.printMessage("Wrote a starter site to %s: a contact form, an RSVP with %s places and a survey, "+
		"then a guest book, a look-up of two sample orders and a call to an API.", site, rsvpPlaces)
	if len(settings.Gateway.Allow) == 0 && len(settings.Server.Domains) == 0 {
		p.printMessage("warning: its weather form needs VENI_ALLOW=%s", vvvhttp.LocalAddress(settings.Server.Addr))
	}
	return nil
}

func writeNew(path, content string, mode fs.FileMode) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	_, err = file.WriteString(content)
	return errors.Join(err, file.Close())
}
