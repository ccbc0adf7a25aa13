package db

import (
	"context"
	"time"
)

// bulkTimeout is as good as none. A bulk write keeps nobody waiting.
const bulkTimeout = 24 * time.Hour

type bulkKey struct{}

// IsUnshared reports that no other process has the database open. Only SQLite can tell.
func (d *DB) IsUnshared() bool { return d.engine.IsUnshared != nil && d.engine.IsUnshared() }

// WriteBulk is a WriteBatch that may go on for as long as the database IsUnshared.
func (d *DB) WriteBulk(ctx context.Context, change func(Batch) error) error {
	// Otherwise SQLite sorts a new index in memory. A transaction cannot change this.
	if _, err := d.engine.Writer.ExecContext(ctx, "PRAGMA temp_store = FILE"); err != nil {
		return err
	}
	return d.WriteBatch(context.WithValue(ctx, bulkKey{}, true), change)
}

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
