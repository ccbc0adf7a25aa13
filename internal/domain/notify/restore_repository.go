package notify

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/grant"
)

// receiverFacts are what db.Removals has of a receiver that was changed. Of one that was deleted, it has the ID.
func receiverFacts(rows ...generated.Notification) (facts []string) {
	for _, n := range rows {
		facts = append(facts, "receiver "+grant.Digest(fmt.Sprintf("%q", []string{n.ID, n.Target, n.SigningKey})))
	}
	return facts
}

// changeReceiver notes the receiver or the secret that a change takes away.
func changeReceiver(ctx context.Context, q *generated.Queries, id string, change func() error) error {
	before, err := q.NotificationByID(ctx, id)
	if err == nil {
		err = change()
	}
	if err != nil {
		return err
	}
	after, err := q.NotificationByID(ctx, id)
	if err != nil {
		return err
	}
	return db.NoteRemovals(ctx, q, receiverFacts(before...), receiverFacts(after...))
}

// KeepRemovals takes from a backup that is being restored the receivers that the replaced database had taken away.
// Their collections get those that took their place, so that somebody is still told.
func (r *Repository) KeepRemovals(ctx context.Context, replaced *db.DB, removed db.Removals) error {
	later, err := replaced.Read.Notifications(ctx)
	if err != nil {
		return err
	}
	return r.db.Write(ctx, func(q *generated.Queries) error {
		restored, err := q.Notifications(ctx)
		if err != nil {
			return err
		}
		bereft := map[string]bool{}
		for _, n := range restored {
			if !removed[n.ID] && !removed[receiverFacts(n)[0]] {
				continue
			}
			bereft[n.Collection] = true
			if !slices.ContainsFunc(later, func(now generated.Notification) bool { return now.ID == n.ID }) {
				err = errors.Join(err, deleteNotification(ctx, q, n.ID))
			}
		}
		for _, n := range later {
			if bereft[n.Collection] {
				err = errors.Join(err, q.ReplaceNotification(ctx, generated.ReplaceNotificationParams(n)),
					db.NoteRemovals(ctx, q, nil, receiverFacts(n)))
			}
		}
		return err
	})
}
