// Package cli is the command line. Results go to standard output, and messages to standard error.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"runtime/debug"
	"strconv"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/vvv-forms/vvv/internal/app"
	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/domain/sites"
	"github.com/vvv-forms/vvv/internal/grant"
)

type commands struct {
	OnSite *string `name:"site" placeholder:"NAME" help:"Act on this site, and not on the server's main one."`

	Init       initCmd       `cmd:"" help:"Write .env with a fresh token, and a starter site. Overwrites nothing."`
	Serve      serveCmd      `cmd:"" help:"Serve the site, its forms and the console."`
	Site       siteCmd       `cmd:"" help:"The server's other sites, each with its own pages, inboxes and people."`
	Deploy     deployCmd     `cmd:"" help:"Publish a built site, all at once: here, or on the server that --to names."`
	Deploys    deploysCmd    `cmd:"" help:"List the last ten deploys."`
	Rollback   rollbackCmd   `cmd:"" help:"Make an earlier deploy live."`
	Form       formCmd       `cmd:"" help:"Forms, and their settings. A form in the site needs no command."`
	Key        keyCmd        `cmd:"" help:"Form keys, which public pages use instead of the token."`
	Token      tokenCmd      `cmd:"" help:"Access tokens, which let a program use some collections, or deploy."`
	User       userCmd       `cmd:"" help:"People who sign in to the console, such as a client who reads their own inbox."`
	Collection collectionCmd `cmd:"" help:"Collections of records, and their settings."`
	Request    requestCmd    `cmd:"" help:"Saved requests, which keep API keys out of pages."`
	Notify     notifyCmd     `cmd:"" help:"Notifications of new records."`
	Import     importCmd     `cmd:"" help:"Store a file's rows as records."`
	Export     exportCmd     `cmd:"" copies:"" help:"Write records to standard output."`
	Erase      eraseCmd      `cmd:"" copies:"" help:"Delete all that is stored about a person, found by a value such as their email address."`
	Backup     backupCmd     `cmd:"" copies:"" help:"Write a checked copy of everything, even while the server runs."`
	Restore    restoreCmd    `cmd:"" help:"Replace the database with a backup, and keep the old file. Stop the server first, unless you give --site."`
	Doctor     doctorCmd     `cmd:"" help:"Check the installation, and say how to fix what is wrong."`
	Health     healthCmd     `cmd:"" help:"Exit with 0 if the server on this machine is healthy. For containers."`
	DB         dbCmd         `cmd:"" name:"db" help:"The database and its schema."`
	Version    versionCmd    `cmd:"" help:"Print the version."`
}

// Process is all that a command knows of the world.
type Process struct {
	// Dir is the working folder.
	Dir      string
	Environ  []string
	In       io.Reader
	Out, Err io.Writer
	// server is the folder of the main site, and site names the one to act on if that is another.
	server, site string
}

// Run runs one command, and gives its exit status.
func Run(ctx context.Context, args []string, p Process) int {
	if len(args) == 0 || args[0] == "help" {
		args = append(args[min(1, len(args)):], "--help")
	}
	helpShown := false
	var given commands
	parser := kong.Must(&given,
		kong.Name("vvv"),
		kong.Description("The back end for plain HTML forms. Settings come from the environment, then from .env."),
		kong.Writers(p.Out, p.Err),
		kong.Exit(func(int) { helpShown = true }),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}),
		kong.Vars{"rate": strconv.Itoa(grant.DefaultRate), "daily": strconv.Itoa(grant.DefaultDaily)},
		kong.BindTo(ctx, (*context.Context)(nil)))
	command, err := parser.Parse(args)
	if helpShown {
		return 0
	}
	if err == nil {
		err = p.chooseSite(given.OnSite)
	}
	if err == nil && given.OnSite != nil && strings.HasPrefix(command.Command(), "site ") {
		err = errors.New("vvv site takes a site's name as its argument, and no --site")
	}
	if err != nil {
		p.printMessage("vvv: %v (see --help)", err)
		return 2
	}
	p.warn(flagWarnings(command)...)
	// The database is opened only for a command that takes the App.
	var opened *app.App
	err = command.BindSingletonProvider(func() (_ *app.App, err error) {
		opened, err = p.openApp(ctx, command)
		return opened, err
	})
	if err == nil {
		err = command.Run(p)
	}
	if opened != nil {
		err = errors.Join(err, opened.Close())
	}
	if err != nil {
		p.printMessage("vvv: %v", err)
		return 1
	}
	return 0
}

