package middleware

import (
	"context"
	"net/http"
	"time"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/http/respond"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

var (
	errBusy    = &interfaces.Error{Code: interfaces.Unavailable, RetryAfter: time.Second, Message: "server busy: nothing was stored or sent. Please try again"}
	errTimeout = interfaces.Errorf(interfaces.Timeout, "request timeout: no answer began within APP_MIDDLEWARE_TIMEOUT_REQUEST")
)

// Throttle bounds how many requests are worked on at once, and for how long.
// Both bounds end when the answer begins, where chi's would cut a download.
func Throttle(c config.Load) Middleware {
	slots, backlog := make(chan struct{}, c.Limit), make(chan struct{}, c.Backlog)
	return func(next http.Handler) http.Handler {
		return respond.Handler(func(w http.ResponseWriter, r *http.Request) error {
			if c.Limit > 0 && !offer(slots) && !queue(r.Context(), slots, backlog, c.BacklogTimeout) {
				return errBusy
			}
			var timer *time.Timer
			if c.Timeout > 0 {
				ctx, cancel := context.WithCancelCause(r.Context())
				defer cancel(nil)
				timer, r = time.AfterFunc(c.Timeout, func() { cancel(errTimeout) }), r.WithContext(ctx)
			}
			state := request.From(r)
			state.OnAnswer = func() {
				if timer != nil {
					timer.Stop()
				}
				if c.Limit > 0 {
					<-slots
				}
			}
			defer state.Answering()
			next.ServeHTTP(w, r)
			return nil
		})
	}
}

func offer(places chan<- struct{}) bool {
	select {
	case places <- struct{}{}:
		return true
	default:
		return false
	}
}

func queue(ctx context.Context, slots, backlog chan struct{}, patience time.Duration) bool {
	if !offer(backlog) {
		return false
	}
	defer func() { <-backlog }()
	select {
	case slots <- struct{}{}:
		return true
	case <-time.After(patience):
	case <-ctx.Done():
	}
	return false
}
