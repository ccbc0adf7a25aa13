package records

import (
	"context"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/sharedread"
	"github.com/vvv-forms/vvv/internal/naming"
)

// Repository keeps records in the database.
type Repository struct {
	reader
	db              *db.DB
	collectionReads sharedread.Group[string, interfaces.Collection]
	recordReads     sharedread.Group[recordKey, listedRow]
	clicks          clickLog
}

var (
	_ interfaces.MatchRepository      = (*Repository)(nil)
	_ interfaces.InboxRepository      = (*Repository)(nil)
	_ interfaces.CollectionRepository = (*Repository)(nil)
	_ interfaces.ImportRepository     = (*Repository)(nil)
	_ interfaces.RecordSaver          = (*Repository)(nil)
	_ interfaces.Snapshotter          = (*Repository)(nil)
)

// NewRepository makes a Repository.
func NewRepository(database *db.DB) *Repository {
	r := &Repository{reader: reader{q: database.Read}, db: database}
	r.collectionReads.Read = r.readCollections
	r.recordReads.Read = r.readRecords
	return r
}

// Snapshot implements interfaces.Snapshotter.
func (r *Repository) Snapshot(ctx context.Context, read func(interfaces.RecordSnapshot) error) error {
	return r.db.Snapshot(ctx, func(q *generated.Queries) error { return read(snapshot{RecordReader: reader{q: q}}) })
}

// change runs one transaction on one collection.
func (r *Repository) change(ctx context.Context, collection string, change func(*collectionTx) error) error {
	return r.db.WriteBatch(ctx, func(batch db.Batch) error {
		return withCollections(ctx, batch, []string{collection}, func(open collectionTxs) error {
			return change(open[collection])
		})
	})
}

// Configure implements interfaces.CollectionRepository.
func (r *Repository) Configure(ctx context.Context, collection string, change interfaces.CollectionChange) error {
	return r.change(ctx, collection, func(tx *collectionTx) error {
		tx.changed = true
		if change.Loose != nil {
			tx.Loose = *change.Loose
		}
		if change.KeepDays != nil {
			tx.KeepDays = *change.KeepDays
		}
		if change.KeepRepeats != nil {
			tx.KeepRepeats = *change.KeepRepeats
		}
		if change.Moderate != nil {
			return tx.setModerate(ctx, *change.Moderate)
		}
		return nil
	})
}

// Change implements interfaces.InboxRepository.
func (r *Repository) Change(
	ctx context.Context, collection string, ids []naming.RecordID, change interfaces.RecordChange,
) ([]interfaces.Record, error) {
	var changed []interfaces.Record
	err := r.change(ctx, collection, func(tx *collectionTx) error {
		for _, id := range ids {
			record, err := tx.record(ctx, id)
			if apperr.Is(err, apperr.NotFound) {
				continue
			}
			if err == nil {
				record, err = tx.change(ctx, record, change)
			}
			if err != nil {
				return err
			}
			changed = append(changed, record)
		}
		return nil
	})
	return changed, err
}

// MarkRead implements interfaces.InboxRepository.
func (r *Repository) MarkRead(ctx context.Context, collection string, id naming.RecordID) error {
	return r.change(ctx, collection, func(tx *collectionTx) error {
		record, err := tx.record(ctx, id)
		if err == nil && record.State == interfaces.StateNew {
			_, err = tx.change(ctx, record, interfaces.RecordChange{State: new(interfaces.StateRead)})
		}
		return err
	})
}

// CountOlder implements interfaces.CollectionRepository.
func (r *Repository) CountOlder(ctx context.Context, collection string, before time.Time) (int64, error) {
	n, err := r.q.CountOlder(ctx, collection, db.Micros(before))
	return n, db.ReadError(err)
}

// Restarts implements interfaces.MatchRepository.
func (r *Repository) Restarts() int64 { return r.db.Restarts() }
