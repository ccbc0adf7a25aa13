package sqlite

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/lib/tempdir"
	"github.com/vvv-forms/vvv/internal/lib/userfile"
)

// BeforeRestore follows the name of a database that Restore has replaced.
const BeforeRestore = ".before-restore-"

// readOnly opens a database with no locks of ours, and changes nothing in it.
func readOnly(path string) (db.Engine, error) {
	path, err := filepath.Abs(path)
	if err == nil {
		_, err = os.Stat(path)
	}
	if err != nil {
		return db.Engine{}, err
	}
	return newEngine(pool(fileURL(path)+"?mode=ro", []string{busyTimeout}, 1)), nil
}

// Check reads all of a file, and fails unless it is a sound database that this vvv can open.
func Check(ctx context.Context, path string) error { return check(ctx, path, "integrity_check(1)") }

// QuickCheck does not compare the indexes with their tables.
func QuickCheck(ctx context.Context, path string) error { return check(ctx, path, "quick_check(1)") }

func check(ctx context.Context, path, pragma string) error {
	engine, err := readOnly(path)
	if err != nil {
		return err
	}
	database := db.New(engine)
	defer database.Close()
	verdict := "it holds nothing of vvv's"
	schema, err := database.Schema(ctx)
	if err == nil && schema.Version > 0 {
		err = engine.Readers.QueryRowContext(ctx, "PRAGMA "+pragma).Scan(&verdict)
	}
	if err == nil && verdict != "ok" {
		err = errors.New(verdict)
	}
	if err != nil {
		return fmt.Errorf("%s is not a sound vvv database: %w", path, friendlyError(err))
	}
	return nil
}

// Room gives the bytes that the database at path uses, and those that are free in dir.
func Room(ctx context.Context, path, dir string) (used, free int64, err error) {
	engine, err := readOnly(path)
	if err != nil {
		return 0, 0, err
	}
	defer engine.Readers.Close()
	const query = "SELECT (page_count - freelist_count) * page_size " +
		"FROM pragma_page_count(), pragma_freelist_count(), pragma_page_size()"
	err = engine.Readers.QueryRowContext(ctx, query).Scan(&used)
	return used, spaceIn(dir).free, err
}

// Backup copies one moment of the database at from, even while it is written.
// The copy is checked and on disk before it takes the name to.
func Backup(ctx context.Context, from, to string) error {
	return stageCopy(ctx, from, to, func(staged string) error {
		if err := dropOrphans(ctx, staged); err != nil {
			return err
		}
		return seal(ctx, staged)
	})
}

// dropOrphans takes out of a copy what deleted records have left: messages that are
// still to be sent, and attachments whose deletion is under way.
func dropOrphans(ctx context.Context, path string) error {
	copied := OpenPlain(path, "journal_mode = OFF", "synchronous = OFF")
	defer copied.Close()
	conn, err := copied.Conn(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	var dropped int64
	for _, statement := range []string{
		`DELETE FROM deliveries WHERE state <> 1 AND NOT EXISTS (
			SELECT 1 FROM notifications n JOIN records r ON r.collection = n.collection
			WHERE n.id = deliveries.notification AND r.id = deliveries.record) AND NOT EXISTS (
			SELECT 1 FROM digest_items i
			WHERE i.notification = deliveries.notification AND i.delivery = deliveries.id)`,
		`DELETE FROM file_parts WHERE NOT EXISTS (
			SELECT 1 FROM records r WHERE r.collection = file_parts.collection AND r.id = file_parts.record)`,
	} {
		result, err := conn.ExecContext(ctx, statement)
		if err != nil {
			return err
		}
		rows, err := result.RowsAffected()
		if err != nil {
			return err
		}
		dropped += rows
	}
	if dropped == 0 {
		return nil
	}
	return vacuum(ctx, conn, filepath.Dir(path))
}

// seal checks a copy, and puts it on disk.
func seal(ctx context.Context, path string) error {
	if err := Check(ctx, path); err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close(), ctx.Err())
}

// stageCopy makes the copy beside to, and calls finish just before it moves in.
func stageCopy(ctx context.Context, from, to string, finish func(staged string) error) error {
	for _, path := range []string{from, to} {
		if strings.HasPrefix(filepath.Base(path), tempdir.Prefix) {
			return fmt.Errorf("%s has the name of an unfinished copy, which vvv deletes: use another name", path)
		}
	}
	return tempdir.With(filepath.Dir(to), func(staged string) error {
		if err := copyInto(ctx, from, staged); err != nil {
			return err
		}
		if err := finish(staged); err != nil {
			return err
		}
		return userfile.Move(staged, to)
	})
}

func copyInto(ctx context.Context, from, staged string) error {
	engine, err := readOnly(from)
	if err != nil {
		return err
	}
	defer engine.Readers.Close()
	if err := os.WriteFile(staged, nil, 0o600); err != nil {
		return err
	}
	_, err = engine.Readers.ExecContext(ctx, "VACUUM INTO ?", staged)
	return err
}
