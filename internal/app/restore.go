package app

import (
	"context"
	"errors"
	"path/filepath"
	"slices"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/domain/auth"
	"github.com/vvv-forms/vvv/internal/domain/backup"
	"github.com/vvv-forms/vvv/internal/domain/forms"
	"github.com/vvv-forms/vvv/internal/domain/notify"
	"github.com/vvv-forms/vvv/internal/domain/records"
	"github.com/vvv-forms/vvv/internal/domain/sites"
	"github.com/vvv-forms/vvv/internal/interfaces"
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

// Restore brings a backup back, without what has been taken away since.
func Restore(ctx context.Context, from config.Place, c config.Config) (done Restored, err error) {
	done.Backup, done.Kept, err = backup.Restore(ctx, from, c, func(restored, replaced *db.DB) error {
		return done.amend(ctx, restored, replaced)
	})
	return done, err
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

// RestoreSite is Restore for one of a server's sites, while the others are served.
// From the server's place, it also brings back a .env or pages that are missing.
func RestoreSite(ctx context.Context, from config.Place, server config.Config, name string) (done Restored, err error) {
	folder, archive := sites.Folder{Server: server}, backup.NewArchive(server)
	id, err := folder.ID(name)
	if err != nil {
		return done, err
	}
	isArchived := false
	if place, file := backup.Split(from); file == "" {
		names, _ := backup.Names(ctx, place, server.S3) // it may be the site's own, with another key
		// The backups at the top of a server's place are the main site's.
		if slices.Contains(names, config.SitesFolder+"/") || isSamePlace(place, server.Backup.To) {
			archive.Place, from = place, place.OfSite(id)
			settings, err := archive.Settings(ctx, id)
			if isArchived = err == nil; isArchived {
				_, err = folder.Restore(ctx, id, settings)
			}
			if err != nil && !errors.Is(err, backup.ErrUnread) {
				return done, err
			}
		}
	}
	site, err := folder.Config(name)
	if err != nil {
		return done, err
	}
	err = folder.Paused(ctx, name, func() (err error) {
		done, err = Restore(ctx, from, site)
		if err == nil && isArchived {
			err = archive.RestorePages(ctx, id, site.Site.Dir)
		}
		return err
	})
	return done, err
}

func isSamePlace(a, b config.Place) bool {
	first, _ := filepath.Abs(a.Folder)
	second, _ := filepath.Abs(b.Folder)
	return b.IsSet() && first == second && a.Bucket == b.Bucket && a.Path == b.Path
}
