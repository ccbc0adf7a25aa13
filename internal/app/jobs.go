package app

import (
	"context"
	"slices"
	"time"

	"github.com/vvv-forms/vvv/internal/domain/records"
	"github.com/vvv-forms/vvv/internal/domain/schedule"
	"github.com/vvv-forms/vvv/internal/domain/spam"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/calendar"
)

// noticeEvery is how long another process's write can go unnoticed. PostgreSQL checks the connection too, so that is
// two queries.
const noticeEvery = 3 * time.Second

// quietAfter is how long after the last write PostgreSQL is left alone, so that a hosted one can sleep.
const quietAfter = 3 * time.Minute

// Work starts the background jobs. stop ends them, and waits until they have.
func (a *App) Work(ctx context.Context) (stop func()) {
	// Neither a full disk nor another process's long write may keep the site from being served.
	briefly, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	if err := a.signIns.Prune(briefly); err != nil && ctx.Err() == nil {
		a.log.Error("cannot prune sign-ins", "error", err)
	}
	// This is no job, since it must come before the first submission.
	if err := a.notify.SwitchOwnerMail(ctx); err != nil && ctx.Err() == nil {
		a.log.Error("cannot switch mail to the owner on or off", "error", err)
	}
	stopJobs := schedule.Start(ctx, a.log, a.jobs())
	return func() {
		stopJobs()
		a.notify.Stop()
	}
}

func (a *App) jobs() []schedule.Job {
	const second, minute, hour = time.Second, time.Minute, time.Hour
	every, woken := schedule.Every, schedule.Woken
	stored := records.NewRepository(a.DB)
	challenges := spam.NewChallengeRepository(a.DB)
	watch := a.forms.Watch
	if a.config.Name != "" {
		watch = a.watchWhileVisited
	}
	jobs := []schedule.Job{
		{Name: "look for forms in the site", Run: watch, Wake: &a.visits.resumed, Gap: second},
		{Name: "count the use of keys", Run: woken(a.auth.Flush), Wake: a.auth.Used(), Gap: second},
		{Name: "note refused forms", Run: woken(a.refusals.Flush), Wake: &a.refusals.Noted, Gap: second},
		{Name: "note an untrusted proxy", Run: woken(a.doctor.SaveProxy), Wake: &a.doctor.ProxyNoted, Gap: second},
		{Name: "queue a link to reset a password", Run: every(0, a.passwords.QueueReset)}, // it waits for a request
		{Name: "forget old refusals", Run: every(hour, a.refusals.Prune)},
		{Name: "prune deliveries", Run: every(hour, a.notify.Prune)},
		{Name: "clear unfinished backups", Run: woken(a.Copies.ClearLeftovers)},
		{Name: "clear unfinished deploys", Run: woken(a.deploys.Tidy)},
	}
	afterWrites := []schedule.Job{
		{Name: "learn of other processes' writes", Run: a.untilQuiet(noticeEvery, a.DB.NoticeWrites), Gap: second},
		{Name: "send notifications", Run: a.notify.Dispatch, Gap: second / 4},
		{Name: "tell the owner of a paused notification", Run: woken(a.notify.AlertOfPauses), Gap: second},
		{Name: "queue digests", Run: a.digests.QueueDue, Gap: 5 * second},
		{Name: "keep the forms in step with the site", Run: woken(a.forms.Reconcile), Gap: 2 * second},
		{Name: "have a new deploy backed up", Run: woken(a.deployWatcher()), Gap: 2 * second},
		{Name: "build the match index", Run: woken(a.matcher.Warm), Gap: minute},
		{Name: "teach the spam filter", Run: woken(a.filter.Learn), Gap: second},
		{Name: "warn of daily limits", Run: woken(a.limitWarner()), Gap: 10 * second},
		{Name: "delete old records", Run: a.collections.Expire, Gap: 5 * second},
		{Name: "delete old spam", Run: every(hour, a.filter.Expire), Gap: 10 * second},
		{Name: "delete the attachments of deleted records", Run: woken(stored.SweepFiles), Gap: minute},
		{Name: "delete the deliveries of deleted records", Run: woken(stored.SweepDeliveries), Gap: 5 * second},
		{Name: "forget old repeats and acknowledgements", Run: a.untilQuiet(5*minute, stored.Prune), Gap: 10 * second},
		{Name: "forget spent captchas", Run: every(hour, challenges.Prune), Gap: minute},
	}
	for _, task := range a.tasks {
		afterWrites = append(afterWrites, schedule.Job{
			Name: "run the " + string(task.Name) + " task", Run: task.RunIfDue, Gap: min(task.Every/10, 2*second),
		})
	}
	for _, job := range afterWrites {
		job.Wake = &a.DB.Written
		jobs = append(jobs, job)
	}
	return jobs
}

// untilQuiet is schedule.Every, but slows to once an hour while PostgreSQL has no writes and no delivery waits.
func (a *App) untilQuiet(interval time.Duration, work func(context.Context, time.Time) error) schedule.Run {
	run := schedule.Every(interval, work)
	return func(ctx context.Context) (time.Time, error) {
		next, err := run(ctx)
		if a.config.Database.Postgres != "" && a.DB.Idle() > quietAfter && !a.notify.HasPending() {
			next = calendar.NextHour(time.Now())
		}
		return next, err
	}
}

// limitWarner gives a job that logs each warning about a daily limit once, for the owner who never opens the console.
func (a *App) limitWarner() func(context.Context) error {
	var logged []interfaces.LimitWarning
	return func(ctx context.Context) error {
		warnings := a.Advisor.AboutLimits(ctx)
		for _, warning := range warnings {
			if !slices.Contains(logged, warning) {
				a.log.Warn(warning.Text)
			}
		}
		logged = warnings
		return nil
	}
}

// deployWatcher gives a job that notices each deploy and rollback. Those write to the Activity, which wakes it.
func (a *App) deployWatcher() func(context.Context) error {
	last := ""
	return func(ctx context.Context) error {
		deploys, err := a.deploys.Deploys(ctx)
		if live := interfaces.LiveDeploy(deploys).ID; len(deploys) > 0 && live != last {
			last = live
			a.shared.siteDeployed()
		}
		return err
	}
}
