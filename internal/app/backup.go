package app

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/sqlite"
	"github.com/vvv-forms/vvv/internal/http/site"
	"github.com/vvv-forms/vvv/internal/lib/tempdir"
)

// CopyTo copies everything to an empty database of either kind, and gives the number of rows.
func (a *App) CopyTo(ctx context.Context, c config.Database) (int64, error) {
	if err := a.checkPrivate(c.Path); err != nil {
		return 0, err
	}
	return copyTo(ctx, a.DB, c)
}

// checkPrivate refuses a place from which the site would serve a copy of the database.
func (a *App) checkPrivate(path string) error {
	if name, inside := a.config.Site.Holds(path); inside && !site.Hidden(name) {
		return fmt.Errorf("%s lies inside the site's folder (VENI), where anyone could download it: "+
			"choose another place", path)
	}
	return nil
}

func copyTo(ctx context.Context, source *db.DB, c config.Database) (int64, error) {
	target, err := OpenDatabase(ctx, c)
	if err != nil {
		return 0, err
	}
	rows, err := source.CopyTo(ctx, target)
	return rows, errors.Join(err, target.Close())
}

// Backup implements interfaces.BackupService.
func (a *App) Backup(ctx context.Context, path string) error {
	if err := a.checkPrivate(path); err != nil {
		return err
	}
	for _, setting := range []string{a.config.TokenFile, a.config.Server.CertFile, a.config.Server.KeyFile} {
		if sameFile(setting, path) {
			return fmt.Errorf("%s is a file that vvv's settings name: choose another", path)
		}
	}
	if live := a.config.Database.Path; live != "" {
		for _, suffix := range []string{"", "-wal", "-shm", "-reserve"} {
			if sameFile(live+suffix, path) {
				return fmt.Errorf("%s is the database itself", path)
			}
		}
		return sqlite.Backup(ctx, live, path)
	}
	return tempdir.With(filepath.Dir(path), func(file string) error {
		if _, err := a.CopyTo(ctx, config.Database{Path: file}); err != nil {
			return err
		}
		return sqlite.Backup(ctx, file, path)
	})
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(first, second)
}

// clearPartials removes what a killed restore or import, or a killed backup in the console, has left.
func (a *App) clearPartials(context.Context) error {
	tempdir.Clear(os.TempDir())
	if path := a.config.Database.Path; path != "" {
		tempdir.Clear(filepath.Dir(path))
	}
	return nil
}
