package notify

import (
	"context"
	"slices"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/vvv-forms/vvv/internal/interfaces"
)

// A lane is one worker's place at a notification.
type lane struct {
	notification string
	number       int
}

// Dispatch gives each receiver that has something due a worker of its own, so
// that a slow one holds up no other. It does not wait for them, and says when to call again.
func (s *Service) Dispatch(ctx context.Context) (next time.Time, err error) {
	now := time.Now()
	next = now.Add(longestWait)
	pending, err := s.repo.Pending(ctx, now)
	s.hasPending.Store(len(pending) > 0)
	if err != nil || len(pending) == 0 {
		return next, err
	}
	backoffs, err := s.repo.Backoffs(ctx)
	if err != nil {
		return next, err
	}
	for _, p := range pending {
		held, isPaused := heldUntil(p.Notification, backoffs)
		if isPaused {
			continue
		}
		due := slices.MaxFunc([]time.Time{p.Due, held}, time.Time.Compare)
		next = slices.MinFunc([]time.Time{next, due}, time.Time.Compare)
		if !due.After(now) {
			s.addWorker(ctx, p.Notification, len(pending))
		}
	}
	return next, nil
}

// addWorker gives mail another lane only while there are connections to spare.
func (s *Service) addWorker(ctx context.Context, n interfaces.Notification, pending int) {
	lanes := 1
	if n.Channel.IsMail() && pending < maxConnections {
		lanes = maxConnections
	}
	for number := range lanes {
		place := lane{notification: n.ID, number: number}
		if _, taken := s.busy.LoadOrStore(place, true); taken {
			continue
		}
		s.workers.Go(func() {
			defer s.busy.Delete(place)
			if err := s.drain(ctx, n); err != nil && ctx.Err() == nil {
				s.log.Error("cannot work through the deliveries", "notification", n.ID, "error", err)
			}
		})
		return
	}
}

// HasPending says that deliveries were waiting at the last Dispatch.
func (s *Service) HasPending() bool { return s.hasPending.Load() }

// Stop waits for the workers, which end soon after their context, and leaves the mail to other instances.
func (s *Service) Stop() {
	s.workers.Wait()
	if !s.hasMailed.Load() {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	_ = s.repo.StopMailing(ctx, s.instance) // it lapses anyway
}

// takeTurn waits for one of the mail server's connections, if the notification needs one.
func (s *Service) takeTurn(ctx context.Context, n interfaces.Notification) (end func(), err error) {
	if !n.Channel.IsMail() || !s.CanMail() {
		return func() {}, nil
	}
	turn := after(s.mailTurns, s.mail.SMTP.pool.takeTurn)
	if n.Channel == interfaces.ToVisitor {
		turn = after(s.ackTurns, turn)
	}
	return turn(ctx)
}

type turnTaker = func(context.Context) (end func(), err error)

// after lets only those who have one of some places wait for a turn.
func after(places *semaphore.Weighted, takeTurn turnTaker) turnTaker {
	return func(ctx context.Context) (func(), error) {
		if err := places.Acquire(ctx, 1); err != nil {
			return nil, err
		}
		end, err := takeTurn(ctx)
		if err != nil {
			places.Release(1)
			return nil, err
		}
		return func() {
			end()
			places.Release(1)
		}, nil
	}
}
