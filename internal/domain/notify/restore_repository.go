package notify

import (
	"context"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
)

// KeepRemovals is for a backup that is being restored. The receivers that the replaced database had removed stay
// removed, and those that it had changed, or given a new secret, stay changed.
func (r *Repository) KeepRemovals(ctx context.Context, replaced *db.DB) error {
	current, err := replaced.Read.Notifications(ctx)
	if err != nil {
		return err
	}
	removed, err := replaced.Read.Removals(ctx)
	if err != nil {
		return err
	}
	return r.db.Write(ctx, func(q *generated.Queries) error {
		for _, n := range current {
			if err := q.SetReceiver(ctx, generated.SetReceiverParams{
				ID: n.ID, Target: n.Target, Settings: n.Settings,
				SigningKey: n.SigningKey, OldSigningKey: n.OldSigningKey, OldKeyExpires: n.OldKeyExpires,
			}); err != nil {
				return err
			}
		}
		for _, id := range removed {
			if err := deleteNotification(ctx, q, id); err != nil && !apperr.Is(err, apperr.NotFound) {
				return err
			}
		}
		return nil
	})
}
