// Package backup makes copies of the whole database, brings one back, and clears what is deleted out of its files.
package backup

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/engine"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/db/sqlite"
	"github.com/vvv-forms/vvv/internal/lib/tempdir"
	"github.com/vvv-forms/vvv/internal/sitefile"
)

const factID = "id"

// Repository implements interfaces.BackupService and interfaces.Purger.
type Repository struct {
	DB     *db.DB
	Config config.Config
	// IsServing says that forms may be waiting for this process.
	IsServing atomic.Bool
}

// CopyTo copies everything to an empty database of either kind, and gives the number of rows.
func (r *Repository) CopyTo(ctx context.Context, c config.Database) (int64, error) {
	if err := r.checkPrivate(c.Path); err != nil {
		return 0, err
	}
	return copyTo(ctx, r.DB, c)
}

// checkPrivate refuses a place from which the site would serve a copy of the database.
func (r *Repository) checkPrivate(path string) error {
	if name, inside := r.Config.Site.Holds(path); inside && !sitefile.Hidden(name) {
		return fmt.Errorf("%s lies inside the site's folder (VENI), where anyone could download it: "+
			"choose another place", path)
	}
	return nil
}

func copyTo(ctx context.Context, source *db.DB, c config.Database) (int64, error) {
	target, err := engine.Open(ctx, c)
	if err != nil {
		return 0, err
	}
	rows, err := source.CopyTo(ctx, target)
	return rows, errors.Join(err, target.Close())
}

// Backup implements interfaces.BackupService.
func (r *Repository) Backup(ctx context.Context, path string) error {
	if err := r.checkPrivate(path); err != nil {
		return err
	}
	for _, setting := range []string{r.Config.TokenFile, r.Config.Server.CertFile, r.Config.Server.KeyFile} {
		if sameFile(setting, path) {
			return fmt.Errorf("%s is a file that vvv's settings name: choose another", path)
		}
	}
	if live := r.Config.Database.Path; live != "" {
		for _, suffix := range []string{"", "-wal", "-shm", "-reserve"} {
			if sameFile(live+suffix, path) {
				return fmt.Errorf("%s is the database itself", path)
			}
		}
		return sqlite.Backup(ctx, live, path)
	}
	return tempdir.With(filepath.Dir(path), func(file string) error {
		if _, err := r.CopyTo(ctx, config.Database{Path: file}); err != nil {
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

// ClearLeftovers removes what a killed restore, export or backup in the console has left.
func (r *Repository) ClearLeftovers(context.Context) error {
	tempdir.Clear(os.TempDir())
	if path := r.Config.Database.Path; path != "" {
		tempdir.Clear(filepath.Dir(path))
	}
	return nil
}

// backupMargin is left free by a scheduled backup, which may share its disk with the database.
const backupMargin = 8 << 20

// backUpIfRoom does not fill a disk only to fail, since forms would be refused meanwhile.
func (r *Repository) backUpIfRoom(ctx context.Context, path string) error {
	if live := r.Config.Database.Path; live != "" {
		used, free, err := sqlite.Room(ctx, live, filepath.Dir(path))
		if err != nil {
			return err
		}
		if free < used+backupMargin {
			return fmt.Errorf("it needs %s of free space in %s, which has %s",
				humanize.IBytes(uint64(used+backupMargin)), filepath.Dir(path), humanize.IBytes(uint64(free)))
		}
	}
	return r.Backup(ctx, path)
}

// Installation gives the ID that a database's backups have. It is "" if it has none, or cannot say.
func Installation(ctx context.Context, database *db.DB) string {
	id, _, _ := database.Fact(ctx, factID)
	return id
}

// InstallationID makes one if there is none.
func (r *Repository) InstallationID(ctx context.Context) (string, error) {
	id, _, err := r.DB.Fact(ctx, factID)
	if err != nil || id != "" {
		return id, err
	}
	var random [4]byte
	_, _ = rand.Read(random[:]) // it never fails
	id = hex.EncodeToString(random[:])
	err = r.DB.Write(ctx, func(q *generated.Queries) error {
		rows, err := q.Fact(ctx, factID) // another task may have been first
		if len(rows) > 0 {
			id = rows[0].Value
		}
		return cmp.Or(err, q.PutFact(ctx, factID, id, db.Micros(time.Now())))
	})
	return id, err
}

// Purge implements interfaces.Purger.
func (r *Repository) Purge(ctx context.Context) (warnings []string) {
	path := r.Config.Database.Path
	if path == "" {
		return []string{"PostgreSQL keeps deleted rows in its own files until it rewrites them, " +
			"which `vvv db compact` makes it do. Its logs and backups keep them too"}
	}
	warnings = r.DB.Purge(ctx, r.IsServing.Load())
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	tempdir.Clear(filepath.Dir(path))
	files, _ := os.ReadDir(filepath.Dir(path)) // a folder that cannot be listed has nothing to warn of
	for _, file := range files {
		if strings.HasPrefix(file.Name(), filepath.Base(path)+sqlite.BeforeRestore) {
			warnings = append(warnings, fmt.Sprintf("%s is from before a restore, and was not searched: "+
				"delete it if you no longer need it", file.Name()))
		}
	}
	return warnings
}
