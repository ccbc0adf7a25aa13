package sqlite

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/lib/tempdir"
)

// disconnectTimeout is how long a read under way may take to end, and so close its connection.
const disconnectTimeout = time.Second

// copyPragmas are for a file that is thrown away if anything fails.
var copyPragmas = []string{
	"journal_mode = OFF", "synchronous = OFF", "secure_delete = ON",
	// A new index is sorted on disk, in runs of the cache's size. With the small default, they fit the processor's.
	"temp_store = FILE", "threads = 2",
}

// rewrite implements db.Engine's Rewrite. One huge transaction would write each page twice, and search an ever
// longer log for it.
func (u *upkeep) rewrite(ctx context.Context, change func(*db.DB) error) error {
	// Holding the writer keeps this process from writing. The version tells whether any other has.
	conn, err := u.writer.Conn(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	version, err := pragma(ctx, conn, "data_version")
	if err != nil {
		return err
	}
	return tempdir.With(filepath.Dir(u.path), func(staged string) error {
		if err := copyInto(ctx, u.path, staged); err != nil {
			return err
		}
		if err := copyAccess(u.path, staged); err != nil {
			return err
		}
		if err := changeCopy(staged, change); err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		return u.replace(context.WithoutCancel(ctx), conn, staged, version)
	})
}

// copyAccess lets the same users open both files.
func copyAccess(from, to string) error {
	info, err := os.Stat(from)
	if err != nil {
		return err
	}
	stat := info.Sys().(*syscall.Stat_t)
	return errors.Join(os.Chown(to, int(stat.Uid), int(stat.Gid)), os.Chmod(to, info.Mode()))
}

// changeCopy leaves the file ready to be the database, and on disk.
func changeCopy(path string, change func(*db.DB) error) error {
	copied := db.New(newEngine(OpenPlain(path, copyPragmas...)))
	if err := errors.Join(change(copied), copied.Close()); err != nil {
		return err
	}
	if err := scrubFile(path); err != nil {
		return err
	}
	return markAsWAL(path)
}

// replace puts staged in the database's place, unless anyone else has that open or has written to it.
func (u *upkeep) replace(ctx context.Context, conn *sql.Conn, staged string, version int64) (err error) {
	defer u.locks.share()
	if !u.locks.exclude() {
		return db.ErrShared
	}
	// The log goes with the last connection, even if the old file stays.
	defer func() { err = errors.Join(err, u.noteOpened()) }()
	// Every connection is to the old file. The pools make new ones as they are needed.
	for _, readers := range u.readers {
		readers.SetMaxIdleConns(0)
		defer readers.SetMaxIdleConns(readConnections)
	}
	defer func() { _ = conn.Raw(func(any) error { return driver.ErrBadConn }) }()

	// In case the old file stays: SQLite's own last checkpoint would not scrub it.
	if err := u.wal.checkpoint(ctx, conn, emptyLog); err != nil {
		return err
	}
	if err := removeLog(ctx, conn, version); err != nil {
		return err
	}
	return moveIn(staged, u.path)
}

// removeLog relies on SQLite's refusal while there is any other connection, even from a program that ignores our
// locks. Such a program would go on using the old file with the new file's log.
func removeLog(ctx context.Context, conn *sql.Conn, version int64) error {
	for deadline := time.Now().Add(disconnectTimeout); time.Now().Before(deadline); {
		now, err := pragma(ctx, conn, "data_version")
		if err != nil {
			return err
		}
		if now != version {
			break
		}
		var mode string
		err = conn.QueryRowContext(ctx, "PRAGMA journal_mode = DELETE").Scan(&mode)
		if err == nil && mode == "delete" {
			return nil
		}
		time.Sleep(time.Millisecond)
	}
	return db.ErrShared
}
