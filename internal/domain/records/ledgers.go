package records

import (
	"context"
	"slices"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

// collectionTxs are those of one transaction, by their collections' names.
type collectionTxs map[string]*collectionTx

// withCollections opens the collections for work, and stores them after it.
func withCollections(ctx context.Context, batch db.Batch, collections []string, work func(collectionTxs) error) error {
	open := collectionTxs{}
	if err := open.add(ctx, batch, collections); err != nil {
		return err
	}
	if err := work(open); err != nil {
		return err
	}
	return open.close(ctx, batch)
}

// add opens those of the collections that are not open yet.
func (open collectionTxs) add(ctx context.Context, batch db.Batch, collections []string) error {
	var added []string
	for _, name := range collections {
		if open[name] == nil {
			open[name] = newCollectionTx(batch, name)
			added = append(added, name)
		}
	}
	for names := range slices.Chunk(added, pageSize) {
		if err := open.read(ctx, batch.Now, names); err != nil {
			return err
		}
	}
	return nil
}

func (open collectionTxs) read(ctx context.Context, q *generated.Queries, names []string) error {
	rows, err := q.CollectionsNamed(ctx, db.List(names))
	if err != nil {
		return err
	}
	for _, row := range rows {
		open[row.Name].Collection = row
		open[row.Name].isNew = false
	}
	notifications, err := q.NotificationsOf(ctx, db.List(names))
	for _, n := range notifications {
		open[n.Collection].notifications = append(open[n.Collection].notifications, n)
	}
	return err
}

// expectPushes is expect for the pushes that are named by their content.
func (open collectionTxs) expectPushes(ctx context.Context, arrivals []interfaces.Arrival) error {
	ids := map[string][]naming.RecordID{}
	for _, a := range arrivals {
		if !open[a.Collection].KeepRepeats {
			ids[a.Collection] = append(ids[a.Collection], a.Content)
		}
	}
	return open.expect(ctx, ids)
}

// expect finds out at once which of the IDs are taken, so that their inserts need not ask one by one.
func (open collectionTxs) expect(ctx context.Context, ids map[string][]naming.RecordID) error {
	for collection := range ids {
		for some := range slices.Chunk(ids[collection], pageSize) {
			if err := open[collection].lookFor(ctx, some...); err != nil {
				return err
			}
		}
	}
	return nil
}

// close stores the collections.
func (open collectionTxs) close(ctx context.Context, batch db.Batch) error {
	for _, tx := range open {
		if tx.changed {
			if err := batch.Later.PutCollection(ctx, generated.PutCollectionParams(tx.Collection)); err != nil {
				return err
			}
		}
	}
	return nil
}
