package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/vvv-forms/vvv/internal/app"
	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

type restoreCmd struct {
	From string `arg:"" help:"A backup's file or s3:// URL. For a folder or s3://bucket/prefix, its newest backup."`
	All  bool   `help:"Bring back every site of the server, with its settings and pages."`
}

func (c restoreCmd) Run(ctx context.Context, p Process) error {
	server, err := p.serverConfig()
	p.warn(server.Warnings...)
	if err != nil {
		return err
	}
	from := config.Place{Folder: p.path(c.From), Text: c.From}
	if strings.Contains(c.From, "://") {
		if from, err = config.ParsePlace(c.From); err != nil {
			return fmt.Errorf("the backup: %w", err)
		}
	}
	if c.All && p.site != "" {
		return errors.New("--all is for the whole server: run it in the server's folder, with no --site")
	}
	p.progress("Checking and copying…")
	var done app.Restored
	switch {
	case c.All:
		return p.restoreAll(ctx, from, server)
	case p.site != "":
		done, err = app.RestoreSite(ctx, from, server, p.site)
	default:
		done, err = app.Restore(ctx, from, server)
	}
	p.clearProgress()
	p.printRestored(done, err == nil)
	if err == nil {
		p.warn(erasedMayBeBack)
	}
	if err == nil && p.site == "" {
		p.noteOtherSites(server)
	}
	return err
}

const erasedMayBeBack = "people who were erased since the backup may be back: run `vvv erase` for them again"

func (p Process) restoreAll(ctx context.Context, from config.Place, server config.Config) error {
	results, err := app.RestoreAll(ctx, from, server)
	p.clearProgress()
	var failed []error
	for _, site := range results {
		name := cmp.Or(site.Name, "The main site")
		p.printMessage("== %s", name)
		p.printRestored(site.Restored, site.IsReplaced)
		if site.Note != "" {
			p.printMessage("%s", site.Note)
		}
		if site.Err != nil {
			p.printMessage("This failed: %v", site.Err)
			failed = append(failed, fmt.Errorf("%s is not back whole: %w", name, site.Err))
		}
	}
	if slices.ContainsFunc(results, func(site app.SiteRestored) bool { return site.IsReplaced }) {
		p.warn(erasedMayBeBack)
	}
	return errors.Join(append(failed, err)...)
}

func (p Process) printRestored(done app.Restored, isReplaced bool) {
	if done.Kept != "" {
		p.printMessage("The database that was there is kept as %s.", done.Kept)
	}
	if !isReplaced {
		return
	}
	p.printMessage("Restored %s. Everybody is signed out, and invitations and reset links have ended.", done.Backup)
	p.printAccess(done)
	switch {
	case done.Kept == "":
		p.warn("no database was here to say what has been revoked since the backup: check that list")
	case done.Unread != nil:
		p.warn("the replaced database is damaged or from an older vvv, and cannot say all that it had revoked: " +
			"check that list")
	default:
		p.printMessage("What the replaced database had removed or revoked stays so.")
	}
}

func (p Process) printAccess(done app.Restored) {
	p.printMessage("These have access:\n  the owner's token")
	for _, person := range done.People {
		collections := cmp.Or(strings.Join(person.Collections, ", "), "no collection")
		if person.Admin {
			collections = "admin"
		}
		if person.PasswordHash == "" {
			collections += " (has no password: `vvv user invite` makes a new link)"
		}
		p.printMessage("  %s: %s", person.Email, collections)
	}
	for _, token := range done.Tokens {
		may := cmp.Or(strings.Join(token.Collections, ", "), "no collection")
		if token.Deploy {
			may = "deploys"
		}
		p.printMessage("  the token %s: %s", token.Name, may)
	}
	for _, key := range done.Keys {
		if !key.Form {
			p.printMessage("  the key %s: %s", key.Name, key.Flags())
		}
	}
	for _, n := range done.Notifications {
		switch {
		case n.Channel.IsBuiltIn():
		case n.Channel == interfaces.ByEmail:
			p.printMessage("  %s: gets mail about %s", n.Target, n.Collection)
		default: // its URL may be a secret
			p.printMessage("  the notification %s (%s): %s", n.ID, n.Channel, n.Collection)
		}
	}
}
