package records

import (
	"context"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// positionLife is how long paging through a collection may take, and still miss nothing.
const positionLife = time.Hour

func (tx *collectionTx) keepPosition(ctx context.Context, old, moved interfaces.Record) error {
	return tx.q.PutOldPosition(ctx, generated.PutOldPositionParams{
		Collection: tx.Name, FromSeq: old.Seq, ToSeq: moved.Seq, Record: string(old.ID[:]),
		Expires: db.Micros(time.Now().Add(positionLife)),
	})
}

// Moved gives the records that pushes have moved above ceiling, from a number in [first, before). Each has that
// number.
func (r *Repository) Moved(
	ctx context.Context, collection string, first, before, ceiling int64,
) ([]interfaces.Record, error) {
	positions, err := r.q.OldPositions(ctx, collection, first, before, ceiling)
	if err != nil {
		return nil, db.ReadError(err)
	}
	var records []interfaces.Record
	for _, position := range positions {
		record, err := r.Record(ctx, collection, recordID(position.Record))
		if apperr.Is(err, apperr.NotFound) {
			return r.Moved(ctx, collection, first, before, ceiling) // an edit may have renamed it just now
		}
		if err != nil {
			return nil, err
		}
		record.Seq = position.FromSeq
		records = append(records, record)
	}
	return records, nil
}

// PruneOldPositions forgets old positions, in small transactions.
func (r *Repository) PruneOldPositions(ctx context.Context, now time.Time) error {
	return db.Prune(ctx, r.db,
		func() ([]int64, error) { return r.q.ExpiredOldPositions(ctx, db.Micros(now)) },
		func(q *generated.Queries) error { return q.DeleteExpiredOldPositions(ctx, db.Micros(now), pageSize) })
}
