package app

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/engine"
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

// Restore brings a backup of the main site back, without what has been taken away since.
func Restore(ctx context.Context, from config.Place, c config.Config) (Restored, error) {
	return restore(ctx, from, c, otherInstallations(ctx, c, ""))
}

// restore refuses a backup of one of others, whose messages and people would be on the wrong site.
func restore(
	ctx context.Context, from config.Place, c config.Config, others map[string]string,
) (done Restored, err error) {
	done.Backup, done.Kept, err = backup.Restore(ctx, from, c, func(restored, replaced *db.DB) error {
		if err := done.amend(ctx, restored, replaced); err != nil {
			return err
		}
		id := backup.Installation(ctx, restored)
		if other := others[id]; other != "" && (replaced == nil || backup.Installation(ctx, replaced) != id) {
			return fmt.Errorf("that is a backup of %s: check the backup's name, and --site", other)
		}
		return nil
	})
	return done, err
}

// otherInstallations names a server's sites, but for one, by the IDs that their backups have.
func otherInstallations(ctx context.Context, server config.Config, except string) map[string]string {
	state, _ := sites.Folder{Server: server}.Load() // a restore must work however much is broken
	others := map[string]string{}
	for _, site := range append(state.Sites, sites.Site{Config: server}) {
		_, missing := os.Stat(site.Config.Database.Path)
		if site.Name == except || site.Config.Database.Postgres == "" && missing != nil {
			continue
		}
		if database, err := engine.Open(ctx, site.Config.Database); err == nil {
			others[backup.Installation(ctx, database)] = site.Label()
			_ = database.Close() // it only read
		}
	}
	delete(others, "")
	return others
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
	folder, archive := sites.Folder{Server: server}, backup.NewArchive(server, deploysOf)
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
			if isArchived = err == nil; isArchived && !settings.IsRemoved { // a removal can be undone
				err = folder.Restore(ctx, id, settings)
			}
			if err != nil && !apperr.Is(err, apperr.NotFound) {
				return done, err
			}
		}
	}
	site, err := folder.Config(name)
	if err != nil {
		return done, err
	}
	var others map[string]string
	if !isArchived {
		others = otherInstallations(ctx, server, name)
	}
	err = folder.Paused(ctx, name, func() (err error) {
		done, err = restore(ctx, from, site, others)
		if err == nil && isArchived {
			err = archive.RestorePages(ctx, id, site.Site)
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
