package records

import (
	"context"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
)

// A pending record is stored, and every query finds it, but it is not yet in the indexes that keep the order.
const (
	// manyCollections is how many make it cheaper for one transaction to leave its records pending.
	manyCollections = 5
	// maxPending bounds what a query must look through without an index.
	maxPending = 2048
	// maxPendingSize keeps out the records that would be slow to read and write again.
	maxPendingSize = 4096
)

// deferIndexes has a transaction for many collections leave its records pending. room is how many more may be.
// It gives the room that is left.
func (open ledgers) deferIndexes(ctx context.Context, batch db.Batch, room, records int) (int, error) {
	if len(open) < manyCollections {
		return room, nil
	}
	for _, l := range open {
		l.leavesPending = true
	}
	if records > room {
		return maxPending - records, batch.Now.IndexPending(ctx)
	}
	return room - records, nil
}

// IndexPending is for the pending records that a busy time leaves behind.
func (r *Repository) IndexPending(ctx context.Context) error {
	if !r.db.DefersIndexes() {
		return nil
	}
	// Most often there are none, and finding that out needs no write lock.
	if pending, err := r.q.CountPending(ctx); err != nil || pending == 0 {
		return db.ReadError(err)
	}
	return r.db.Write(ctx, func(q *generated.Queries) error { return q.IndexPending(ctx) })
}
