// Package postgres is the engine that several instances can share, through pgx.
package postgres

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/pressly/goose/v3"

	"github.com/vvv-forms/vvv/internal/db"
)

const (
	readers = 8

	// An extension's tables are nobody's data.
	listTables = `SELECT c.relname FROM pg_class c
		WHERE c.relkind = 'r' AND c.relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())
		AND NOT EXISTS (SELECT 1 FROM pg_depend d WHERE d.objid = c.oid AND d.deptype = 'e')`

	// The advisory lock makes one writer of all instances, as SQLite has. It is
	// released only after the commit shows, so numbers never appear out of order.
	// The timeout frees it from an instance that has frozen or is cut off. No
	// setting of the server's may acknowledge a commit before it is on disk.
	beginWrite = `BEGIN ISOLATION LEVEL READ COMMITTED;
		SET LOCAL idle_in_transaction_session_timeout = '10s';
		SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off';
		SELECT pg_advisory_xact_lock(7763574, hashtext(current_schema()))`
)

// Open connects to the database at a URL.
func Open(ctx context.Context, url string) (*db.DB, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		return nil, fmt.Errorf("the PostgreSQL URL (APP_DATABASE_URL) cannot be used: %s", urlProblem(err))
	}
	server := newServer(url, config)
	pool := func(size int) *sql.DB {
		p := sql.OpenDB(server)
		p.SetMaxOpenConns(size)
		p.SetMaxIdleConns(size)
		return p
	}
	reading := pool(readers)
	database := db.New(db.Engine{
		Name: "postgres", Dialect: goose.DialectPostgres,
		Readers: reading, Writer: pool(1), Snapshots: pool(0),
		Respell:     func(query string) string { return query },
		Placeholder: func(n int) string { return "$" + strconv.Itoa(n) },
		InsertMany:  "INSERT",
		BeginWrite:  beginWrite, BeginSnapshot: "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY",
		Lock:       func(context.Context) (func(), error) { return func() {}, nil },
		ListTables: listTables,
		MakeSchema: func(ctx context.Context) error { return makeSchema(ctx, reading) },
		Restarts:   server.restarts.Load,
	})
	err = checkSearchPath(ctx, reading, config.RuntimeParams["search_path"])
	if err == nil {
		_, err = database.Schema(ctx)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("cannot open the PostgreSQL database: %w", err), database.Close())
	}
	return database, nil
}

// urlProblem leaves out the URL, which pgx quotes and cannot always find the password in.
func urlProblem(err error) string {
	const unreadable = "it is not a URL; percent-encode a password's punctuation"
	failure, ok := errors.AsType[*pgconn.ParseConfigError](err)
	if !ok {
		return unreadable
	}
	withoutURL := *failure
	withoutURL.ConnString = ""
	problem := strings.TrimPrefix(withoutURL.Error(), "cannot parse ``: ")
	if strings.HasPrefix(problem, "failed to parse") { // its cause quotes part of the URL too
		return unreadable
	}
	return problem
}
