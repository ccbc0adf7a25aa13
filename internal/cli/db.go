package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/dustin/go-humanize"

	"github.com/vvv-forms/vvv/internal/app"
	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/engine"
	"github.com/vvv-forms/vvv/internal/domain/sites"
)

type dbCmd struct {
	Status  dbStatusCmd  `cmd:"" help:"Show the schema's version, and whether a migration is pending."`
	Migrate dbMigrateCmd `cmd:"" help:"Bring the schema up to date. The other commands do this too."`
	Copy    dbCopyCmd    `cmd:"" copies:"" help:"Copy everything to an empty database of either kind, and verify it."`
	Compact dbCompactCmd `cmd:"" help:"Give the space of deleted records back to the disk."`
}

type dbStatusCmd struct{}

func (dbStatusCmd) Run(ctx context.Context, p Process) error {
	c, err := p.config()
	if err != nil {
		return err
	}
	database, err := engine.Open(ctx, c.Database)
	if err != nil {
		return err
	}
	return errors.Join(p.printSchema(ctx, database), database.Close())
}

type dbMigrateCmd struct{}

// Run has only to report: opening the App migrates.
func (dbMigrateCmd) Run(ctx context.Context, p Process, a *app.App) error {
	return p.printSchema(ctx, a.DB)
}

type dbCopyCmd struct {
	URL string `arg:"" help:"file:PATH, or postgres://…"`
}

func (c dbCopyCmd) Run(ctx context.Context, p Process, a *app.App) error {
	target, err := config.ParseDatabase(c.URL)
	if err != nil {
		return fmt.Errorf("the target: %w", err)
	}
	if target.Path != "" {
		target.Path = p.path(target.Path)
		if err := p.checkPrivate(target.Path); err != nil {
			return err
		}
	} else if site := a.Config(); site.Name != "" {
		target.Schema = cmp.Or(site.Database.Schema, sites.SchemaFor(site.Site.ID))
	}
	p.progress("Copying and verifying…")
	rows, err := a.Copies.CopyTo(ctx, target)
	p.clearProgress()
	if err != nil {
		return err
	}
	p.printMessage("Copied and verified %d rows. What a running server stores from now on is not in the copy.", rows)
	if target.Schema != a.Config().Database.Schema && target.Schema != "" {
		p.printMessage("To use it, add this line to the site's .env: APP_DATABASE_SCHEMA=%s", target.Schema)
	}
	p.noteDeploysStay(a.Config(), target)
	p.noteOtherSites(a.Config())
	return nil
}

// noteDeploysStay is for a copy beside which vvv would look for the deploys in vain.
func (p Process) noteDeploysStay(c config.Config, target config.Database) {
	beside := target.DeploysBeside()
	if !filepath.IsAbs(beside) {
		beside = filepath.Join(c.Site.Project, beside)
	}
	if c.Site.HasDeploys() && beside != c.Site.Deploys {
		p.printMessage("The copy has no deploys. When you use it, set APP_DEPLOYS_DIR=%s", c.Site.Deploys)
	}
}

type dbCompactCmd struct{}

func (dbCompactCmd) Run(ctx context.Context, p Process) error {
	c, err := p.config()
	if err != nil {
		return err
	}
	p.progress("Compacting…")
	before, after, err := engine.Compact(ctx, c.Database)
	p.clearProgress()
	if err != nil {
		return err
	}
	p.printMessage("Compacted the database from %s to %s.",
		humanize.IBytes(uint64(before)), humanize.IBytes(uint64(after)))
	return nil
}

func (p Process) printSchema(ctx context.Context, database *db.DB) error {
	schema, err := database.Schema(ctx)
	if err != nil {
		return err
	}
	state := "up to date"
	if schema.Version < schema.Latest {
		state = fmt.Sprintf("%d pending; run `vvv db migrate`", schema.Latest-schema.Version)
	}
	return p.printResult(fmt.Sprintf("%s, format %d: %s", schema.Engine, schema.Version, state))
}
