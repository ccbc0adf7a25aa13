package records

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// gather keeps a record for a notification's next digest.
func (tx *collectionTx) gather(ctx context.Context, notification, id string, now time.Time) error {
	return tx.q.PutDigestItem(ctx, generated.PutDigestItemParams{
		Collection: tx.Name, Record: id, Notification: notification, Created: db.Micros(now),
	})
}

// gatherHeld keeps what the filter or block list held for each recipient's digest, or else their weekly mail.
func (tx *collectionTx) gatherHeld(ctx context.Context, r interfaces.Record) error {
	if spamClassOf(r) != doubtfulSpam {
		return nil
	}
	recipients, err := tx.q.SpamRecipients(ctx, tx.Name)
	if err != nil {
		return err
	}
	var withDigest, others []generated.SpamRecipientsRow
	for _, n := range recipients {
		settings, err := notifySettingsOf(n.Settings)
		switch {
		case err != nil:
			return err
		case !settings.Wants(r.Fields):
		case settings.Digest != "":
			withDigest = append(withDigest, n)
		default:
			others = append(others, n)
		}
	}
	isTold := map[string]bool{}
	for _, n := range slices.Concat(withDigest, others) {
		address := strings.ToLower(n.Target)
		if isTold[address] {
			continue
		}
		isTold[address] = true
		if err := tx.q.PutDigestItem(ctx, generated.PutDigestItemParams{
			Collection: tx.Name, Record: string(r.ID[:]), Notification: n.ID,
			Spam: true, Created: db.Micros(r.LastPushed),
		}); err != nil {
			return err
		}
	}
	return nil
}
