package notify

import (
	"context"
	"slices"
	"time"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

// Claim implements interfaces.NotifyRepository.
func (r *Repository) Claim(ctx context.Context, claim interfaces.Claim) (interfaces.Round, error) {
	var round interfaces.Round
	err := r.db.Write(ctx, func(q *generated.Queries) (err error) {
		round, err = claimRound(ctx, q, claim)
		return err
	})
	return round, err
}

func claimRound(ctx context.Context, q *generated.Queries, claim interfaces.Claim) (round interfaces.Round, err error) {
	// It is read for each round, so that a change holds in the middle of a backlog.
	found, err := notificationsOf(q.NotificationByID(ctx, claim.Notification))
	if err != nil || len(found) == 0 {
		return round, err
	}
	n := found[0]
	backoffs, err := backoffsOf(q.Backoffs(ctx))
	if err != nil || isHeld(n, backoffs, claim.Now) {
		return round, err
	}
	probeMail := claim.ProbeMail || backoffs[mailServer].Failures > 0
	if probeMail && n.Channel == interfaces.ToVisitor {
		// The owner's mail would not wait for this probe, so it goes first.
		if isDue, err := isOwnersMailDue(ctx, q, backoffs, claim.Now); err != nil || isDue {
			return round, err
		}
	}
	for _, receiver := range receiversOf(n) {
		backoff, hasFailed := backoffs[receiver]
		if hasFailed || probeMail && receiver != n.ID {
			backoff.Receiver = receiver
			round.Probed = append(round.Probed, backoff)
			claim.Limit = 1
		}
	}
	round.Deliveries, err = claimDeliveries(ctx, q, n, claim)
	if err != nil || len(round.Deliveries) == 0 {
		return interfaces.Round{}, err
	}
	for _, backoff := range round.Probed {
		if !isClaimed(round, backoff) {
			continue
		}
		if err := q.ClaimBackoff(ctx, backoff.Receiver, db.Micros(claim.Until)); err != nil {
			return round, err
		}
	}
	return round, nil
}

func isOwnersMailDue(
	ctx context.Context, q *generated.Queries, backoffs map[string]interfaces.Backoff, now time.Time,
) (bool, error) {
	due, err := notificationsOf(q.DueNotifications(ctx, db.Micros(now)))
	return slices.ContainsFunc(due, func(n interfaces.Notification) bool {
		return isMail(n) && n.Channel != interfaces.ToVisitor && !isHeld(n, backoffs, now)
	}), err
}

func claimDeliveries(
	ctx context.Context, q *generated.Queries, n interfaces.Notification, claim interfaces.Claim,
) ([]interfaces.Delivery, error) {
	rows, err := q.DueDeliveries(ctx, n.ID, db.Micros(claim.Now), int32(claim.Limit))
	if err != nil {
		return nil, err
	}
	var claimed []interfaces.Delivery
	for _, row := range rows {
		fields, err := formdata.Unpack(row.Fields)
		if err != nil {
			return nil, err
		}
		claimed = append(claimed, interfaces.Delivery{
			ID: row.ID, Notification: n, Record: naming.RecordID([]byte(row.Record)), Fields: fields,
			Created: db.Time(row.Created), Tries: row.Tries + 1,
		})
		if err := q.ClaimDelivery(ctx, row.ID, db.Micros(claim.Now), db.Micros(claim.Until)); err != nil {
			return nil, err
		}
	}
	return claimed, nil
}

// Renew implements interfaces.NotifyRepository.
func (r *Repository) Renew(ctx context.Context, round interfaces.Round, until time.Time) error {
	return r.db.Write(ctx, func(q *generated.Queries) error {
		for _, d := range round.Deliveries {
			if err := q.RenewDelivery(ctx, d.ID, d.Tries, db.Micros(until)); err != nil {
				return err
			}
		}
		for _, backoff := range round.Probed {
			if !isClaimed(round, backoff) {
				continue
			}
			if err := q.SetBackoffClaim(ctx, backoff.Receiver, db.Micros(until)); err != nil {
				return err
			}
		}
		return nil
	})
}

// Settle implements interfaces.NotifyRepository.
func (r *Repository) Settle(ctx context.Context, round interfaces.Round) error {
	return r.db.Write(ctx, func(q *generated.Queries) error {
		for _, d := range round.Deliveries {
			if err := saveResult(ctx, q, d); err != nil {
				return err
			}
		}
		return settleBackoffs(ctx, q, round)
	})
}

func saveResult(ctx context.Context, q *generated.Queries, d interfaces.Delivery) error {
	if d.State == interfaces.Delivered {
		return q.FinishDelivery(ctx, d.ID)
	}
	return q.FailDelivery(ctx, generated.FailDeliveryParams{
		ID: d.ID, Tries: d.Tries, State: int64(d.State), NextTry: db.Micros(d.NextTry), LastError: d.LastError,
	})
}

// Deliveries implements interfaces.NotifyRepository.
func (r *Repository) Deliveries(
	ctx context.Context, state interfaces.DeliveryState, limit int,
) ([]interfaces.Delivery, error) {
	rows, err := r.db.Read.Deliveries(ctx, int64(state), int32(limit))
	list := make([]interfaces.Delivery, len(rows))
	for i, row := range rows {
		list[i] = interfaces.Delivery{
			ID: row.ID, Notification: interfaces.Notification{ID: row.Notification},
			Record:  naming.RecordID([]byte(row.Record)),
			Created: db.Time(row.Created), State: state, Tries: row.Tries,
			LastTry: db.Time(row.LastTry), NextTry: db.Time(row.NextTry), LastError: row.LastError,
		}
	}
	return list, db.ReadError(err)
}

// Failing implements interfaces.NotifyRepository.
func (r *Repository) Failing(ctx context.Context) (int64, error) {
	n, err := r.db.Read.CountFailingDeliveries(ctx)
	return n, db.ReadError(err)
}

// Retry implements interfaces.NotifyRepository.
func (r *Repository) Retry(ctx context.Context, id string, now time.Time) error {
	return r.db.Write(ctx, func(q *generated.Queries) error {
		if id != "" {
			return retryDelivery(ctx, q, id, now)
		}
		if _, err := q.RetryFailedDeliveries(ctx, db.Micros(now)); err != nil {
			return err
		}
		return q.DeleteBackoffs(ctx)
	})
}

func retryDelivery(ctx context.Context, q *generated.Queries, id string, now time.Time) error {
	if err := db.Changed("undelivered delivery")(q.RetryDelivery(ctx, id, db.Micros(now))); err != nil {
		return err
	}
	notificationID, err := q.DeliveryNotification(ctx, id)
	if err != nil {
		return err
	}
	found, err := notificationsOf(q.NotificationByID(ctx, notificationID))
	if err != nil || len(found) == 0 {
		return err
	}
	return endBackoffs(ctx, q, receiversOf(found[0]), now)
}

// Prune implements interfaces.NotifyRepository, a page a transaction.
func (r *Repository) Prune(ctx context.Context, state interfaces.DeliveryState, before time.Time) error {
	for {
		var pruned int64
		err := r.db.Write(ctx, func(q *generated.Queries) (err error) {
			pruned, err = q.PruneDeliveries(ctx, int64(state), db.Micros(before))
			return err
		})
		if err != nil || pruned == 0 {
			return err
		}
	}
}
