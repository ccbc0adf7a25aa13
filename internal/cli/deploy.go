package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"

	"github.com/vvv-forms/vvv/internal/app"
	"github.com/vvv-forms/vvv/internal/cli/remote"
	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/domain/deploy"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// tokenVariable is never read from .env or a flag, where the token would be seen.
const tokenVariable = "VVV_TOKEN"

type deployTarget struct {
	To *string `placeholder:"URL" help:"The site on another server. VVV_TOKEN must be a token that may deploy there."`
}

// Validate keeps a shell variable that is not set from meaning the site in this folder.
func (t deployTarget) Validate() error {
	if t.To != nil && strings.TrimSpace(*t.To) == "" {
		return errors.New("--to is empty")
	}
	return nil
}

// with lends the site's deploys. Of another server's settings, it knows only the URL.
func (t deployTarget) with(
	ctx context.Context, p Process, use func(interfaces.DeployService, config.Config) error,
) error {
	if t.To != nil && p.site != "" && p.server == p.Dir {
		return errors.New("the URL in --to already names the site: leave out --site")
	}
	if t.To != nil {
		token := strings.TrimSpace(p.getenv(tokenVariable))
		if token == "" {
			return errors.New(tokenVariable + " is not set. On the server, make one with: vvv token create ci --deploy")
		}
		server, err := remote.New(*t.To, token)
		if err != nil {
			return fmt.Errorf("--to: %w", err)
		}
		defer server.Close()
		return use(server, config.Config{PublicURL: server.URL, TimeZone: time.Local})
	}
	c, err := p.config()
	if err != nil {
		return err
	}
	if c.Token == "" || c.Site.Dir == "" {
		return errors.New("there is no vvv in this folder: name the site with --to https://example.com, " +
			"or run this in the server's folder")
	}
	a, err := app.Open(ctx, c, p.log())
	if err != nil {
		return err
	}
	return errors.Join(use(a.Deploys, c), a.Close())
}

func (p Process) getenv(name string) (value string) {
	for _, entry := range p.Environ {
		if rest, ok := strings.CutPrefix(entry, name+"="); ok {
			value = rest
		}
	}
	return value
}

type deployCmd struct {
	Dir    string `arg:"" help:"The built site, such as dist or _site."`
	DryRun bool   `help:"Say what would change, and change nothing."`
	deployTarget
}

func (c deployCmd) Run(ctx context.Context, p Process) error {
	dir := p.path(c.Dir)
	if info, err := os.Stat(dir); c.Dir == "" || err != nil || !info.IsDir() {
		return fmt.Errorf("%q is not a folder: name the one that has the built site", c.Dir)
	}
	return c.with(ctx, p, func(to interfaces.DeployService, settings config.Config) error {
		if private := settings.PrivateIn(dir); private != "" {
			return fmt.Errorf("%s lies inside %s, so anyone could download it: deploy only the pages", private, c.Dir)
		}
		defer p.clearProgress()
		p.progress("Reading %s…", c.Dir)
		// In the server's folder, netlify.toml is the main site's, and no other site may get it.
		project := cmp.Or(settings.Site.Project, p.Dir)
		folder, err := deploy.ReadFolder(ctx, dir, project)
		if err != nil {
			return err
		}
		asked := interfaces.NewDeploy{By: interfaces.CommandLine, DryRun: c.DryRun}
		made, sent, err := folder.Send(ctx, to, asked, p.progressBar())
		if p.clearProgress(); err != nil {
			return err
		}
		p.printReport(made.DeployReport)
		files := english.Plural(made.Files, "file", "")
		if c.DryRun {
			p.printMessage("This would deploy %s, %d of them new to the server. Nothing was changed.", files, sent)
			return nil
		}
		undo := "vvv rollback"
		if made.Replaced == interfaces.ToFolder {
			undo += " folder"
		}
		p.printMessage("Deployed %s, and sent %d. It is live%s. To undo that: %s%s",
			files, sent, where(settings), undo, c.flags(p))
		return p.printResult(made.ID)
	})
}

// flags are those that name the same site again.
func (t deployTarget) flags(p Process) string {
	if t.To != nil {
		return " --to " + *t.To
	} else if p.site != "" {
		return " --site " + p.site
	}
	return ""
}

func where(settings config.Config) string {
	if settings.PublicURL == nil {
		return ""
	}
	return " at " + settings.PublicURL.String()
}

func (p Process) progressBar() deploy.Progress {
	const width = 24
	var drawn time.Time
	return func(sent, total int64) {
		if total > 0 && (sent == total || time.Since(drawn) > 100*time.Millisecond) {
			drawn = time.Now()
			done := int(width * sent / total)
			p.progress("Sending [%s%s] %s of %s", strings.Repeat("#", done), strings.Repeat("-", width-done),
				humanize.Bytes(uint64(sent)), humanize.Bytes(uint64(total)))
		}
	}
}

// printReport escapes what came from a page or another server.
func (p Process) printReport(report interfaces.DeployReport) {
	for _, change := range report.Changes {
		p.printMessage("%s", escapeControls(change))
	}
	for _, warning := range report.Warnings {
		p.warn(escapeControls(warning))
	}
}

type deploysCmd struct{ deployTarget }

func (c deploysCmd) Run(ctx context.Context, p Process) error {
	return c.with(ctx, p, func(of interfaces.DeployService, settings config.Config) error {
		deploys, err := of.Deploys(ctx)
		if err != nil {
			return err
		}
		if !interfaces.LiveDeploy(deploys).Live {
			p.printNote("no deploy is live, so the site's folder is served")
		}
		return printTable(p, "ID\tLIVE\tCREATED\tFILES\tBY", deploys, func(d interfaces.Deploy) []string {
			live := "-"
			if d.Live {
				live = "live"
			}
			return []string{d.ID, live, formatTime(d.Created, settings.TimeZone), strconv.Itoa(d.Files), d.By}
		})
	})
}

type rollbackCmd struct {
	ID string `arg:"" optional:"" default:"previous" help:"A deploy's ID, or folder for the folder VENI. Without it, the deploy that the live one replaced."`
	deployTarget
}

func (c rollbackCmd) Run(ctx context.Context, p Process) error {
	if c.ID == "" {
		return errors.New("the deploy's ID is empty")
	}
	return c.with(ctx, p, func(of interfaces.DeployService, settings config.Config) error {
		live, err := of.Rollback(ctx, interfaces.CommandLine, c.ID)
		if err != nil {
			return err
		}
		p.printReport(live.DeployReport)
		if live.ID == interfaces.ToFolder {
			p.printMessage("The site's folder is served again%s.", where(settings))
		} else {
			p.printMessage("The deploy %s, from %s, is live%s.",
				live.ID, formatTime(live.Created, settings.TimeZone), where(settings))
		}
		return p.printResult(live.ID)
	})
}
