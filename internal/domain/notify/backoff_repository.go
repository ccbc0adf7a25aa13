package notify

import (
	"context"
	"slices"
	"time"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// Backoffs implements interfaces.NotifyRepository.
func (r *Repository) Backoffs(ctx context.Context) (map[string]interfaces.Backoff, error) {
	return backoffsOf(r.db.Read.Backoffs(ctx))
}

func backoffsOf(rows []generated.BackoffsRow, err error) (map[string]interfaces.Backoff, error) {
	backoffs := make(map[string]interfaces.Backoff, len(rows))
	for _, row := range rows {
		backoffs[row.Receiver] = interfaces.Backoff{
			Receiver: row.Receiver, Failures: row.Failures,
			NextTry: db.Time(row.NextTry), ClaimedUntil: db.Time(row.ClaimedUntil),
			Delivery: row.Delivery, Reason: row.Reason, Paused: row.Paused, Told: row.Told,
		}
	}
	return backoffs, db.ReadError(err)
}

func settleBackoffs(ctx context.Context, q *generated.Queries, round interfaces.Round) error {
	succeeded := hasSuccess(round)
	for _, backoff := range round.Probed {
		var err error
		switch {
		case !succeeded && !isClaimed(round, backoff): // any claim is another worker's
		case !succeeded:
			err = q.SetBackoffClaim(ctx, backoff.Receiver, 0)
		case backoff.Failures > 1:
			err = endBackoffs(ctx, q, []string{backoff.Receiver}, time.Now())
		default: // one failed round may have been one bad message, which keeps its own wait
			_, err = q.DeleteBackoff(ctx, backoff.Receiver)
		}
		if err != nil {
			return err
		}
	}
	backoff := round.NewBackoff
	if backoff.Receiver == "" {
		return nil
	}
	return q.PutBackoff(ctx, generated.PutBackoffParams{
		Receiver: backoff.Receiver, Failures: backoff.Failures, NextTry: db.Micros(backoff.NextTry),
		Delivery: backoff.Delivery, Paused: backoff.Paused,
	})
}

// EndBackoffs implements interfaces.NotifyRepository.
func (r *Repository) EndBackoffs(ctx context.Context, receivers []string, now time.Time) error {
	return r.db.Write(ctx, func(q *generated.Queries) error { return endBackoffs(ctx, q, receivers, now) })
}

func endBackoffs(ctx context.Context, q *generated.Queries, receivers []string, now time.Time) error {
	all, err := notificationsOf(q.Notifications(ctx))
	if err != nil {
		return err
	}
	for _, receiver := range receivers {
		deleted, err := q.DeleteBackoff(ctx, receiver)
		if err != nil {
			return err
		}
		for _, n := range all {
			if deleted == 0 || !slices.Contains(receiversOf(n), receiver) {
				continue
			}
			if err := q.ReleaseDeliveries(ctx, n.ID, db.Micros(now)); err != nil {
				return err
			}
		}
	}
	return nil
}

// ClaimPauseAlert implements interfaces.NotifyRepository.
func (r *Repository) ClaimPauseAlert(ctx context.Context, id string, now, until time.Time) (bool, error) {
	var claimed int64
	err := r.db.Write(ctx, func(q *generated.Queries) (err error) {
		claimed, err = q.ClaimPauseAlert(ctx, id, db.Micros(now), db.Micros(until))
		return err
	})
	return err == nil && claimed > 0, err
}

// FinishPauseAlert implements interfaces.NotifyRepository.
func (r *Repository) FinishPauseAlert(ctx context.Context, id string) error {
	return r.db.Write(ctx, func(q *generated.Queries) error { return q.FinishPauseAlert(ctx, id) })
}
