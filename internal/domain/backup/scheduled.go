package backup

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"slices"
	"syscall"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/domain/backup/backupstore"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/calendar"
)

const topicBackups = "Backups"

// Scheduled makes the backups that nobody asks for.
type Scheduled struct {
	config.Backup
	S3   config.S3
	Repo *Repository
	Log  *slog.Logger
}

// Run stores a backup, and only then removes those past the number to keep.
func (b Scheduled) Run(ctx context.Context, start time.Time) error {
	store, err := backupstore.Open(b.To, b.S3)
	if err != nil {
		return err
	}
	id, err := b.Repo.InstallationID(ctx)
	if err != nil {
		return err
	}
	all, err := backupstore.List(ctx, store) // first, so that a bucket that refuses costs no copy
	if err != nil {
		return err
	}
	name := backupstore.Backup{Time: start, Installation: id}.Name()
	if err := store.Put(ctx, name, func(path string) error { return b.Repo.backUpIfRoom(ctx, path) }); err != nil {
		return err
	}
	older := slices.DeleteFunc(all[id], func(old backupstore.Backup) bool { return old.Name() == name })
	for _, old := range older[:max(0, len(older)+1-b.Keep)] {
		if err := store.Remove(ctx, old.Name()); err != nil {
			return fmt.Errorf("%s was made, but the old %s cannot be removed: %w", name, old.Name(), err)
		}
	}
	// To fail here would make a backup every few minutes, and push the older ones out. Examine tells what is left.
	expired, err := b.expiredAndHidden(ctx, store, id)
	for _, old := range expired {
		err = cmp.Or(err, store.Purge(ctx, old)) // each in turn, since a lock is on one version
	}
	if err != nil {
		b.Log.Warn("old backups are only hidden, and cannot be deleted", "error", err)
	}
	return nil
}

// expiredAndHidden spares a hidden backup that is among the newest: whoever deleted it, it was not vvv.
func (b Scheduled) expiredAndHidden(ctx context.Context, store backupstore.Store, id string) ([]string, error) {
	hidden, err := store.Hidden(ctx)
	if err != nil || len(hidden) == 0 {
		return nil, err
	}
	visible, err := store.Names(ctx)
	all := backupstore.Parse(slices.Concat(visible, hidden))[id]
	var expired []string
	for _, old := range all[:max(0, len(all)-b.Keep)] {
		if err == nil && slices.Contains(hidden, old.Name()) {
			expired = append(expired, old.Name())
		}
	}
	return expired, err
}

// ExamineHidden finds the old backups that a bucket with versions still keeps.
func (b Scheduled) ExamineHidden(ctx context.Context) []interfaces.Finding {
	store, err := backupstore.Open(b.To, b.S3)
	if err != nil {
		return nil // Examine reports it
	}
	id, _, _ := b.Repo.DB.Fact(ctx, factID)
	expired, err := b.expiredAndHidden(ctx, store, id)
	text := fmt.Sprintf("Old backups that are only hidden in %s, and keep erased people: %d.", b.To.Text, len(expired))
	if err != nil {
		text = fmt.Sprintf("Old backups may be only hidden in %s, and keep erased people: %v", b.To.Text, err)
	} else if len(expired) == 0 {
		return nil
	}
	return []interfaces.Finding{interfaces.Warning(topicBackups, text,
		"Let the key list and delete versions (s3:ListBucketVersions and s3:DeleteObjectVersion). "+
			"The next backup then deletes them, unless Object Lock still holds them.")}
}

func (b Scheduled) describe(reason string) interfaces.Finding {
	fix := "Check that it is a folder with free space, and that vvv's user may write to it."
	if b.To.Bucket != "" {
		fix = "Check that the bucket exists, that the AWS_ settings are right, " +
			"and that the key may list, put, get and delete."
	}
	return interfaces.Problem(topicBackups, fmt.Sprintf("The backup to %s failed: %s", b.To.Text, reason), fix)
}

// Failure implements interfaces.Chore.
func (b Scheduled) Failure(state interfaces.TaskState) (interfaces.Finding, bool) {
	switch {
	case state.Reason != "":
		return b.describe(state.Reason), true
	case calendar.IsAhead(state.Succeeded):
		return interfaces.Problem(topicBackups,
			"The last backup is dated "+humanize.Time(state.Succeeded)+", so a clock is wrong, or was.",
			"Check this machine's clock. A running vvv makes a new backup within the hour."), true
	case !state.Succeeded.IsZero() && time.Since(state.Succeeded) > b.Every+max(b.Every, time.Minute):
		return interfaces.Problem(topicBackups,
			"The last backup was made "+humanize.Time(state.Succeeded)+", so one is overdue.",
			"Check that vvv serve is running with these settings, and read its log."), true
	}
	return interfaces.Finding{}, false
}

// Examine also asks the place what it holds.
func (b Scheduled) Examine(ctx context.Context, state interfaces.TaskState) interfaces.Finding {
	if !b.To.IsSet() {
		return interfaces.Warning(topicBackups, "No backups are scheduled.",
			"Set APP_BACKUP_TO to a folder or s3://bucket/prefix, and restart vvv.")
	}
	if finding, failed := b.Failure(state); failed {
		return finding
	}
	stored, err := b.stored(ctx)
	if err == nil && len(stored) > 0 && b.To.Bucket == "" {
		const mayWrite = 2
		err = syscall.Access(b.To.Folder, mayWrite)
	}
	switch {
	case err != nil:
		return interfaces.Problem(topicBackups, b.To.Text+" cannot be used: "+err.Error(), b.describe("").Fix)
	case len(stored) > 0:
		newest := stored[len(stored)-1]
		return interfaces.OK(topicBackups, fmt.Sprintf("The last backup was made %s: %s. %s holds %d.",
			humanize.Time(newest.Time), newest.Name(), b.To.Text, len(stored)))
	case state.Succeeded.IsZero():
		return interfaces.Warning(topicBackups, b.To.Text+" has no backup yet.",
			"Start or restart vvv serve, which makes one.")
	}
	return interfaces.Problem(topicBackups, "The backups are gone from "+b.To.Text+".",
		"Find what removed them, or whether a disk is not mounted. Then restart vvv, which makes a new one.")
}

// AreLost reports that the place has no backup of this installation, or cannot say.
func (b Scheduled) AreLost(ctx context.Context) bool {
	stored, _ := b.stored(ctx)
	return len(stored) == 0
}

func (b Scheduled) stored(ctx context.Context) ([]backupstore.Backup, error) {
	store, err := backupstore.Open(b.To, b.S3)
	if err != nil {
		return nil, err
	}
	id, _, err := b.Repo.DB.Fact(ctx, factID)
	if err != nil {
		return nil, err
	}
	all, err := backupstore.List(ctx, store)
	return all[id], err
}
