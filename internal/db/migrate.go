package db

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/database"

	"github.com/vvv-forms/vvv/internal/db/generated"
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
	return goose.NewProvider(d.engine.Dialect, d.engine.Writer, files,
		goose.WithTableName(versionTable), goose.WithDisableGlobalRegistry(true))
}

// Schema writes nothing. It refuses a database that vvv must leave alone.
func (d *DB) Schema(ctx context.Context) (Schema, error) {
	return d.schema(ctx, d.engine.Readers)
}

func (d *DB) schema(ctx context.Context, conn generated.DBTX) (Schema, error) {
	schema := Schema{Engine: d.engine.Name}
	migrator, err := d.migrator()
	if err != nil {
		return schema, err
	}
	sources := migrator.ListSources()
	schema.Latest = sources[len(sources)-1].Version

	tables, err := d.tables(ctx, conn)
	switch {
	case err != nil || len(tables) == 0:
		return schema, err
	case !slices.Contains(tables, versionTable):
		return schema, errors.New("the database holds another program's tables; give vvv an empty one")
	}
	query := d.engine.Respell("SELECT coalesce(max(version_id), 0) FROM " + versionTable)
	err = conn.QueryRowContext(ctx, query).Scan(&schema.Version)
	if err == nil && schema.Version > schema.Latest {
		err = fmt.Errorf("the database is from a newer version of vvv "+
			"(format %d; this one reads up to %d): upgrade vvv",
			schema.Version, schema.Latest)
	}
	return schema, err
}

func (d *DB) tables(ctx context.Context, conn querier) ([]string, error) {
	rows, err := conn.QueryContext(ctx, d.engine.ListTables)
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
	if d.engine.MakeSchema != nil {
		if err := d.engine.MakeSchema(ctx); err != nil {
			return err
		}
	}
	ctx = context.WithValue(ctx, migratingKey{}, true)
	if d.engine.Dialect == goose.DialectPostgres {
		err = d.write(ctx, func(conn *sql.Conn) error { return d.migrateWithin(ctx, conn, migrator.ListSources()) })
	} else {
		err = d.migrateLocked(ctx, migrator)
	}
	if err != nil {
		return fmt.Errorf("migrating the database: %w", err)
	}
	return nil
}

func (d *DB) migrateLocked(ctx context.Context, migrator *goose.Provider) error {
	waiting, cancel := context.WithTimeout(ctx, Patience(ctx))
	defer cancel()
	unlock, err := d.engine.Lock(waiting)
	if err != nil {
		return err
	}
	defer unlock()
	_, err = migrator.Up(ctx)
	return err
}

// migrateWithin runs what is pending in the transaction that holds the write lock.
// goose's own lock belongs to a session, which a pooler does not keep.
func (d *DB) migrateWithin(ctx context.Context, conn *sql.Conn, sources []*goose.Source) error {
	schema, err := d.schema(ctx, conn)
	if err != nil {
		return err
	}
	versions, err := database.NewStore(d.engine.Dialect, versionTable)
	if err != nil {
		return err
	}
	tables, err := d.tables(ctx, conn)
	if err != nil {
		return err
	}
	if len(tables) == 0 {
		if err := versions.CreateVersionTable(ctx, conn); err != nil {
			return err
		}
		if err := versions.Insert(ctx, conn, database.InsertRequest{Version: 0}); err != nil {
			return err
		}
	}
	for _, source := range sources {
		if source.Version <= schema.Version {
			continue
		}
		script, err := migrations.ReadFile("migrations/" + d.engine.Name + "/" + source.Path)
		if err != nil {
			return err
		}
		up, _, _ := strings.Cut(string(script), "-- +goose Down")
		if _, err := conn.ExecContext(ctx, up); err != nil {
			return fmt.Errorf("%s: %w", source.Path, err)
		}
		if err := versions.Insert(ctx, conn, database.InsertRequest{Version: source.Version}); err != nil {
			return err
		}
	}
	return nil
}
