// Package sqlite is the default engine: one file, through go-libsql.
package sqlite

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/pressly/goose/v3"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/lib/userfile"
)

var readConnections = max(4, runtime.GOMAXPROCS(0))

var (
	readerPragmas = []string{busyTimeout, "query_only = ON"}
	writerPragmas = []string{
		busyTimeout, "journal_mode = WAL", "synchronous = FULL", "cache_size = -32768", "secure_delete = ON",
		"fullfsync = ON", // what makes macOS really flush
		"wal_autocheckpoint = 0", fmt.Sprint("journal_size_limit = ", walLimit),
	}
)

// Open opens the database at path, and makes an empty one if there is none.
func Open(ctx context.Context, path string) (*db.DB, error) {
	database, _, err := open(ctx, path)
	return database, err
}

func open(ctx context.Context, path string) (*db.DB, *upkeep, error) {
	path, err := create(path)
	if err != nil {
		return nil, nil, err
	}
	locks, err := openLocks(path)
	if err != nil {
		return nil, nil, err
	}
	dsn := fileURL(path)
	engine := newEngine(pool(dsn, writerPragmas, 1))
	engine.Readers = pool(dsn, readerPragmas, readConnections)
	engine.Background = pool(dsn, readerPragmas, 1)
	engine.Snapshots = pool(dsn, readerPragmas, readConnections)
	engine.Snapshots.SetMaxOpenConns(0) // a slow download must not keep another waiting
	engine.Lock = locks.write
	engine.Release = locks.close
	files := &upkeep{
		path: path, pools: &engine, locks: locks,
		wal: wal{path: path + "-wal"}, reserve: reserve{database: path},
		opened: openedFiles{known: map[string]os.FileInfo{}},
	}
	engine.AroundWrite = files.aroundWrite
	engine.Verify = files.verify
	engine.Purge = files.purge
	engine.Rest = files.rest
	engine.Settle = files.settle
	if spaceIn(filepath.Dir(path)).free < openingRoom {
		files.reserve.lend(openingRoom)
	}

	// Only readers connect until the file is known to be ours, so any other is left untouched.
	database := db.New(engine)
	if _, err := database.Schema(ctx); err != nil {
		return nil, nil, errors.Join(fmt.Errorf("cannot open %s: %w", path, friendlyError(err)), database.Close())
	}
	if err := files.verify(); err != nil {
		return nil, nil, errors.Join(err, database.Close())
	}
	files.start()
	return database, files, nil
}

// fileURL makes the path absolute, since the first part of a relative one would be read as a host.
func fileURL(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	return (&url.URL{Scheme: "file", Path: path}).String()
}

// friendlyError puts in plain words the driver's errors that an owner may meet. They have no types.
func friendlyError(err error) error {
	switch text := err.Error(); {
	case strings.Contains(text, "not a database"):
		return errors.New("the file is not a database")
	case strings.Contains(text, "Unable to open connection"):
		return fmt.Errorf("check that this user owns the file and its folder, and use chown if not (%w)", err)
	case strings.Contains(text, "malformed"):
		return errors.New("the file is damaged")
	}
	return err
}

// OpenMemory makes a database that lasts as long as the process. Its one
// connection is the database, so readers and the writer take turns.
func OpenMemory() *db.DB {
	return db.New(newEngine(pool(":memory:", nil, 1)))
}

func newEngine(writer *sql.DB) db.Engine {
	return db.Engine{
		Name: "sqlite", Dialect: goose.DialectTurso,
		Readers: writer, Writer: writer, Snapshots: writer,
		Respell: respell, IgnoresContexts: true, BindsSlowly: true,
		// Numbers would take time that grows with the square of how many there are.
		Placeholder: func(int) string { return "?" },
		// SQLite then keeps no journal with which to undo the one statement.
		InsertMany: "INSERT OR FAIL",
		BeginWrite: "BEGIN IMMEDIATE", BeginSnapshot: "BEGIN",
		Lock:       func(context.Context) (func(), error) { return func() {}, nil },
		ListTables: "SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT GLOB 'sqlite_*'",
	}
}

var respell = db.Remember(strings.NewReplacer("$", "?", "BYTEA", "BLOB").Replace)

// create makes the file, readable by its owner alone, and gives its real path
// so that every process finds the same locks.
func create(path string) (string, error) {
	if err := userfile.MakeFolder(filepath.Dir(path)); err != nil {
		return "", fmt.Errorf("cannot make the database's folder: %w", err)
	}
	// Never open one that exists: closing it would drop SQLite's own locks on it.
	file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL, 0o600)
	if err == nil {
		_ = userfile.GiveAway(path, filepath.Dir(path))
		err = file.Close()
	}
	if err != nil && !errors.Is(err, fs.ErrExist) {
		return "", fmt.Errorf("cannot make the database: %w", err)
	}
	if path, err = filepath.Abs(path); err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(path)
}
