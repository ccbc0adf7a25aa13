package app

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/vvv-forms/vvv/internal/lib/calendar"
	"github.com/vvv-forms/vvv/internal/lib/wake"
)

// restAfter is how long a site keeps its caches with no visit.
const restAfter = 10 * time.Second

// What a site's visits have been since its pages were last looked through.
const (
	none int32 = iota
	some
	resting
)

// visits lets a site that nobody visits cost next to nothing, so that a server can have many.
type visits struct {
	state atomic.Int32
	// resumed fires at the first visit after a rest.
	resumed wake.Signal
}

func (v *visits) note() {
	if v.state.Load() != some && v.state.Swap(some) == resting {
		v.resumed.Fire()
	}
}

// watchWhileVisited looks for forms only while the site has visits. Later it frees the site's caches.
func (a *App) watchWhileVisited(ctx context.Context) (time.Time, error) {
	state := &a.visits.state
	next, err := a.forms.Watch(ctx)
	switch now := time.Now(); {
	case err != nil:
	case state.CompareAndSwap(none, resting):
		a.forms.Rest()
		next = now.Add(restAfter)
	case state.CompareAndSwap(some, none):
	default: // it was resting already, so a visit fires the signal
		a.forms.Rest()
		a.site.Rest()
		next, err = calendar.NextHour(now), a.DB.Rest(ctx)
	}
	return next, err
}
