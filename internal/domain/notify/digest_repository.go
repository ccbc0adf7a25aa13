package notify

import (
	"context"
	"errors"
	"time"

	"github.com/google/uuid"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

// noRecord is the record of a digest's delivery, as it is stored.
var noRecord = string(make([]byte, len(naming.RecordID{})))

// WithItems lists the notifications with a record from before a time, which is in no digest that is on its way.
func (r *Repository) WithItems(ctx context.Context, before time.Time) ([]interfaces.Notification, error) {
	return notificationsOf(r.db.Read.NotificationsWithDigestItems(ctx, db.Micros(before), noRecord))
}

// Gathering lists the notifications with a good record that no digest has had yet.
func (r *Repository) Gathering(ctx context.Context) ([]interfaces.Notification, error) {
	return notificationsOf(r.db.Read.NotificationsWithGatheredRecords(ctx))
}

// QueueDigest queues a digest of all that came before end. Done again, on any instance, it finds nothing left.
func (r *Repository) QueueDigest(ctx context.Context, n interfaces.Notification, end time.Time) error {
	return r.db.Write(ctx, func(q *generated.Queries) error { return queueDigest(ctx, q, n, end) })
}

func queueDigest(ctx context.Context, q *generated.Queries, n interfaces.Notification, end time.Time) error {
	unique, err := uuid.NewV7()
	if err != nil {
		return err
	}
	id := "msg_" + unique.String()
	if items, err := q.AssignDigestItems(ctx, id, n.ID, db.Micros(end)); err != nil || items == 0 {
		return err
	}
	if err := q.DeleteGivenUpDigests(ctx, n.ID, noRecord); err != nil {
		return err
	}
	return q.InsertDelivery(ctx, generated.InsertDeliveryParams{
		ID: id, Notification: n.ID, Record: noRecord, Created: max(db.Micros(time.Now()), db.Micros(end)),
	})
}

// Items gives a digest's records, oldest first.
func (r *Repository) Items(ctx context.Context, d interfaces.Delivery) (good, held []naming.RecordID, err error) {
	good, goodErr := recordIDs(r.db.Read.DigestItems(ctx, d.Notification.ID, d.ID, false))
	held, heldErr := recordIDs(r.db.Read.DigestItems(ctx, d.Notification.ID, d.ID, true))
	return good, held, errors.Join(goodErr, heldErr)
}

func recordIDs(rows []string, err error) ([]naming.RecordID, error) {
	ids := make([]naming.RecordID, len(rows))
	for i, row := range rows {
		ids[i] = naming.RecordID([]byte(row))
	}
	return ids, db.ReadError(err)
}

// Finish forgets the records of a digest that has been sent.
func (r *Repository) Finish(ctx context.Context, d interfaces.Delivery) error {
	return r.db.Write(ctx, func(q *generated.Queries) error {
		return q.DeleteDigestItems(ctx, d.Notification.ID, d.ID)
	})
}
