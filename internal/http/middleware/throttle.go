package middleware

import (
	"context"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/http/respond"
)

var (
	errBusy = &apperr.Error{
		Code:       apperr.Unavailable,
		RetryAfter: time.Second,
		Message:    "server busy: nothing was stored or sent. Please try again",
	}
	errTimeout = apperr.Errorf(apperr.Timeout, "request timeout: no answer began within APP_MIDDLEWARE_TIMEOUT_REQUEST")
)

// Throttle bounds how many requests are worked on at once, and for how long.
// Both bounds end when the answer begins, where chi's would cut a download.
func Throttle(c config.Load, share *Share) Middleware {
	limiter := &limiter{Load: c, share: share, slots: make(chan struct{}, c.Limit)}
	return func(next http.Handler) http.Handler {
		return respond.Handler(func(w http.ResponseWriter, r *http.Request) error {
			if c.Limit > 0 && !limiter.enter(r.Context()) {
				return errBusy
			}
			var timer *time.Timer
			if c.Timeout > 0 {
				ctx, cancel := context.WithCancelCause(r.Context())
				defer cancel(nil)
				timer = time.AfterFunc(c.Timeout, func() { cancel(errTimeout) })
				r = r.WithContext(ctx)
			}
			state := request.From(r)
			state.OnAnswer = func() {
				if timer != nil {
					timer.Stop()
				}
				if c.Limit > 0 {
					limiter.leave()
				}
			}
			defer state.Answering()
			next.ServeHTTP(w, r)
			return nil
		})
	}
}

type limiter struct {
	config.Load
	share *Share
	slots chan struct{}
	// inside counts those with a slot and those waiting as one, so none is counted twice as it moves up.
	inside atomic.Int64
}

func (l *limiter) enter(ctx context.Context) bool {
	if !l.share.enter() {
		return false
	}
	inside := l.inside.Add(1)
	switch {
	case inside > int64(l.Limit+l.Backlog):
	case inside <= int64(l.Limit):
		l.slots <- struct{}{}
		return true
	default:
		select {
		case l.slots <- struct{}{}:
			return true
		case <-time.After(l.BacklogTimeout):
		case <-ctx.Done():
		}
	}
	l.inside.Add(-1)
	l.share.leave()
	return false
}

func (l *limiter) leave() {
	<-l.slots
	l.inside.Add(-1)
	l.share.leave()
}
