package schedule

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/calendar"
)

const (
	// claimLength is how long a task waits after the instance that was running it is killed.
	claimLength  = 6 * time.Second
	longestRetry = 15 * time.Minute
	mailEvery    = 24 * time.Hour
	// mailRetry keeps a wrong SMTP password from getting the account locked.
	mailRetry   = 5 * time.Minute
	mailTimeout = time.Minute
)

// Task is run once in each period, on one instance, and mails the owner while it fails.
type Task struct {
	Name interfaces.Task
	// Target names the task's settings. A server that starts with another runs the task at once.
	Target string
	Every  time.Duration
	Chore  interfaces.Chore
	// IsLost, if set, reports that what the task made is gone. A server that starts then runs the task at once.
	IsLost func(ctx context.Context) bool

	// IsOptional keeps the task from running until the first Again.
	IsOptional bool
	// Turn, if set, is shared with the tasks that should not run at the same time. It has room for one.
	Turn chan struct{}
	// Changed, if set, is told when the task fails or works again, in place of the owner.
	Changed func()

	Repo   Repository
	Outbox interfaces.Outbox
	Log    *slog.Logger

	// Again sets both, and a run clears isAsked.
	isAsked, isWanted atomic.Bool
	// hasLooked is false until this process has found the task free, and has run it if it was due.
	hasLooked bool
	// lost is the run whose result was found to be gone.
	lost time.Time
	// lastRun is this process's own.
	lastRun  time.Time
	nextMail time.Time
}

// RunIfDue is a Run, for a Job that writes wake.
func (t *Task) RunIfDue(ctx context.Context) (time.Time, error) {
	start := time.Now()
	if t.IsOptional && !t.isWanted.Load() {
		return calendar.NextHour(start), nil
	}
	state, err := t.Repo.task(ctx, t.Name)
	if err != nil || isClaimed(state, start) {
		return state.ClaimedUntil, err
	}
	if !t.hasLooked && t.IsLost != nil && t.IsLost(ctx) {
		t.lost = state.Succeeded
	}
	if due := t.dueAt(state); due.After(start) {
		t.hasLooked = true
		return due, nil
	}
	if t.Turn != nil {
		select {
		case t.Turn <- struct{}{}:
			defer func() { <-t.Turn }()
			start = time.Now()
		case <-ctx.Done():
			return start, ctx.Err()
		}
	}
	claimed, err := t.claim(ctx, start)
	if claimed {
		t.hasLooked, t.lastRun = true, start
		t.isAsked.Store(false)
		err = t.runClaimed(ctx, start)
	}
	switch {
	case ctx.Err() != nil:
	case t.Changed == nil && err != nil:
		err = errors.Join(err, t.tellOwner(ctx, err))
	case t.Changed != nil && claimed && (err != nil) != (state.Reason != ""):
		t.Changed()
	}
	return start, err
}

// Again makes the task due now.
func (t *Task) Again() {
	t.isAsked.Store(true)
	t.isWanted.Store(true)
	t.Repo.wake()
}

func isClaimed(state interfaces.TaskState, now time.Time) bool {
	return state.ClaimedUntil.After(now) && !calendar.IsAhead(state.ClaimedUntil)
}

// dueAt is in the past for a task that is due.
func (t *Task) dueAt(state interfaces.TaskState) time.Time {
	switch {
	case t.isAsked.Load():
		return time.Time{}
	case !t.hasLooked && (state.Target != t.Target || state.Reason != ""):
		return time.Time{} // the owner may have restarted vvv to fix it
	case calendar.IsAhead(state.Succeeded) && state.Reason == "", calendar.IsAhead(state.Failed) && state.Reason != "":
		// Not again and again, since another instance's clock may still be ahead.
		return t.lastRun.Add(min(t.Every, longestRetry))
	case state.Reason != "":
		return state.Failed.Add(min(t.Every, longestRetry))
	case state.Succeeded.Equal(t.lost):
		return time.Time{}
	}
	return state.Succeeded.Truncate(t.Every).Add(t.Every)
}

func (t *Task) claim(ctx context.Context, now time.Time) (claimed bool, err error) {
	err = t.Repo.changeTask(ctx, t.Name, func(state *interfaces.TaskState) {
		claimed = !isClaimed(*state, now) && !t.dueAt(*state).After(now)
		if !claimed {
			return
		}
		if state.Target != t.Target {
			*state = interfaces.TaskState{Target: t.Target}
		}
		state.ClaimedUntil = time.Now().Add(claimLength)
	})
	return claimed && err == nil, err
}

func (t *Task) runClaimed(ctx context.Context, start time.Time) error {
	stopRenewing := t.keepClaim(ctx)
	err := t.Chore.Run(ctx, start)
	stopRenewing()
	if err == nil {
		t.Log.Info("task done", "task", string(t.Name), "duration_ms", time.Since(start).Milliseconds())
	}
	return errors.Join(err, t.Repo.changeTask(context.WithoutCancel(ctx), t.Name, func(state *interfaces.TaskState) {
		state.ClaimedUntil = time.Time{}
		switch {
		case err == nil:
			state.Succeeded = start
			state.Reason = ""
		case ctx.Err() == nil: // being stopped is no failure
			state.Failed = time.Now()
			state.Reason = err.Error()
		}
	}))
}

func (t *Task) keepClaim(ctx context.Context) (stop func()) {
	done := make(chan struct{})
	var renewing sync.WaitGroup
	renewing.Go(func() {
		for {
			select {
			case <-done:
				return
			case <-time.After(claimLength / 4):
			}
			// If the claim lapses, the worst is that another instance does the same work.
			_ = t.Repo.changeTask(ctx, t.Name, func(state *interfaces.TaskState) {
				state.ClaimedUntil = time.Now().Add(claimLength)
			})
		}
	})
	return func() {
		close(done)
		renewing.Wait()
	}
}

const failureMail = `%s

%s

vvv keeps trying, and writes once a day while it fails.
To check, run "vvv doctor" on the server, or open Checks in the console.
`

// tellOwner works without the database, which may be what has failed.
func (t *Task) tellOwner(ctx context.Context, failure error) error {
	now := time.Now()
	state, _ := t.Repo.task(ctx, t.Name)
	if !t.Outbox.CanAlert() || now.Before(t.nextMail) || now.Sub(state.Told).Abs() < mailEvery {
		return nil
	}
	t.nextMail = now.Add(mailRetry)
	ctx, cancel := context.WithTimeout(ctx, mailTimeout)
	defer cancel()
	finding, _ := t.Chore.Failure(interfaces.TaskState{Reason: failure.Error()})
	subject := fmt.Sprintf("vvv: a %s failed", t.Name)
	if err := t.Outbox.Alert(ctx, subject, fmt.Sprintf(failureMail, finding.Text, finding.Fix)); err != nil {
		return fmt.Errorf("cannot mail the owner: %w", err)
	}
	t.nextMail = now.Add(mailEvery)
	return t.Repo.changeTask(ctx, t.Name, func(state *interfaces.TaskState) { state.Told = now })
}

// State gives how the task last went. That of a backup to another place does not count.
func (t *Task) State(ctx context.Context) (interfaces.TaskState, error) {
	state, err := t.Repo.task(ctx, t.Name)
	if t.Name == interfaces.TaskBackup && state.Target != t.Target {
		state = interfaces.TaskState{}
	}
	return state, err
}
