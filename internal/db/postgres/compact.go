package postgres

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"
)

const ownTables = `SELECT c.oid FROM pg_class c
	WHERE c.relkind = 'r' AND c.relnamespace = (SELECT oid FROM pg_namespace
		WHERE nspname = coalesce(nullif($1, ''), current_schema()))
	AND NOT EXISTS (SELECT 1 FROM pg_depend d WHERE d.objid = c.oid AND d.deptype = 'e')`

// Compact rewrites each table without its dead rows, and gives their sizes in bytes.
// It has a connection of its own, since it may take longer than any query is allowed.
func Compact(ctx context.Context, url, schema string) (before, after int64, err error) {
	database, err := Open(ctx, url, schema) // refuses another program's database
	if err != nil {
		return 0, 0, err
	}
	if err := errors.Join(database.Migrate(ctx), database.Close()); err != nil {
		return 0, 0, err
	}
	conn, err := pgx.Connect(ctx, url)
	if err != nil {
		return 0, 0, err
	}
	defer func() { err = errors.Join(err, conn.Close(ctx)) }()
	var tables []string
	measure := func(size *int64) error {
		const query = "SELECT array_agg(oid::regclass::text), sum(pg_total_relation_size(oid))::bigint FROM (" +
			ownTables + ") t"
		return conn.QueryRow(ctx, query, pgx.QueryExecModeSimpleProtocol, schema).Scan(&tables, size)
	}
	if err := measure(&before); err != nil {
		return 0, 0, err
	}
	if _, err := conn.Exec(ctx, "VACUUM (FULL, ANALYZE) "+strings.Join(tables, ", ")); err != nil {
		return 0, 0, fmt.Errorf("no record was changed, but PostgreSQL could not rewrite a table: %w", err)
	}
	err = measure(&after)
	return before, after, err
}
