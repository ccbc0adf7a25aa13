package sqlite

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"syscall"
	"time"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/lib/userfile"
)

// Restore puts a backup in the place of the database at path. It gives the
// name under which the old one is kept, or "" if there was none.
// amend first changes the backup's copy. It may read the old database, which is nil if there is none.
func Restore(
	ctx context.Context, backup, path string, amend func(restored, replaced *db.DB) error,
) (kept string, err error) {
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

	err = stageCopy(ctx, backup, path, func(staged string) error {
		if err := seal(ctx, staged); err != nil {
			return err
		}
		if err := amendCopy(staged, path, amend); err != nil {
			return err
		}
		if err := userfile.GiveAway(staged, path); err != nil {
			return err
		}
		// The old one is moved as it is, since it may be too damaged to copy. Its log
		// goes too, even an orphaned one, or SQLite would replay it over the backup.
		name := path + BeforeRestore + time.Now().UTC().Format("20060102-150405.000")
		for _, suffix := range []string{"", "-wal", "-shm", "-journal"} {
			info, err := os.Stat(path + suffix)
			if errors.Is(err, fs.ErrNotExist) || err == nil && suffix == "" && info.Size() == 0 {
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

func amendCopy(staged, path string, amend func(restored, replaced *db.DB) error) error {
	var replaced *db.DB
	if fileSize(path) > 0 {
		engine, err := readOnly(path)
		if err != nil {
			return err
		}
		replaced = db.New(engine)
		defer replaced.Close()
	}
	return changeCopy(staged, func(restored *db.DB) error { return amend(restored, replaced) })
}

// copyPragmas are for a file that is thrown away if anything fails.
var copyPragmas = []string{"journal_mode = OFF", "synchronous = OFF", "secure_delete = ON"}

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

// markAsWAL sets the two bytes of the header that say so. The first write could not, while a long read is under way.
func markAsWAL(path string) error {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	_, err = file.WriteAt([]byte{2, 2}, 18)
	return errors.Join(err, file.Sync(), file.Close())
}
