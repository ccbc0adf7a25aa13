package notify

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

const (
	tryTimeout = 20 * time.Second
	// mailTryTimeout outlasts a mail server's slowest answer. To hang up on it would make a duplicate.
	mailTryTimeout = 20 * time.Minute
	// A claim is renewed while its try runs, so only a dead worker's claims are taken over.
	claimDuration = 25 * time.Second
	renewInterval = 5 * time.Second
	// mailTrust is how long a mail that arrived vouches for the mail server and its password.
	mailTrust = 2 * time.Second
	// stopGrace lets a try end by itself at a stop, which spares its receiver a duplicate.
	stopGrace     = 3 * time.Second
	settleTimeout = 2 * time.Minute

	// lookAhead is how long Dispatch sleeps if nothing falls due meanwhile.
	lookAhead = time.Minute

	keepDelivered = 7 * 24 * time.Hour
	keepGivenUp   = 30 * 24 * time.Hour
)

// Dispatch gives each receiver that has something due a worker of its own, so
// that a slow one holds up no other. It does not wait for them, and says when to call again.
func (s *Service) Dispatch(ctx context.Context) (next time.Time, err error) {
	now := time.Now()
	if soon, err := s.dueBy(ctx, now.Add(lookAhead)); err != nil || len(soon) == 0 {
		return now.Add(lookAhead), err
	}
	due, err := s.dueBy(ctx, now)
	for _, n := range due {
		if _, taken := s.busy.LoadOrStore(n.ID, true); taken {
			continue
		}
		s.workers.Go(func() {
			defer s.busy.Delete(n.ID)
			if err := s.drain(ctx, n); err != nil && ctx.Err() == nil {
				s.log.Error("cannot work through the deliveries", "notification", n.ID, "error", err)
			}
		})
	}
	return now, err
}

// dueBy gives the notifications that will have something to send by a time, unless more is written.
func (s *Service) dueBy(ctx context.Context, at time.Time) ([]interfaces.Notification, error) {
	due, err := s.repo.Due(ctx, at)
	if err != nil || len(due) == 0 {
		return nil, err
	}
	backoffs, err := s.repo.Backoffs(ctx)
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(due, func(n interfaces.Notification) bool { return isHeld(n, backoffs, at) }), nil
}

// Wait returns once the workers have ended, which they do soon after their context.
func (s *Service) Wait() { s.workers.Wait() }

func (s *Service) drain(ctx context.Context, n interfaces.Notification) error {
	sendCtx, cancelSend := withGracePeriod(ctx, stopGrace)
	defer cancelSend()
	settleCtx, cancelSettle := withGracePeriod(sendCtx, stopGrace)
	defer cancelSettle()
	limit := 1 // until the receiver has shown that it works
	for ctx.Err() == nil {
		now := time.Now()
		round, err := s.repo.Claim(sendCtx, interfaces.Claim{
			Notification: n.ID, Now: now, Until: now.Add(claimDuration), Limit: limit,
			ProbeMail: now.Sub(time.UnixMicro(s.lastMail.Load())) > mailTrust,
		})
		if err != nil || len(round.Deliveries) == 0 {
			return err
		}
		errs := s.tryAll(sendCtx, round)
		judge(&round, errs, time.Now())
		s.logFailures(round, errs)
		if hasSuccess(round) {
			limit = concurrency(n)
			if isMail(n) {
				s.lastMail.Store(time.Now().UnixMicro())
			}
		}
		if err := s.settle(settleCtx, round); err != nil {
			return err
		}
	}
	return nil
}

func concurrency(n interfaces.Notification) int {
	switch {
	case isChat(n.Channel):
		return 1 // they allow few messages a second
	case isMail(n):
		return 3 // mail servers allow few connections
	}
	return 16
}

// tryAll gives the result of each try, and keeps the round's claims while they run.
func (s *Service) tryAll(ctx context.Context, round interfaces.Round) []error {
	renewCtx, stopRenewing := context.WithCancel(ctx)
	var renewer, tries sync.WaitGroup
	renewer.Go(func() { s.renew(renewCtx, round) })
	errs := make([]error, len(round.Deliveries))
	reasons := make([]string, len(round.Deliveries))
	for i, d := range round.Deliveries {
		tries.Go(func() {
			errs[i] = s.send(ctx, d)
			reasons[i] = s.explain(ctx, d.Notification, errs[i])
		})
	}
	tries.Wait()
	stopRenewing()
	renewer.Wait()
	for i, reason := range reasons {
		round.Deliveries[i].LastError = reason
	}
	return errs
}

func (s *Service) renew(ctx context.Context, round interfaces.Round) {
	for {
		select {
		case <-time.After(renewInterval):
		case <-ctx.Done():
			return
		}
		if err := s.repo.Renew(ctx, round, time.Now().Add(claimDuration)); err != nil && ctx.Err() == nil {
			s.log.Error("cannot renew the claim on a delivery", "delivery", round.Deliveries[0].ID, "error", err)
		}
	}
}

// withGracePeriod gives a context that ends some time after ctx does.
func withGracePeriod(ctx context.Context, grace time.Duration) (context.Context, context.CancelFunc) {
	extended, cancel := context.WithCancel(context.WithoutCancel(ctx))
	detach := context.AfterFunc(ctx, func() { time.AfterFunc(grace, cancel) })
	return extended, func() {
		detach()
		cancel()
	}
}

// settle outwaits a short outage of the database, or what was delivered would be sent again.
func (s *Service) settle(ctx context.Context, tried interfaces.Round) error {
	ctx, cancel := context.WithTimeout(ctx, settleTimeout)
	defer cancel()
	for {
		err := s.repo.Settle(ctx, tried)
		if !apperr.Is(err, apperr.Unavailable) {
			return err
		}
		select {
		case <-time.After(time.Second):
		case <-ctx.Done():
			return err
		}
	}
}

func (s *Service) logFailures(round interfaces.Round, errs []error) {
	for i, d := range round.Deliveries {
		if errs[i] != nil {
			s.log.Warn("delivery failed", "delivery", d.ID, "notification", d.Notification.ID,
				"tries", d.Tries, "given_up", d.State == interfaces.GivenUp, "error", withoutValues(errs[i], d))
		}
	}
	if round.NewBackoff.Paused {
		s.log.Error("notification paused: its receiver is gone", "notification", round.NewBackoff.Receiver)
	}
}

func (s *Service) send(ctx context.Context, d interfaces.Delivery) error {
	timeout := tryTimeout
	if isMail(d.Notification) {
		timeout = mailTryTimeout
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	if d.Notification.Channel == interfaces.ToOwner {
		return s.sendToOwner(ctx, d)
	}
	err := s.senders[d.Notification.Channel].Send(ctx, d)
	if d.Notification.AcceptRedirect && isRedirect(err) {
		return nil
	}
	return err
}

// Prune forgets finished deliveries.
func (s *Service) Prune(ctx context.Context, now time.Time) error {
	return errors.Join(
		s.repo.Prune(ctx, interfaces.Delivered, now.Add(-keepDelivered)),
		s.repo.Prune(ctx, interfaces.GivenUp, now.Add(-keepGivenUp)))
}

// withoutValues is for the log, which no erasure reaches. A receiver often repeats what it refuses.
func withoutValues(err error, d interfaces.Delivery) string {
	text := err.Error()
	for _, f := range d.Fields {
		if value := strings.TrimSpace(f.Value); len(value) > 2 {
			text = strings.ReplaceAll(text, value, "REDACTED")
		}
	}
	return text
}
