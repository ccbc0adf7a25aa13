package upkeep

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/domain/backup/backupstore"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

const topicBackups = "Backups"

// Backups makes the scheduled backups.
type Backups struct {
	config.Backup
	S3   config.S3
	Repo Repository
	// Write makes a checked copy of the database.
	Write func(ctx context.Context, path string) error
}

// Make stores a backup, and only then removes those past the number to keep.
func (b Backups) Make(ctx context.Context, start time.Time) error {
	store, err := backupstore.Open(b.To, b.S3)
	if err != nil {
		return err
	}
	id, err := b.Repo.installationID(ctx)
	if err != nil {
		return err
	}
	all, err := backupstore.List(ctx, store) // first, so that a bucket that refuses costs no copy
	if err != nil {
		return err
	}
	name := backupstore.Backup{Time: start, Installation: id}.Name()
	if err := store.Put(ctx, name, func(path string) error { return b.Write(ctx, path) }); err != nil {
		return err
	}
	older := slices.DeleteFunc(all[id], func(old backupstore.Backup) bool { return old.Name() == name })
	for _, old := range older[:max(0, len(older)+1-b.Keep)] {
		if err := store.Remove(ctx, old.Name()); err != nil {
			return fmt.Errorf("%s was made, but the old %s cannot be removed: %w", name, old.Name(), err)
		}
	}
	return nil
}

// Describe words a failure.
func (b Backups) Describe(reason string) interfaces.Finding {
	fix := "Check that it is a folder with free space, and that vvv's user may write to it."
	if b.To.Bucket != "" {
		fix = "Check that the bucket exists, that the AWS_ settings are right, " +
			"and that the key may list, put, get and delete."
	}
	return problem(topicBackups, fmt.Sprintf("The backup to %s failed: %s", b.To.Text, reason), fix)
}

// failure finds a backup that has failed or is overdue.
func (b Backups) failure(state interfaces.TaskState) (interfaces.Finding, bool) {
	switch {
	case state.Reason != "":
		return b.Describe(state.Reason), true
	case !state.Succeeded.IsZero() && time.Since(state.Succeeded) > b.Every+max(b.Every, time.Minute):
		return problem(topicBackups, "The last backup was made "+humanize.Time(state.Succeeded)+", so one is overdue.",
			"Check that vvv serve is running with these settings, and read its log."), true
	}
	return interfaces.Finding{}, false
}

func (b Backups) examine(ctx context.Context, state interfaces.TaskState) interfaces.Finding {
	if !b.To.IsSet() {
		return warning(topicBackups, "No backups are scheduled.",
			"Set APP_BACKUP_TO to a folder or s3://bucket/prefix, and restart vvv.")
	}
	if finding, failed := b.failure(state); failed {
		return finding
	}
	stored, err := b.stored(ctx)
	switch {
	case err != nil:
		return problem(topicBackups, fmt.Sprintf("%s cannot be used: %v", b.To.Text, err), b.Describe("").Fix)
	case len(stored) > 0:
		newest := stored[len(stored)-1]
		return ok(topicBackups, fmt.Sprintf("The last backup was made %s: %s. %s holds %d.",
			humanize.Time(newest.Time), newest.Name(), b.To.Text, len(stored)))
	case state.Succeeded.IsZero():
		return warning(topicBackups, b.To.Text+" has no backup yet.", "Start or restart vvv serve, which makes one.")
	}
	return problem(topicBackups, "The backups are gone from "+b.To.Text+".",
		"Find what removed them, or whether a disk is not mounted. Then restart vvv, which makes a new one.")
}

// AreLost reports that the place has no backup of this installation, or cannot say.
func (b Backups) AreLost(ctx context.Context) bool {
	stored, _ := b.stored(ctx)
	return len(stored) == 0
}

func (b Backups) stored(ctx context.Context) ([]backupstore.Backup, error) {
	store, err := backupstore.Open(b.To, b.S3)
	if err != nil {
		return nil, err
	}
	id, _, err := b.Repo.fact(ctx, factID)
	if err != nil {
		return nil, err
	}
	all, err := backupstore.List(ctx, store)
	return all[id], err
}
