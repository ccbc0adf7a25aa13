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
	// A process has this many connections, however many sites it serves. A snapshot has one of its own.
	readers, writers = 7, 3

	// An extension's tables are nobody's data.
	listTables = `SELECT c.relname FROM pg_class c
		WHERE c.relkind = 'r' AND c.relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())
		AND NOT EXISTS (SELECT 1 FROM pg_depend d WHERE d.objid = c.oid AND d.deptype = 'e')`

	// Default privileges would give a role the tables of a later version.
	listReaders = `SELECT DISTINCT name, format('REVOKE ALL ON ALL TABLES IN SCHEMA %1$I FROM %2$s; '
			'ALTER DEFAULT PRIVILEGES FOR ROLE %3$s IN SCHEMA %1$I REVOKE ALL ON TABLES FROM %2$s;',
			current_schema(), name, c.relowner::regrole)
		FROM pg_class c, aclexplode(c.relacl) a,
			LATERAL (SELECT CASE a.grantee WHEN 0 THEN 'PUBLIC' ELSE a.grantee::regrole::text END AS name) n
		WHERE c.relkind = 'r' AND c.relname IN (` + listTables + `)
			AND c.relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())
			AND a.privilege_type = 'SELECT' AND a.grantee <> c.relowner
			AND NOT EXISTS (SELECT 1 FROM pg_roles r WHERE r.oid = a.grantee
				AND (r.rolsuper OR r.rolname = current_user))
		ORDER BY name`

	// The timeout frees the lock from an instance that has frozen or is cut off. No
	// setting of the server's may acknowledge a commit before it is on disk.
	beginWrite = `BEGIN ISOLATION LEVEL READ COMMITTED;
		SET LOCAL idle_in_transaction_session_timeout = '10s';
		SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'`
	// The advisory lock makes one writer of all instances, as SQLite has. It is
	// released only after the commit shows, so numbers never appear out of order.
	lockSchema = "SELECT pg_advisory_xact_lock(7763574, hashtext(current_schema()))"

	beginSnapshot = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
)

// Server is the connections to one PostgreSQL, which the databases in its schemas share.
type Server struct {
	server           *server
	readers, writers *pool
	searchPath       string
}

// NewServer does not connect yet.
func NewServer(url string) (*Server, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		return nil, fmt.Errorf("the PostgreSQL URL (APP_DATABASE_URL) cannot be used: %s", urlProblem(err))
	}
	server := newServer(url, config)
	return &Server{
		server: server, readers: newPool(server, readers), writers: newPool(server, writers),
		searchPath: config.RuntimeParams["search_path"],
	}, nil
}

// Close follows that of its databases.
func (s *Server) Close() error { return errors.Join(s.readers.close(), s.writers.close()) }

// Open opens the database in a schema or, with none, the one that the URL leads to. release may be nil.
func (s *Server) Open(ctx context.Context, schema string, release func() error) (*db.DB, error) {
	reading, snapshots := s.readers.borrower(readers), sql.OpenDB(s.server)
	if schema != "" {
		reading.SetMaxOpenConns(readers - 2) // one site's slow searches must not stop the others
	}
	snapshots.SetMaxIdleConns(0)
	engine := db.Engine{
		Name: "postgres", Dialect: goose.DialectPostgres,
		Readers: reading, Writer: s.writers.borrower(1), Snapshots: snapshots,
		Respell:     func(query string) string { return query },
		Placeholder: func(n int) string { return "$" + strconv.Itoa(n) },
		InsertMany:  "INSERT",
		BeginWrite:  beginWrite + ";" + lockSchema, BeginSnapshot: beginSnapshot,
		Lock:       func(context.Context) (func(), error) { return func() {}, nil },
		ListTables: listTables, ListReaders: listReaders,
		MakeSchema: func(ctx context.Context) error { return makeSchema(ctx, reading) },
		Restarts:   s.server.restarts.Load,
		Release:    release,
	}
	var err error
	if schema == "" {
		err = checkSearchPath(ctx, reading, s.searchPath)
	} else {
		confine(&engine, schema)
	}
	database := db.New(engine)
	if err == nil {
		_, err = database.Schema(ctx)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("cannot open the PostgreSQL database: %w", err), database.Close())
	}
	return database, nil
}

// Open opens a database that shares its connections with no other.
func Open(ctx context.Context, url, schema string) (*db.DB, error) {
	server, err := NewServer(url)
	if err != nil {
		return nil, err
	}
	return server.Open(ctx, schema, server.Close)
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

var errPooledSearchPath = errors.New("the pooler does not pass on the URL's search_path. Take it out of the URL, " +
	"run `ALTER ROLE your_user SET search_path = your_schema` in PostgreSQL, and restart the pooler")

// checkSearchPath keeps vvv out of the wrong schema, where a pooler refuses or ignores the one asked for.
func checkSearchPath(ctx context.Context, pool *sql.DB, wanted string) error {
	if wanted == "" {
		return nil
	}
	var actual string
	err := pool.QueryRowContext(ctx, "SHOW search_path").Scan(&actual)
	refused := err != nil && strings.Contains(err.Error(), "unsupported startup parameter: search_path")
	bare := strings.NewReplacer(" ", "", `"`, "").Replace
	if refused || err == nil && !strings.EqualFold(bare(actual), bare(wanted)) {
		return errPooledSearchPath
	}
	return err
}

// makeSchema makes the first schema of the search path, if none of them exists.
func makeSchema(ctx context.Context, pool *sql.DB) error {
	var path string
	var exists bool
	const ask = "SELECT current_setting('search_path'), current_schema() IS NOT NULL"
	if err := pool.QueryRowContext(ctx, ask).Scan(&path, &exists); err != nil || exists {
		return err
	}
	// PostgreSQL's default path prefers a schema named after the user, for every later connection too.
	var hides bool
	const askHides = `SELECT (parse_ident(current_setting('search_path'), false))[1] = current_user
		AND EXISTS (SELECT 1 FROM pg_tables WHERE schemaname = 'public' AND tablename = 'vvv_migrations')`
	if err := pool.QueryRowContext(ctx, askHides).Scan(&hides); err != nil {
		return err
	}
	if hides {
		return fmt.Errorf("vvv has data in the schema public, which a new schema %s would hide: "+
			"remove search_path, or choose a name that is not the user's", path)
	}
	_, failure := pool.ExecContext(ctx, `DO $$ BEGIN EXECUTE format('CREATE SCHEMA %I',
		replace((parse_ident(current_setting('search_path'), false))[1], '$user', current_user)); END $$`)
	// Another instance may have made it first.
	if err := pool.QueryRowContext(ctx, ask).Scan(&path, &exists); err != nil || exists {
		return err
	}
	if _, refused := errors.AsType[*pgconn.PgError](failure); !refused {
		return failure
	}
	return fmt.Errorf("vvv can neither use nor make the schema %s. Have the database's owner run "+
		"`CREATE SCHEMA your_schema AUTHORIZATION your_user`, or grant its use: %w", path, failure)
}
