package records

import (
	"context"
	"errors"
	"iter"
	"maps"
	"slices"
	"time"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/mail/contact"
	"github.com/vvv-forms/vvv/internal/naming"
)

// deliveryPageSize is small, since each comes with two whole copies of its fields.
const deliveryPageSize = 32

// erasedError is not empty, since only a delivery with an error counts as failing and can be retried.
const erasedError = "(erased)"

var _ interfaces.EraseRepository = (*Repository)(nil)

// EraseSnapshot implements interfaces.EraseRepository.
func (r *Repository) EraseSnapshot(ctx context.Context, read func(interfaces.EraseReader) error) error {
	return r.db.Snapshot(ctx, func(q *generated.Queries) error { return read(reader{q: q}) })
}

func (r reader) DeliveryTexts(ctx context.Context) iter.Seq2[interfaces.DeliveryText, error] {
	return func(yield func(interfaces.DeliveryText, error) bool) {
		for after := ""; ; {
			rows, err := r.q.DeliveryTexts(ctx, after, deliveryPageSize)
			if err != nil {
				yield(interfaces.DeliveryText{}, db.ReadError(err))
			}
			if err != nil || len(rows) == 0 {
				return
			}
			for _, row := range rows {
				after = row.ID
				text, err := deliveryTextOf(row)
				if !yield(text, err) || err != nil {
					return
				}
			}
		}
	}
}

func deliveryTextOf(row generated.DeliveryTextsRow) (interfaces.DeliveryText, error) {
	fields, copyErr := formdata.Unpack(row.Fields)
	recordFields, recordErr := formdata.Unpack(row.RecordFields)
	text := interfaces.DeliveryText{ID: row.ID, LastError: row.LastError, Fields: fields, RecordFields: recordFields}
	return text, errors.Join(copyErr, recordErr)
}

// EraseRecords implements interfaces.EraseRepository.
func (r *Repository) EraseRecords(ctx context.Context, e interfaces.RecordErasure) ([]interfaces.ErasedRecord, error) {
	erased := map[naming.RecordID]interfaces.ErasedRecord{} // by ID, since a step that fails is tried again
	erase := func(tx *collectionTx, id naming.RecordID) ([]int64, error) {
		record, err := tx.find(ctx, id)
		if record == nil || !e.Matches(record.Fields) {
			return nil, err
		}
		deliveries, err := tx.q.EraseNewerDeliveries(ctx, e.LastDelivery, string(id[:]), tx.Name)
		if err != nil {
			return nil, err
		}
		// The value may be their phone number, or they may have written again since the erasure began.
		if _, err := tx.q.EraseAcknowledgements(ctx, mailboxDigest(contact.Of(record.Fields).Email)); err != nil {
			return nil, err
		}
		files := countFiles(record.Fields)
		erased[id] = interfaces.ErasedRecord{Spam: record.Spam, Files: files, Deliveries: deliveries}
		return tx.delete(ctx, string(id[:]))
	}
	if _, err := deleteInSteps(ctx, r, e.Collection, pagesOf(e.IDs), erase); err != nil {
		return nil, err
	}
	return slices.Collect(maps.Values(erased)), nil
}

// EraseDeliveries implements interfaces.EraseRepository.
func (r *Repository) EraseDeliveries(ctx context.Context, ids []string) (int, error) {
	return deleteInSteps(ctx, r, "", pagesOf(ids), func(tx *collectionTx, id string) ([]int64, error) {
		return tx.q.EraseDelivery(ctx, id)
	})
}

// EraseDeliveryErrors implements interfaces.EraseRepository.
func (r *Repository) EraseDeliveryErrors(ctx context.Context, ids []string) error {
	_, err := deleteInSteps(ctx, r, "", pagesOf(ids), func(tx *collectionTx, id string) ([]int64, error) {
		return nil, tx.q.EraseDeliveryError(ctx, id, erasedError)
	})
	return err
}

// EraseRefusals implements interfaces.EraseRepository.
func (r *Repository) EraseRefusals(ctx context.Context, refusals []interfaces.Refusal) error {
	return r.db.Write(ctx, func(q *generated.Queries) error {
		for _, refusal := range refusals {
			if err := q.EraseRefusal(ctx, refusal.Sender, refusal.Page, refusal.Reason); err != nil {
				return err
			}
		}
		return nil
	})
}

// EraseOrphans implements interfaces.EraseRepository.
func (r *Repository) EraseOrphans(ctx context.Context) error {
	return errors.Join(r.SweepFiles(ctx), r.eraseOrphanedPushes(ctx), r.eraseOrphanedOldPositions(ctx))
}

func (r *Repository) eraseOrphanedPushes(ctx context.Context) error {
	for after := ""; ; {
		digests, err := r.q.OrphanedPushes(ctx, after, pageSize)
		if err != nil || len(digests) == 0 {
			return db.ReadError(err)
		}
		_, err = deleteInSteps(ctx, r, "", pagesOf(digests), func(tx *collectionTx, digest string) ([]int64, error) {
			return nil, tx.q.ErasePush(ctx, digest)
		})
		if err != nil {
			return err
		}
		after = digests[len(digests)-1]
	}
}

func (r *Repository) eraseOrphanedOldPositions(ctx context.Context) error {
	for {
		var deleted int64
		err := r.db.Write(ctx, func(q *generated.Queries) (err error) {
			deleted, err = q.EraseOrphanedOldPositions(ctx, pageSize)
			return err
		})
		if err != nil || deleted < pageSize {
			return err
		}
		time.Sleep(time.Millisecond) // another process polls for the write lock
	}
}
