package records

import (
	"context"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// keepMoves is how long paging through a collection may take, and still miss nothing.
const keepMoves = time.Hour

func (l *ledger) noteMove(ctx context.Context, old, moved interfaces.Record) error {
	if moved.Seq == old.Seq {
		return nil
	}
	return l.q.PutMove(ctx, generated.PutMoveParams{
		Collection: l.Name, FromSeq: old.Seq, ToSeq: moved.Seq, Record: string(old.ID[:]),
		Expires: db.Micros(time.Now().Add(keepMoves)),
	})
}

// Moved implements interfaces.InboxRepository.
func (r *Repository) Moved(
	ctx context.Context, collection string, first, before, ceiling int64,
) ([]interfaces.Record, error) {
	moves, err := r.q.Moves(ctx, collection, first, before, ceiling)
	if err != nil {
		return nil, db.ReadError(err)
	}
	var records []interfaces.Record
	for _, move := range moves {
		record, err := r.Record(ctx, collection, recordID(move.Record))
		if apperr.Is(err, apperr.NotFound) {
			return r.Moved(ctx, collection, first, before, ceiling) // an edit may have renamed it just now
		}
		if err != nil {
			return nil, err
		}
		record.Seq = move.FromSeq
		records = append(records, record)
	}
	return records, nil
}

// PruneMoves forgets old moves, in small transactions.
func (r *Repository) PruneMoves(ctx context.Context, now time.Time) error {
	return prune(ctx, r.db,
		func() ([]int64, error) { return r.q.ExpiredMoves(ctx, db.Micros(now)) },
		func(q *generated.Queries) error { return q.DeleteExpiredMoves(ctx, db.Micros(now), pageSize) })
}
