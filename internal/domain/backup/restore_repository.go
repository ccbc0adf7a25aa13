package backup

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"strings"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/sqlite"
	"github.com/vvv-forms/vvv/internal/domain/backup/backupstore"
	"github.com/vvv-forms/vvv/internal/lib/tempdir"
)

// Restore takes a file, or else the newest backup of a folder or a bucket, and gives its name and that of the
// database that it replaced. On PostgreSQL it replaces nothing: the database must be empty.
// amend first changes the backup's copy. It may read the old database, which is nil if there is none.
func Restore(
	ctx context.Context, from config.Place, c config.Config, amend func(restored, replaced *db.DB) error,
) (name, kept string, err error) {
	from, name = Split(from)
	store, err := backupstore.Open(from, c.S3)
	if err != nil {
		return name, kept, err
	}
	if name == "" {
		if name, err = backupstore.Newest(ctx, store); err != nil {
			return name, kept, fmt.Errorf("%s: %w", from.Text, err)
		}
	}
	err = store.Get(ctx, name, func(file string) error {
		kept, err = restoreFile(ctx, file, c.Database, amend)
		return err
	})
	return name, kept, err
}

// Split parts the name of a backup's file from its place. The name is "" for a folder or a bucket.
func Split(from config.Place) (_ config.Place, name string) {
	if info, err := os.Stat(from.Folder); from.Folder != "" && (err != nil || !info.IsDir()) {
		from.Folder, name = path.Split(from.Folder)
	} else if from.Path != "" && strings.HasSuffix(from.Text, ".db") {
		name = path.Base(from.Path)
		from.Path = strings.Trim(strings.TrimSuffix(from.Path, name), "/")
	}
	from.Text = strings.TrimSuffix(from.Text, name)
	return from, name
}

// Names lists a place. A folder's name ends in a slash.
func Names(ctx context.Context, place config.Place, service config.S3) ([]string, error) {
	store, err := backupstore.Open(place, service)
	if err != nil {
		return nil, err
	}
	return store.Names(ctx)
}

func restoreFile(
	ctx context.Context, backup string, c config.Database, amend func(restored, replaced *db.DB) error,
) (kept string, err error) {
	if c.Path != "" {
		return sqlite.Restore(ctx, backup, c.Path, amend)
	}
	return "", tempdir.With(os.TempDir(), func(file string) error {
		if _, err := sqlite.Restore(ctx, backup, file, amend); err != nil {
			return err
		}
		source, err := sqlite.Open(ctx, file)
		if err != nil {
			return err
		}
		_, err = copyTo(ctx, source, c)
		return errors.Join(err, source.Close())
	})
}