// chooseSite takes a site's own folder to mean that site, which would have other settings alone.
func (p *Process) chooseSite(flag *string) error {
	p.server = p.Dir
	if sites.IsFolder(p.Dir) {
		return errors.New("this folder has the sites: run vvv in one of them, or in the server's folder above")
	}
	if server, name, ok := sites.ServerOf(p.Dir); ok {
		p.server, p.site = server, name
	}
	if flag != nil && strings.TrimSpace(*flag) == "" {
		return errors.New("--site is empty") // an unset shell variable must not mean the main site
	} else if flag != nil {
		p.site = strings.ToLower(*flag)
	}
	return nil
}

// config gives the settings of the site to act on.
func (p Process) config() (config.Config, error) {
	c, err := p.serverConfig()
	if err == nil && p.site != "" {
		c, err = sites.Folder{Server: c}.Config(p.site)
	}
	p.warn(c.Warnings...)
	return c, err
}

// serverConfig refuses to go on inside the site of a folder above. A new database there would be public.
func (p Process) serverConfig() (config.Config, error) {
	c, err := config.Read(p.server, p.Environ)
	if _, statErr := os.Stat(c.Database.Path); err != nil || c.Database.Path == "" || statErr == nil {
		return c, err
	}
	for dir, _ := filepath.Abs(p.Dir); dir != filepath.Dir(dir); {
		dir = filepath.Dir(dir)
		above, _ := config.Read(dir, nil)
		if _, isPublic := above.Site.Holds(c.Database.Path); isPublic {
			return c, fmt.Errorf("this folder is part of the public site: run vvv in %s, which has .env", dir)
		}
	}
	return c, nil
}

// checkPrivate refuses a place from which another of the server's sites would serve a copy of a database.
func (p Process) checkPrivate(path string) error {
	server, err := p.serverConfig()
	state, _ := sites.Folder{Server: server}.Load() // if it cannot be read, vvv serves nothing
	for _, other := range append(state.Sites, sites.Site{Config: server}) {
		if _, inside := other.Config.Site.Holds(path); inside && other.Name != p.site {
			return fmt.Errorf("%s lies inside another site's folder, where anyone could download it", path)
		}
	}
	return err
}

func (p Process) path(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(p.Dir, name)
}

func (p Process) openApp(ctx context.Context, command *kong.Context) (*app.App, error) {
	c, err := p.config()
	if err != nil {
		return nil, err
	}
	// In the wrong folder, these would succeed on a new, empty database.
	if path := c.Database.Path; path != "" && p.site == "" && command.Selected().Tag.Has("copies") {
		if _, err := os.Stat(path); err != nil {
			return nil, fmt.Errorf(
				"there is no database at %s: run this in vvv's folder, or set APP_DATABASE_URL", path)
		}
	}
	return app.Open(ctx, c, p.log())
}

func (p Process) log() *slog.Logger { return slog.New(slog.NewTextHandler(p.Err, nil)) }

type versionCmd struct{}

func (versionCmd) Run(p Process) error { return p.printResult("vvv " + version()) }

// release is set by the Makefile.
var release string

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && release == "" {
		return info.Main.Version
	}
	return release
}

// flagWarnings names the flags that were given, but have no effect.
func flagWarnings(command *kong.Context) []string {
	var warnings []string
	given := map[string]int{}
	for _, step := range command.Path {
		flag := step.Flag
		if flag == nil || flag.IsSlice() {
			continue
		}
		given[flag.Name]++
		if given[flag.Name] == 2 {
			warnings = append(warnings,
				fmt.Sprintf("--%s was given more than once, and only the last counts", flag.Name))
		}
		// Most often this is a shell variable that is not set.
		if given[flag.Name] == 1 && command.FlagValue(flag) == "" {
			warnings = append(warnings, fmt.Sprintf("--%s is empty, which is the same as leaving it out", flag.Name))
		}
		if flag.Name == "header-row" && command.FlagValue(flag) == uint16(0) {
			warnings = append(warnings,
				"--header-row 0 is the same as leaving it out: add a row of names to a file that has none")
		}
	}
	return warnings
}

func givenFlags(command *kong.Context) []string {
	var names []string
	for _, step := range command.Path {
		if step.Flag != nil {
			names = append(names, step.Flag.Name)
		}
	}
	return names
}
