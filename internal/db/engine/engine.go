// Package engine picks the one that the settings name.
package engine

import (
	"context"
	"fmt"
	"os"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/postgres"
	"github.com/vvv-forms/vvv/internal/db/sqlite"
)

// Open opens a database of either kind, and does not migrate it.
func Open(ctx context.Context, c config.Database) (*db.DB, error) {
	if c.Postgres != "" {
		return postgres.Open(ctx, c.Postgres)
	}
	return sqlite.Open(ctx, c.Path)
}

// Compact gives back the space of deleted records. It gives the database's sizes in bytes.
func Compact(ctx context.Context, c config.Database) (before, after int64, err error) {
	if c.Postgres != "" {
		return postgres.Compact(ctx, c.Postgres)
	}
	if _, err := os.Stat(c.Path); err != nil {
		return 0, 0, fmt.Errorf("there is no database at %s: run this in vvv's folder, or set APP_DATABASE_URL", c.Path)
	}
	return sqlite.Compact(ctx, c.Path)
}
