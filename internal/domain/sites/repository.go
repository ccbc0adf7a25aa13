package sites

import (
	"context"
	"errors"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/db/engine"
)

// makeDatabase makes a site's database or brings it up to date, with all of the SQLite file source if there is one.
// A server never makes one, so a database that is lost is not replaced by an empty one.
func makeDatabase(ctx context.Context, c config.Database, source string) (err error) {
	database, err := engine.Open(ctx, c)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, database.Close()) }()
	if source == "" {
		return database.Migrate(ctx)
	}
	old, err := engine.Open(ctx, config.Database{Path: source})
	if err != nil {
		return err
	}
	if err = old.Migrate(ctx); err == nil {
		_, err = old.CopyTo(ctx, database)
	}
	return errors.Join(err, old.Close())
}
