package cli

import (
	"context"
	"errors"
	"runtime/debug"

	"github.com/vvv-forms/vvv/internal/app"
	"github.com/vvv-forms/vvv/internal/http/routes"
)

type serveCmd struct{}

// shortToken is the length below which a token could be guessed from many addresses.
const shortToken = 16

func (serveCmd) Run(ctx context.Context, p Process) error {
	c, err := p.config()
	if err == nil {
		err = c.CheckServe()
	}
	if err != nil {
		return err
	}
	log, flush := p.logger(c.Logging)
	defer flush()
	if len(c.Token) < shortToken {
		log.Warn("the token in VICI is short; make a long one with `openssl rand -hex 32`")
	}
	a, err := app.Open(ctx, c, log)
	if err != nil {
		return err
	}
	err = a.Serve(ctx, func(url string) {
		console := c.ConsoleURL(url) + routes.Console
		log.Info("listening", "url", url, "console", console, "site", c.Site.Dir, "version", version())
		if flush(); isTerminal(p.Err) {
			p.say("\n  Site     %s\n  Console  %s\n", url, console)
		}
	})
	return errors.Join(err, a.Close())
}

type versionCmd struct{}

func (versionCmd) Run(p Process) error { return p.print("vvv " + version()) }

// release is set by the Makefile.
var release string

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && release == "" {
		return info.Main.Version
	}
	return release
}
