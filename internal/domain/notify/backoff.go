package notify

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

const (
	// mailServer is the receiver that all mail shares.
	mailServer = "mail"
	// allAcks never waits. It is claimed so that one acknowledgement at a time probes the mail server.
	allAcks = "acks"

	// A delivery's waits double from firstWait to longestWait: maxTries take about three days.
	firstWait   = 5 * time.Second
	longestWait = 4 * time.Hour
	maxTries    = 30
	// longestBackoff is short, since a receiver may be failing on one message alone.
	longestBackoff = 15 * time.Minute
)

func isMail(n interfaces.Notification) bool {
	return n.Channel == interfaces.ByEmail || n.Channel == interfaces.ToOwner || n.Channel == interfaces.ToVisitor
}

// receiversOf names those whose backoffs a notification waits for, and probes.
func receiversOf(n interfaces.Notification) []string {
	switch {
	case n.Channel == interfaces.ToVisitor:
		return []string{n.ID, allAcks, mailServer}
	case isMail(n):
		return []string{n.ID, mailServer}
	}
	return []string{n.ID}
}

// isClaimed says that others wait for a round's probe of a receiver.
// An acknowledgement leaves the mail server free, so that a stalled one holds up none of the owner's mail.
func isClaimed(round interfaces.Round, probed interfaces.Backoff) bool {
	return probed.Receiver != mailServer || round.Deliveries[0].Notification.Channel != interfaces.ToVisitor
}

// isHeld says that a notification's receiver is paused, resting or being probed.
func isHeld(n interfaces.Notification, backoffs map[string]interfaces.Backoff, now time.Time) bool {
	return slices.ContainsFunc(receiversOf(n), func(receiver string) bool {
		backoff := backoffs[receiver]
		return backoff.Paused || backoff.NextTry.After(now) || backoff.ClaimedUntil.After(now)
	})
}

// shownBackoff is the one that holds a notification up the longest.
func shownBackoff(n interfaces.Notification, backoffs map[string]interfaces.Backoff) interfaces.Backoff {
	own := backoffs[n.ID]
	if shared := backoffs[mailServer]; isMail(n) && !own.Paused && shared.NextTry.After(own.NextTry) {
		return shared
	}
	return own
}

func hasSuccess(round interfaces.Round) bool {
	isDelivered := func(d interfaces.Delivery) bool { return d.State == interfaces.Delivered }
	return slices.ContainsFunc(round.Deliveries, isDelivered)
}

func faultOf(err error) interfaces.Fault {
	failure, _ := errors.AsType[interfaces.SendError](err)
	return failure.Fault
}

// waitAfter is the wait after the nth failure.
func waitAfter(failures int64) time.Duration { return min(firstWait<<min(failures-1, 20), longestWait) }

// judge decides what comes next for a round's deliveries and their receiver. errs has the result of each try.
func judge(round *interfaces.Round, errs []error, now time.Time) {
	for i, err := range errs {
		if err == nil {
			round.Deliveries[i].State = interfaces.Delivered
		}
	}
	for i, err := range errs {
		if err == nil {
			continue
		}
		d := &round.Deliveries[i]
		backoff := backoffAfter(*round, *d, err, now)
		if !round.NewBackoff.Paused && (backoff.Paused || backoff.NextTry.After(round.NewBackoff.NextTry)) {
			round.NewBackoff = backoff
		}
		// It goes behind all that arrives during the backoff, so that the next probe is another message.
		d.NextTry = now.Add(max(waitAfter(d.Tries), backoff.NextTry.Sub(now)))
		if d.Tries >= maxTries && !backoff.Paused || isHopelessAck(*d, err) {
			d.State = interfaces.GivenUp
			d.NextTry = time.Time{}
		}
	}
}

// backoffAfter gives the backoff that one failed try calls for, if any.
func backoffAfter(round interfaces.Round, d interfaces.Delivery, err error, now time.Time) interfaces.Backoff {
	backoff := interfaces.Backoff{Receiver: d.Notification.ID, Failures: 1, NextTry: now, Delivery: d.ID}
	retryAfter := min(apperr.From(err).RetryAfter, longestWait)
	switch faultOf(err) {
	case interfaces.DeliveryFault:
		return interfaces.Backoff{}
	case interfaces.ReceiverGone:
		backoff.Paused = true
		return backoff
	case interfaces.MailServerFault:
		backoff.Receiver = mailServer
	case interfaces.ReceiverFault:
		if retryAfter == 0 && hasSuccess(round) {
			return interfaces.Backoff{}
		}
	}
	for _, probed := range round.Probed {
		if probed.Receiver == backoff.Receiver {
			backoff.Failures = probed.Failures + 1
		}
	}
	wait := min(waitAfter(backoff.Failures), longestBackoff)
	backoff.NextTry = now.Add(max(wait+rand.N(wait/10), retryAfter))
	return backoff
}

// Resume implements interfaces.NotifyService.
func (s *Service) Resume(ctx context.Context, id string) error {
	n, err := s.Notification(ctx, id)
	if err != nil {
		return err
	}
	return s.repo.EndBackoffs(ctx, receiversOf(n), time.Now())
}
