package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/vvv-forms/vvv/internal/app"
	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/domain/sites"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

type siteCmd struct {
	Add    siteAddCmd    `cmd:"" help:"Make sites/NAME, or adopt the installation that is there, and serve it."`
	Set    siteSetCmd    `cmd:"" help:"Change a site's settings. An empty value goes back to the server's."`
	List   siteListCmd   `cmd:"" help:"List the sites, with their new messages and problems."`
	Remove siteRemoveCmd `cmd:"" help:"Stop serving a site, and move its folder aside. Nothing is destroyed."`
}

type siteSettings struct {
	Name        string   `arg:"" help:"Letters, digits and hyphens."`
	Domain      []string `placeholder:"DOMAIN" help:"A domain of the site. Repeatable: the others redirect to the first."`
	From        *string  `placeholder:"ADDRESS" help:"The sender of its mail, such as \"Lotus Yoga <hi@yoga.example>\"."`
	Email       *string  `placeholder:"ADDRESS" help:"Where its forms mail their messages, unless they have recipients."`
	TimeZone    *string  `placeholder:"ZONE" help:"Such as Europe/Berlin."`
	ConsoleHost *string  `placeholder:"HOST" help:"A host of its own for the site's console."`
}

func (c siteSettings) change(command *kong.Context) interfaces.SiteChange {
	change := interfaces.SiteChange{ConsoleHost: c.ConsoleHost, From: c.From, Email: c.Email, TimeZone: c.TimeZone}
	if slices.Contains(givenFlags(command), "domain") {
		change.Domains = &c.Domain
	}
	return change
}

// withServer opens the main site, even from a site's own folder.
func (p Process) withServer(ctx context.Context, use func(*app.Server) error) error {
	p.site = ""
	c, err := p.config()
	if err != nil {
		return err
	}
	if c.Token == "" {
		return errors.New("VICI is not set: run this in the server's folder, or make one with vvv init")
	}
	server, err := app.OpenServer(ctx, c, p.log())
	if err != nil {
		return err
	}
	return errors.Join(use(server), server.Close())
}

// noteOtherSites is for a command that could be taken to cover the whole server.
func (p Process) noteOtherSites(c config.Config) {
	if count, _ := (sites.Folder{Server: c}).Count(); count > 0 {
		p.printNote("this covers only the main site: for another, give --site")
	}
}

func (p Process) printSite(site interfaces.ChangedSite, err error) error {
	if err != nil {
		return err
	}
	for _, note := range site.Notes {
		p.printMessage("%s", note)
	}
	return p.printResult(site.URL)
}

type siteAddCmd struct{ siteSettings }

func (c siteAddCmd) Run(ctx context.Context, p Process, command *kong.Context) error {
	return p.withServer(ctx, func(server *app.Server) error {
		return p.printSite(server.Sites.AddSite(ctx, c.Name, c.change(command)))
	})
}

type siteSetCmd struct{ siteSettings }

func (c siteSetCmd) Run(ctx context.Context, p Process, command *kong.Context) error {
	return p.withServer(ctx, func(server *app.Server) error {
		return p.printSite(server.Sites.SetSite(ctx, c.Name, c.change(command)))
	})
}

type siteListCmd struct{}

func (siteListCmd) Run(ctx context.Context, p Process) error {
	return p.withServer(ctx, func(server *app.Server) error {
		statuses, err := server.Sites.Sites(ctx)
		if err != nil {
			return err
		}
		zone := server.Main.Config().TimeZone
		const heading = "NAME\tDOMAINS\tNEW\tLAST DEPLOY\tLAST BACKUP\tPROBLEMS"
		return printTable(p, heading, statuses, func(site interfaces.SiteStatus) []string {
			counts := []string{
				strconv.FormatInt(site.New, 10), formatTime(site.LastDeploy, zone), formatTime(site.LastBackup, zone),
			}
			if site.IsDown {
				counts = []string{"?", "?", "?"}
			}
			problems := strings.Join(strings.Fields(strings.Join(site.Problems, " ")), " ")
			return slices.Concat([]string{site.Name, cmp.Or(strings.Join(site.Domains, ","), "none")}, counts,
				[]string{cmp.Or(problems, "none")})
		})
	})
}

type siteRemoveCmd struct {
	Name string `arg:"" help:"The site's name."`
	Yes  bool   `help:"Do not ask."`
}

func (c siteRemoveCmd) Run(ctx context.Context, p Process) error {
	return p.withServer(ctx, func(server *app.Server) error {
		settings, err := server.Sites.Config(c.Name)
		if apperr.Is(err, apperr.NotFound) {
			return err
		}
		if !c.Yes && !p.ask(ctx, fmt.Sprintf("Stop serving %s, its pages and its forms?", c.Name)) {
			return errNotConfirmed("removed")
		}
		aside, err := server.Sites.RemoveSite(ctx, c.Name)
		if err != nil {
			return err
		}
		p.printMessage("%s is no longer served.", c.Name)
		if aside != "" {
			p.printMessage("Its folder is now %s. To undo this, move that back and run vvv site add.", aside)
		}
		if schema := settings.Database.Schema; settings.Database.Postgres != "" && schema != "" {
			p.printMessage("Its data stays in PostgreSQL, in the schema %s.", schema)
		}
		if err := server.Sites.NoteRemovals(ctx); err != nil {
			p.warn("the backups do not know of this yet, and a running vvv tries again: " + err.Error())
		}
		return nil
	})
}
