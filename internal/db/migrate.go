package db

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/pressly/goose/v3"
)

//go:embed migrations
var migrations embed.FS

// versionTable is not goose's default, which another program's database may have.
const versionTable = "vvv_migrations"

// Schema is the version that a database has, and the one that this vvv writes.
type Schema struct {
	Engine          string
	Version, Latest int64
}

func (d *DB) migrator() (*goose.Provider, error) {
	files, err := fs.Sub(migrations, "migrations/"+d.engine.Name)
	if err != nil {
		return nil, err
	}
	options := append([]goose.ProviderOption{goose.WithTableName(versionTable), goose.WithDisableGlobalRegistry(true)}, d.engine.Migrate...)
	return goose.NewProvider(d.engine.Dialect, d.engine.Writer, files, options...)
}

// Schema writes nothing. It refuses a database that vvv must leave alone.
func (d *DB) Schema(ctx context.Context) (Schema, error) {
	schema := Schema{Engine: d.engine.Name}
	migrator, err := d.migrator()
	if err != nil {
		return schema, err
	}
	sources := migrator.ListSources()
	schema.Latest = sources[len(sources)-1].Version

	tables, err := d.tables(ctx)
	switch {
	case err != nil || len(tables) == 0:
		return schema, err
	case !slices.Contains(tables, versionTable):
		return schema, errors.New("the database holds another program's tables; give vvv an empty one")
	}
	err = d.engine.Readers.QueryRowContext(ctx, "SELECT coalesce(max(version_id), 0) FROM "+versionTable).Scan(&schema.Version)
	if err == nil && schema.Version > schema.Latest {
		err = fmt.Errorf("the database is from a newer version of vvv (format %d; this one reads up to %d): upgrade vvv", schema.Version, schema.Latest)
	}
	return schema, err
}

func (d *DB) tables(ctx context.Context) ([]string, error) {
	rows, err := d.engine.Readers.QueryContext(ctx, d.engine.ListTables)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var tables []string
	for rows.Next() {
		var name string
		if err := rows.Scan(&name); err != nil {
			return nil, err
		}
		tables = append(tables, name)
	}
	return tables, rows.Err()
}

// Migrate brings the schema up to date.
func (d *DB) Migrate(ctx context.Context) error {
	if schema, err := d.Schema(ctx); err != nil || schema.Version == schema.Latest {
		return err
	}
	migrator, err := d.migrator()
	if err != nil {
		return err
	}
	unlock, err := d.engine.Lock(ctx)
	if err != nil {
		return err
	}
	defer unlock()
	if _, err := migrator.Up(ctx); err != nil {
		return fmt.Errorf("migrating the database: %w", err)
	}
	return nil
}
