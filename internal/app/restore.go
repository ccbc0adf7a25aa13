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
func RestoreSite(ctx context.Context, from config.Place, server, site config.Config) (done Restored, err error) {
	if place, name := backup.Split(from); name == "" {
		names, err := backup.Names(ctx, place, site.S3)
		// The backups at the top of a server's place are the main site's.
		if err == nil && slices.Contains(names, config.SitesFolder+"/") || isSamePlace(place, server.Backup.To) {
			from = place.OfSite(site.Site.ID)
		} else if err != nil {
			return done, err
		}
	}
	err = sites.Folder{Server: server}.Paused(ctx, site.Name, func() (err error) {
		done, err = Restore(ctx, from, site)
		return err
	})
	return done, err
}

func isSamePlace(a, b config.Place) bool {
	first, _ := filepath.Abs(a.Folder)
	second, _ := filepath.Abs(b.Folder)
	return b.IsSet() && first == second && a.Bucket == b.Bucket && a.Path == b.Path
}
