package cli

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/vvv-forms/vvv/internal/app"
	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/http/routes"
	"github.com/vvv-forms/vvv/internal/lib/logging"
)

type serveCmd struct {
	Port     *string `help:"Where to listen, instead of APP_SERVER_PORT. For hosts that set PORT."`
	Database *string `placeholder:"URL" help:"The database, instead of APP_DATABASE_URL. For hosts that set DATABASE_URL."`
}

// Validate refuses what an unset shell variable leaves, which would start vvv on another port or an empty database.
func (s serveCmd) Validate() error {
	if s.Port != nil && strings.TrimSpace(*s.Port) == "" {
		return errors.New("--port is empty")
	}
	if s.Port != nil {
		if _, err := config.ParseListenAddress(*s.Port); err != nil {
			return fmt.Errorf("--port: %w", err)
		}
	}
	if s.Database != nil {
		if _, err := config.ParseDatabase(*s.Database); err != nil {
			return fmt.Errorf("--database: %w", err)
		}
	}
	return nil
}

func (s serveCmd) Run(ctx context.Context, p Process) error {
	if p.site != "" {
		return fmt.Errorf("one server runs all the sites: run vvv serve in %s, with no --site. "+
			"To run this site alone, copy its folder elsewhere", p.server)
	}
	if s.Port != nil {
		p.Environ = append(slices.Clip(p.Environ), "APP_SERVER_PORT="+*s.Port)
	}
	if s.Database != nil {
		p.Environ = append(slices.Clip(p.Environ), "APP_DATABASE_URL="+*s.Database)
	}
	c, err := p.config()
	if err != nil {
		return err
	}
	if err := c.CheckServe(); err != nil {
		return err
	}
	// With this, a write to a closed standard error fails and no longer ends the process.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	if c.Logging.Format == "" && isTerminal(p.Err) {
		c.Logging.Format = "text"
	}
	lines := logging.NewHandler(p.Err, c.Logging.Format, c.Logging.Level)
	defer lines.Flush()
	log := slog.New(lines)
	for _, warning := range c.ServeWarnings() {
		log.Warn(warning)
	}
	server, err := app.OpenWhenReady(ctx, c, log)
	if errors.Is(err, context.Canceled) {
		return nil // it was stopped while it waited for the database
	}
	if err != nil {
		return err
	}
	err = server.Serve(ctx, func(url string) {
		console := c.ConsoleURL(url) + routes.Console
		log.Info("listening", "url", url, "console", console, "site", c.Site.Dir, "version", version())
		lines.Flush()
		if isTerminal(p.Err) {
			p.printMessage("\n  Site     %s\n  Console  %s\n", url, console)
		}
	})
	return errors.Join(err, server.Close())
}
