// Package backupstore keeps backups in a folder or an S3 bucket.
package backupstore

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/lib/calendar"
	"github.com/vvv-forms/vvv/internal/lib/userfile"
)

// Store holds files by name.
type Store interface {
	// Put has write make a file at a local path, and stores it. If it fails, no file has the name.
	Put(ctx context.Context, name string, write func(path string) error) error
	// Get lends a file at a local path.
	Get(ctx context.Context, name string, read func(path string) error) error
	// Names has those of folders too, which end in a slash.
	Names(ctx context.Context) ([]string, error)
	Remove(ctx context.Context, name string) error
	// Hidden names the files that were removed, and that the place still keeps, as a bucket with versions does.
	Hidden(ctx context.Context) ([]string, error)
	// Purge deletes one of those for good.
	Purge(ctx context.Context, name string) error
}

// Open makes no request yet.
func Open(place config.Place, service config.S3) (Store, error) {
	if place.Bucket == "" {
		return folder(place.Folder), nil
	}
	return openBucket(place, service)
}

// Backup is a file that a schedule made.
type Backup struct {
	Time time.Time
	// Installation keeps one vvv from removing the backups of another, or of the one that it replaces.
	Installation string
}

const timeLayout = "2006-01-02T15-04-05Z"

var backupName = regexp.MustCompile(`^vvv-([0-9T-]{19}Z)-([0-9a-f]{8})\.db$`)

// Name sorts by time.
func (b Backup) Name() string {
	return "vvv-" + b.Time.UTC().Format(timeLayout) + "-" + b.Installation + ".db"
}

// ParseName reverses Name.
func ParseName(name string) (Backup, bool) {
	found := backupName.FindStringSubmatch(name)
	if found == nil {
		return Backup{}, false
	}
	made, err := time.Parse(timeLayout, found[1])
	return Backup{Time: made, Installation: found[2]}, err == nil
}

// List gives each installation's backups, oldest first. It leaves out all other files.
func List(ctx context.Context, store Store) (map[string][]Backup, error) {
	names, err := store.Names(ctx)
	return Parse(names), err
}

// Parse is List for these names. A backup that a wrong clock dated in the future counts as older than the rest.
func Parse(names []string) map[string][]Backup {
	var ahead, others []Backup
	for _, name := range slices.Sorted(slices.Values(names)) {
		if backup, ok := ParseName(name); ok && calendar.IsAhead(backup.Time) {
			ahead = append(ahead, backup)
		} else if ok {
			others = append(others, backup)
		}
	}
	backups := map[string][]Backup{}
	for _, backup := range slices.Concat(ahead, others) {
		backups[backup.Installation] = append(backups[backup.Installation], backup)
	}
	return backups
}

// Newest names the newest backup. It does not choose between installations: the newer may be an empty one.
func Newest(ctx context.Context, store Store) (string, error) {
	all, err := List(ctx, store)
	if err != nil {
		return "", err
	}
	var newest []string
	for _, backups := range all {
		newest = append(newest, backups[len(backups)-1].Name())
	}
	slices.Sort(newest)
	switch len(newest) {
	case 0:
		return "", errors.New("it holds no scheduled backup: name the file")
	case 1:
		return newest[0], nil
	}
	return "", fmt.Errorf("it holds the backups of %d installations, so name the file. The newest of each: %s",
		len(newest), strings.Join(newest, ", "))
}

// folder relies on write to give a file its name only when it is whole.
type folder string

func (f folder) Put(_ context.Context, name string, write func(path string) error) error {
	if err := userfile.MakeFolder(string(f)); err != nil {
		return err
	}
	return write(filepath.Join(string(f), name))
}

func (f folder) Get(_ context.Context, name string, read func(path string) error) error {
	return read(filepath.Join(string(f), name))
}

func (f folder) Names(context.Context) ([]string, error) {
	entries, err := os.ReadDir(string(f))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var names []string
	for _, entry := range entries {
		if entry.Type().IsRegular() {
			names = append(names, entry.Name())
		} else if entry.IsDir() {
			names = append(names, entry.Name()+"/")
		}
	}
	return names, err
}

func (f folder) Remove(_ context.Context, name string) error {
	return os.Remove(filepath.Join(string(f), name))
}

func (folder) Hidden(context.Context) ([]string, error) { return nil, nil }

func (folder) Purge(context.Context, string) error { return nil }
