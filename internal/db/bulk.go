package db

import (
	"context"
	"errors"
	"time"
)

// bulkTimeout is as good as none. A bulk write keeps nobody waiting.
const bulkTimeout = 24 * time.Hour

// ErrShared ends a WriteBulk.
var ErrShared = errors.New("another process opened the database")

type bulkKey struct{}

// IsUnshared reports that no other process has the database open. Only SQLite can tell.
func (d *DB) IsUnshared() bool { return d.engine.IsUnshared != nil && d.engine.IsUnshared() }

// WriteBulk is a WriteBatch with no time limit, for a database that IsUnshared. It works on a copy, so it keeps no
// other process waiting, and gives ErrShared if one has come.
func (d *DB) WriteBulk(ctx context.Context, change func(Batch) error) error {
	defer d.writes.Add(1)
	return d.engine.Rewrite(ctx, func(copied *DB) error {
		return copied.WriteBatch(context.WithValue(ctx, bulkKey{}, true), change)
	})
}

// FileSize is what a WriteBulk would have to copy.
func (d *DB) FileSize() int64 { return d.engine.FileSize() }

func writeLimit(ctx context.Context) time.Duration {
	if ctx.Value(bulkKey{}) != nil {
		return bulkTimeout
	}
	return writeTimeout
}

// WithoutIndex drops an index, and builds it again after work. It is for a WriteBulk, which its error must end.
func (b Batch) WithoutIndex(ctx context.Context, name string, work func() error) error {
	var definition string
	row := b.conn.QueryRowContext(ctx, "SELECT sql FROM sqlite_schema WHERE name = CAST($1 AS TEXT)", name)
	if err := row.Scan(&definition); err != nil {
		return err
	}
	if _, err := b.conn.ExecContext(ctx, "DROP INDEX "+name); err != nil {
		return err
	}
	if err := work(); err != nil {
		return err
	}
	_, err := b.conn.ExecContext(ctx, definition)
	return err
}
