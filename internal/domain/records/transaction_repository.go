package records

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

// collectionTx is one collection inside a write transaction. Its counts are stored as that ends.
type collectionTx struct {
	interfaces.Collection
	// q and later are the transaction's db.Batch.
	q, later      *generated.Queries
	notifications []generated.NotificationsOfRow
	// isTaken says, of the IDs that have been looked for, whether a record has them.
	isTaken map[naming.RecordID]bool
	// newestClicks is at least the number of the newest row of clicks, in any collection.
	newestClicks int64
	// A collection that isNew is stored only if it isChanged.
	isNew, isChanged bool
	// leavesWork says that a server has something to send, or imported records to look at.
	leavesWork bool
}

// collectionTxs are those of one transaction, by name.
type collectionTxs map[string]*collectionTx

// withCollections opens the collections for work, and stores them after it.
func withCollections(ctx context.Context, batch db.Batch, names []string, work func(collectionTxs) error) error {
	open := collectionTxs{}
	for _, name := range names {
		if open[name] == nil {
			open[name] = &collectionTx{
				Collection: interfaces.Collection{Name: name, Epoch: rand.Int64()}, isNew: true,
				q: batch.Now, later: batch.Later, isTaken: map[naming.RecordID]bool{}, newestClicks: math.MaxInt64,
			}
		}
	}
	for some := range slices.Chunk(slices.Collect(maps.Keys(open)), pageSize) {
		if err := open.read(ctx, batch.Now, some); err != nil {
			return err
		}
	}
	if err := work(open); err != nil {
		return err
	}
	for _, tx := range open {
		if !tx.isChanged {
			continue
		}
		if err := batch.Later.PutCollection(ctx, generated.PutCollectionParams(tx.Collection)); err != nil {
			return err
		}
	}
	return nil
}

func (open collectionTxs) read(ctx context.Context, q *generated.Queries, names []string) error {
	rows, err := q.CollectionsToChange(ctx, db.List(names))
	if err != nil {
		return err
	}
	for _, row := range rows {
		tx := open[row.Collection.Name]
		tx.Collection, tx.newestClicks, tx.isNew = interfaces.Collection(row.Collection), row.NewestClicks, false
	}
	notifications, err := q.NotificationsOf(ctx, db.List(names))
	for _, n := range notifications {
		open[n.Collection].notifications = append(open[n.Collection].notifications, n)
	}
	return err
}

// expect finds out at once which of the IDs are taken, so that find need not ask about those that are free.
func (open collectionTxs) expect(ctx context.Context, ids map[string][]string) error {
	for collection := range ids {
		tx := open[collection]
		for some := range slices.Chunk(ids[collection], pageSize) {
			taken, err := tx.q.TakenIDs(ctx, tx.Name, db.List(some))
			if err != nil {
				return err
			}
			for _, id := range some {
				tx.isTaken[recordID(id)] = false
			}
			for _, id := range taken {
				tx.isTaken[recordID(id)] = true
			}
		}
	}
	return nil
}

// find gives nil if the collection has no such record.
func (tx *collectionTx) find(ctx context.Context, id naming.RecordID) (*interfaces.Record, error) {
	if isTaken, isKnown := tx.isTaken[id]; isKnown && !isTaken {
		return nil, nil
	}
	record, err := reader{q: tx.q}.Record(ctx, tx.Name, id)
	if apperr.Is(err, apperr.NotFound) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return &record, nil
}

// change runs one transaction on one collection.
func (r *Repository) change(ctx context.Context, collection string, change func(*collectionTx) error) error {
	return r.db.WriteBatch(ctx, func(batch db.Batch) error {
		return withCollections(ctx, batch, []string{collection}, func(open collectionTxs) error {
			return change(open[collection])
		})
	})
}

// addRecords runs a transaction that brings new records.
func (r *Repository) addRecords(ctx context.Context, collections []string, add func(collectionTxs) error) error {
	err := r.db.WriteBatch(db.ForNewRecords(ctx), func(batch db.Batch) error {
		return withCollections(ctx, batch, collections, func(open collectionTxs) error {
			leavesWork := func(name string) bool { return open[name].leavesWork }
			if err := add(open); err != nil || !slices.ContainsFunc(collections, leavesWork) {
				return err
			}
			return batch.TellOthers(ctx)
		})
	})
	if errors.Is(err, db.ErrNotBegun) {
		return fmt.Errorf("%w: %w", errOutage, err)
	}
	return err
}
