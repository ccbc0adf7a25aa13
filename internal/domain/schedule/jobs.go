// Package schedule runs the background jobs, and the tasks that one instance does in each period.
package schedule

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/vvv-forms/vvv/internal/lib/calendar"
	"github.com/vvv-forms/vvv/internal/lib/wake"
)

const retryAfter = time.Second

// Run does what is due, and says when more will be.
type Run = func(ctx context.Context) (next time.Time, err error)

// Job sleeps until it is woken, or until the time that it named.
type Job struct {
	// Name follows "cannot" in the log.
	Name string
	Run  Run
	Wake *wake.Signal
	// Gap is the least time between two runs, however often it is woken.
	Gap time.Duration
}

// Every makes a Run of work that may also fall due by itself, and can be up to an interval late.
// It goes by the clock, so that jobs of one interval run together.
func Every(interval time.Duration, work func(context.Context, time.Time) error) Run {
	return func(ctx context.Context) (time.Time, error) {
		now := time.Now()
		return now.Truncate(interval).Add(interval), work(ctx, now)
	}
}

// Woken makes a Run of work that only its signal brings.
func Woken(work func(context.Context) error) Run {
	return Every(time.Hour, func(ctx context.Context, _ time.Time) error { return work(ctx) })
}

// Start runs each job now, and from then on. stop ends them, and waits until they have.
func Start(ctx context.Context, log *slog.Logger, jobs []Job) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	for _, job := range jobs {
		running.Go(func() { job.loop(ctx, log) })
	}
	return func() {
		cancel()
		running.Wait()
	}
}

func (j Job) loop(ctx context.Context, log *slog.Logger) {
	isFailing := false
	for ctx.Err() == nil {
		woken := j.Wake.Next()
		next, err := j.Run(ctx)
		if err != nil && !isFailing && ctx.Err() == nil { // a failure that lasts is logged once
			log.Error("cannot "+j.Name, "error", err)
		}
		if isFailing = err != nil; isFailing {
			next = time.Now().Add(retryAfter)
		}
		sleep(ctx, j.Gap, nil)
		sleep(ctx, min(time.Until(next), time.Until(calendar.NextHour(time.Now()))), woken)
	}
}

func sleep(ctx context.Context, length time.Duration, woken <-chan struct{}) {
	select {
	case <-time.After(length):
	case <-woken:
	case <-ctx.Done():
	}
}
