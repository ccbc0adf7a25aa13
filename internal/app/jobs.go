package app

import (
	"context"
	"sync"
	"time"

	"github.com/vvv-forms/vvv/internal/domain/records"
	"github.com/vvv-forms/vvv/internal/domain/spam"
)

// Work starts the background jobs. stop ends them, and waits until they have.
func (a *App) Work(ctx context.Context) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	if err := a.notify.SwitchOwnerMail(ctx); err != nil { // not a job: it must come before the first submission
		a.log.Error("cannot switch mail to the owner on or off", "error", err)
	}
	var jobs sync.WaitGroup
	// every runs a job now and then at each interval. A failure that lasts is logged once.
	every := func(interval time.Duration, name string, job func(context.Context) error) {
		jobs.Go(func() {
			failing := false
			for ctx.Err() == nil {
				err := job(ctx)
				if err != nil && !failing && ctx.Err() == nil {
					a.log.Error("cannot "+name, "error", err)
				}
				failing = err != nil
				select {
				case <-time.After(interval):
				case <-ctx.Done():
				}
			}
		})
	}
	every(time.Second, "look for forms in the site", a.forms.Watch)
	every(time.Minute, "build the match index", a.matcher.Warm)
	every(5*time.Second, "delete old records", func(ctx context.Context) error {
		return a.collections.Expire(ctx, time.Now())
	})
	every(time.Second, "teach the spam filter", a.filter.Learn)
	every(10*time.Second, "delete old spam", func(ctx context.Context) error {
		return a.filter.Expire(ctx, time.Now())
	})
	every(time.Minute, "forget spent captchas", func(ctx context.Context) error {
		return spam.NewChallengeRepository(a.DB).Prune(ctx, time.Now())
	})
	stored := records.NewRepository(a.DB)
	every(time.Minute, "delete the attachments of deleted records", stored.SweepFiles)
	every(5*time.Second, "delete the given-up deliveries of deleted records", stored.SweepDeliveries)
	every(10*time.Second, "forget old double clicks and idempotency keys", func(ctx context.Context) error {
		return stored.PruneRecentPushes(ctx, time.Now())
	})
	every(time.Minute, "forget where records were", func(ctx context.Context) error {
		return stored.PruneOldPositions(ctx, time.Now())
	})
	every(time.Minute, "forget who was acknowledged", func(ctx context.Context) error {
		return stored.PruneAcknowledgements(ctx, time.Now())
	})
	every(5*time.Second, "queue digests", func(ctx context.Context) error { return a.QueueDigests(ctx, time.Now()) })
	every(time.Hour, "clear unfinished backups", a.Copies.ClearLeftovers)
	every(0, "mail a link to reset a password", a.passwords.MailReset) // it waits for a request
	every(time.Second, "count the use of keys", a.auth.Flush)
	every(time.Second, "note refused forms", a.refusals.Flush)
	every(time.Hour, "forget old refusals", a.refusals.Prune)
	every(10*time.Second, "warn of daily limits", a.limitWarner())
	every(250*time.Millisecond, "send notifications", a.notify.Dispatch)
	every(time.Second, "tell the owner of a paused notification", a.notify.AlertOfPauses)
	every(time.Hour, "prune deliveries", func(ctx context.Context) error { return a.notify.Prune(ctx, time.Now()) })
	every(time.Second, "note an untrusted proxy", a.doctor.SaveProxy)
	for _, task := range a.tasks {
		every(min(task.Every/10, 2*time.Second), "run the "+string(task.Name)+" task", task.RunIfDue)
	}
	return func() {
		cancel()
		jobs.Wait()
		a.notify.Wait()
	}
}
