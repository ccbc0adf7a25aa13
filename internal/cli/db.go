package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/vvv-forms/vvv/internal/app"
	"github.com/vvv-forms/vvv/internal/db"
)

type dbCmd struct {
	Status  dbStatusCmd  `cmd:"" help:"Show the schema's version, and whether a migration is pending."`
	Migrate dbMigrateCmd `cmd:"" help:"Bring the schema up to date. The other commands do this too."`
}

type dbStatusCmd struct{}

func (dbStatusCmd) Run(ctx context.Context, p Process) error {
	c, err := p.config()
	if err != nil {
		return err
	}
	database, err := app.OpenDatabase(ctx, c.Database)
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

func (p Process) printSchema(ctx context.Context, database *db.DB) error {
	schema, err := database.Schema(ctx)
	if err != nil {
		return err
	}
	state := "up to date"
	if schema.Version < schema.Latest {
		state = fmt.Sprintf("%d pending; run `vvv db migrate`", schema.Latest-schema.Version)
	}
	return p.print(fmt.Sprintf("%s, format %d: %s", schema.Engine, schema.Version, state))
}
