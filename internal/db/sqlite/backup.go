package sqlite

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/vvv-forms/vvv/internal/db"
)

// readOnly opens a database with no locks of ours, and changes nothing in it.
func readOnly(path string) (db.Engine, error) {
	path, err := filepath.Abs(path)
	if err == nil {
		_, err = os.Stat(path)
	}
	if err != nil {
		return db.Engine{}, err
	}
	return newEngine(pool(fileURL(path)+"?mode=ro", []string{"busy_timeout = 10000"}, 1)), nil
}

// Check reads all of a file, and fails unless it is a sound database that this vvv can open.
func Check(ctx context.Context, path string) error {
	engine, err := readOnly(path)
	if err != nil {
		return err
	}
	database := db.New(engine)
	defer database.Close()
	verdict := "it holds nothing of vvv's"
	schema, err := database.Schema(ctx)
	if err == nil && schema.Version > 0 {
		err = engine.Readers.QueryRowContext(ctx, "PRAGMA integrity_check(1)").Scan(&verdict)
	}
	if err == nil && verdict != "ok" {
		err = errors.New(verdict)
	}
	if err != nil {
		return fmt.Errorf("%s is not a sound vvv database: %w", path, plain(err))
	}
	return nil
}

// Backup copies one moment of the database at from, even while it is written.
// The copy is checked and on disk before it takes the name to.
func Backup(ctx context.Context, from, to string) error {
	return stageCopy(ctx, from, to, func() error { return nil })
}

// stageCopy makes the copy beside to, and calls makeWay just before it moves in.
func stageCopy(ctx context.Context, from, to string, makeWay func() error) error {
	engine, err := readOnly(from)
	if err != nil {
		return err
	}
	defer engine.Readers.Close()
	staged, err := os.CreateTemp(filepath.Dir(to), ".vvv-partial-")
	if err != nil {
		return err
	}
	defer staged.Close()
	defer func() { _ = os.Remove(staged.Name()) }()
	if _, err := engine.Readers.ExecContext(ctx, "VACUUM INTO ?", staged.Name()); err != nil {
		return err
	}
	for _, step := range []func() error{
		func() error { return Check(ctx, staged.Name()) }, staged.Sync, ctx.Err, makeWay,
		func() error { return os.Rename(staged.Name(), to) },
	} {
		if err := step(); err != nil {
			return err
		}
	}
	dir, err := os.Open(filepath.Dir(to))
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

// Restore puts a backup in the place of the database at path. It gives the
// name under which the old one is kept, or "" if there was none.
func Restore(ctx context.Context, backup, path string) (kept string, err error) {
	if err := Check(ctx, backup); err != nil {
		return "", err
	}
	if path, err = create(path); err != nil {
		return "", err
	}
	lock, err := lockOpen(path, syscall.LOCK_EX)
	if errors.Is(err, syscall.EWOULDBLOCK) {
		return "", fmt.Errorf("a running vvv has %s open: stop the server first", path)
	} else if err != nil {
		return "", err
	}
	defer lock.Close()

	err = stageCopy(ctx, backup, path, func() error {
		// The old one is moved as it is, since it may be too damaged to copy. Its log
		// goes too, even an orphaned one, or SQLite would replay it over the backup.
		name := path + ".before-restore-" + time.Now().UTC().Format("20060102-150405.000")
		for _, suffix := range []string{"", "-wal", "-shm", "-journal"} {
			if info, err := os.Stat(path + suffix); errors.Is(err, fs.ErrNotExist) || err == nil && suffix == "" && info.Size() == 0 {
				continue
			}
			if err := os.Rename(path+suffix, name+suffix); err != nil {
				return err
			}
			if suffix == "" {
				kept = name
			}
		}
		return nil
	})
	return kept, err
}
