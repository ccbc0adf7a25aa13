package app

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
	"github.com/vvv-forms/vvv/internal/domain/auth"
	"github.com/vvv-forms/vvv/internal/domain/backup/backupstore"
	"github.com/vvv-forms/vvv/internal/domain/forms"
	"github.com/vvv-forms/vvv/internal/domain/notify"
	"github.com/vvv-forms/vvv/internal/domain/records"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/tempdir"
)

// Restored says what a restore did.
type Restored struct {
	// Backup is the file's name.
	Backup string
	// Kept is where the database that it replaced is now, if there was one.
	Kept string
	// Unread is why the replaced database could not say all that it had revoked, or nil.
	Unread error
	// The rest is who has access now.
	People        []interfaces.Person
	Tokens        []interfaces.AccessToken
	Keys          []interfaces.Key
	Notifications []interfaces.Notification
}

// Restore takes a file, or else the newest backup of a folder or a bucket.
// On PostgreSQL it replaces nothing: the database must be empty.
func Restore(ctx context.Context, from config.Place, c config.Config) (done Restored, err error) {
	if info, err := os.Stat(from.Folder); from.Folder != "" && (err != nil || !info.IsDir()) {
		from.Folder, done.Backup = path.Split(from.Folder)
	} else if from.Path != "" && strings.HasSuffix(from.Text, ".db") {
		done.Backup = path.Base(from.Path)
		from.Path = strings.Trim(strings.TrimSuffix(from.Path, done.Backup), "/")
	}
	store, err := backupstore.Open(from, c.S3)
	if err != nil {
		return done, err
	}
	if done.Backup == "" {
		if done.Backup, err = backupstore.Newest(ctx, store); err != nil {
			return done, fmt.Errorf("%s: %w", from.Text, err)
		}
	}
	err = store.Get(ctx, done.Backup, func(file string) error {
		done.Kept, err = restoreFile(ctx, file, c.Database, func(restored, replaced *db.DB) error {
			return done.amend(ctx, restored, replaced)
		})
		return err
	})
	return done, err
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

// amend keeps a backup from letting anybody back in. replaced may be nil.
func (done *Restored) amend(ctx context.Context, restored, replaced *db.DB) error {
	if err := restored.Migrate(ctx); err != nil {
		return err
	}
	access := auth.NewRepository(restored)
	receivers := notify.NewRepository(restored)
	if err := access.EndSignIns(ctx); err != nil {
		return err
	}
	if replaced != nil {
		// It may be too damaged to read, which is often why it is replaced.
		removed, err := restored.TakeRemovals(ctx, replaced)
		done.Unread = errors.Join(err,
			access.KeepRemovals(ctx, replaced, removed),
			forms.NewRepository(restored).KeepRemovals(ctx, replaced),
			receivers.KeepRemovals(ctx, replaced, removed),
			records.NewRepository(restored).KeepRemovals(ctx, removed),
		)
	}
	var errs [4]error
	done.People, errs[0] = access.People(ctx)
	done.Tokens, errs[1] = access.Tokens(ctx)
	done.Keys, errs[2] = access.Keys(ctx)
	done.Notifications, errs[3] = receivers.Notifications(ctx)
	return errors.Join(errs[:]...)
}
