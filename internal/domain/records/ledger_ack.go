package records

import (
	"context"
	"strings"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/mail/contact"
	"github.com/vvv-forms/vvv/internal/naming"
)

// ackWindow is the day that an acknowledgement's limits count in. It moves, so no midnight doubles them.
const ackWindow = day

// acknowledge queues the answer to a push's visitor, unless their address or the form has had its share.
func (tx *collectionTx) acknowledge(ctx context.Context, id naming.RecordID, a interfaces.Arrival) error {
	if !a.Ack.IsOn() {
		return nil
	}
	to := contact.Of(a.Fields).Email
	if to == "" || strings.Contains(to, "@[") { // an IP address has many spellings
		return nil
	}
	mailbox := mailboxDigest(to)
	since := db.Micros(a.Time.Add(-ackWindow))
	if sent, err := tx.q.CountAcknowledgementsTo(ctx, mailbox, tx.Name, since); err != nil || sent > 0 {
		return err
	}
	if sent, err := tx.q.CountAcknowledgements(ctx, tx.Name, since); err != nil || sent >= a.Ack.DailyLimit() {
		return err
	}
	// The push may have merged with a record that a person marked as spam.
	if record, err := tx.record(ctx, id); err != nil || record.Spam {
		return err
	}
	if err := tx.q.PutAcknowledgement(ctx, mailbox, tx.Name, db.Micros(a.Time)); err != nil {
		return err
	}
	queue := generated.PutNotificationParams{
		ID: "ack:" + tx.Name, Collection: tx.Name, Kind: string(interfaces.ToVisitor), Created: db.Micros(a.Time),
	}
	if err := tx.q.PutNotification(ctx, queue); err != nil {
		return err
	}
	return tx.queueDelivery(ctx, queue.ID, string(id[:]), a.Ack.DeliveryFields(to).Pack(), a.Time)
}
