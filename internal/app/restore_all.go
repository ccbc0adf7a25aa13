package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/domain/backup"
	"github.com/vvv-forms/vvv/internal/domain/backup/backupstore"
	"github.com/vvv-forms/vvv/internal/domain/sites"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// SiteRestored says what became of one site in RestoreAll.
type SiteRestored struct {
	// Name is "" for the main site.
	Name string
	Restored
	// IsReplaced says that its database is the backup's now.
	IsReplaced bool
	// Note is what was left as it is, and why.
	Note string
	Err  error
}

var errOtherToken = errors.New("the settings in the backup were encrypted with another token: " +
	"VICI must be the one that the server had then")

// RestoreAll brings back every site of a server, the main one first. With an error, nothing was changed.
func RestoreAll(ctx context.Context, from config.Place, c config.Config) ([]SiteRestored, error) {
	archive, folder := backup.NewArchive(c, deploysOf), sites.Folder{Server: c}
	archive.Place, _ = backup.Split(from)
	all, unread, err := archive.AllSettings(ctx)
	if err != nil {
		return nil, err
	}
	if len(unread) > 0 && len(all) == 0 {
		return nil, errOtherToken
	}
	main := restoreDatabase(ctx, from, c)
	if main.Err != nil {
		return []SiteRestored{main}, nil
	}
	made, _ := backupstore.ParseName(main.Backup)
	switch id := sites.MainID(made.Installation); {
	case all[id].Files != nil:
		main.Err = errors.Join(folder.Restore(ctx, id, all[id]), archive.RestorePages(ctx, id, c.Site))
	case slices.Contains(unread, id):
		main.Err = errOtherToken
	case len(all) == 0:
		main.Note = "With no deploy and no other site, its pages were not backed up: put them in " + c.Site.Dir + "."
	default:
		main.Err = errors.New("its pages are not with that backup: name one that the schedule made")
	}
	results := []SiteRestored{main}
	for _, id := range slices.Sorted(maps.Keys(all)) {
		if settings := all[id]; settings.Name != "" {
			result := restoreSite(ctx, archive, folder, id, all)
			result.Name = settings.Name
			results = append(results, result)
		}
	}
	for _, id := range unread {
		if !strings.HasPrefix(id, sites.MainID("")) {
			results = append(results, SiteRestored{Name: id, Err: fmt.Errorf("%w. If it is another server's site, "+
				"move %s away", errOtherToken, archive.Place.OfSite(id).Text)})
		}
	}
	return results, nil
}

func restoreSite(
	ctx context.Context, archive backup.Archive, folder sites.Folder, id string, all map[string]interfaces.SiteSettings,
) SiteRestored {
	for otherID, other := range all {
		if otherID != id && other.Name == all[id].Name && !other.IsRemoved && !all[id].IsRemoved {
			return SiteRestored{Err: fmt.Errorf("two sites have had this name: of %s and %s, move away the one "+
				"that you do not want", archive.Place.OfSite(id).Text, archive.Place.OfSite(otherID).Text)}
		}
	}
	if err := folder.Restore(ctx, id, all[id]); errors.Is(err, sites.ErrRemoved) {
		return SiteRestored{Note: "Skipped: it was removed. Its backups are in " + archive.Place.OfSite(id).Text + "."}
	} else if err != nil {
		return SiteRestored{Err: err}
	}
	site, err := folder.Config(all[id].Name)
	if err != nil {
		return SiteRestored{Err: err}
	}
	var result SiteRestored
	if to := site.Backup.To; to.IsSet() && !site.Backup.IsInherited {
		result.Note = fmt.Sprintf("It backs up elsewhere, so only its settings and pages are back. "+
			"With those backups in place, run: vvv restore %s --site %s", cmp.Or(to.Folder, to.Text), site.Name)
	} else {
		site.S3 = archive.S3
		result = restoreDatabase(ctx, archive.Place.OfSite(id), site)
	}
	result.Err = errors.Join(result.Err, archive.RestorePages(ctx, id, site.Site))
	return result
}

// restoreDatabase takes it as no failure that a PostgreSQL has outlived the machine.
func restoreDatabase(ctx context.Context, from config.Place, c config.Config) SiteRestored {
	done, err := restore(ctx, from, c, nil)
	if errors.Is(err, db.ErrNotEmpty) {
		return SiteRestored{Restored: done, Note: "Its data in PostgreSQL is still there, and was left as it is."}
	}
	return SiteRestored{Restored: done, IsReplaced: err == nil, Err: err}
}
