package records

import (
	"context"
	"slices"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

// ledgers are those of one transaction, by their collections' names.
type ledgers map[string]*ledger

// withLedgers opens the collections for work, and stores them after it.
func withLedgers(ctx context.Context, batch db.Batch, collections []string, work func(ledgers) error) error {
	open := ledgers{}
	if err := open.add(ctx, batch, collections); err != nil {
		return err
	}
	if err := work(open); err != nil {
		return err
	}
	return open.close(ctx, batch)
}

// add opens those of the collections that are not open yet.
func (open ledgers) add(ctx context.Context, batch db.Batch, collections []string) error {
	var added []string
	for _, name := range collections {
		if open[name] == nil {
			open[name] = newLedger(batch, name)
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

func (open ledgers) read(ctx context.Context, q *generated.Queries, names []string) error {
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
func (open ledgers) expectPushes(ctx context.Context, arrivals []interfaces.Arrival) error {
	ids := map[string][]naming.RecordID{}
	for _, a := range arrivals {
		if !open[a.Collection].KeepRepeats {
			ids[a.Collection] = append(ids[a.Collection], a.Content)
		}
	}
	return open.expect(ctx, ids)
}

// expect finds out at once which of the IDs are taken, so that their inserts need not ask one by one.
func (open ledgers) expect(ctx context.Context, ids map[string][]naming.RecordID) error {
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
func (open ledgers) close(ctx context.Context, batch db.Batch) error {
	for _, l := range open {
		if l.changed {
			if err := batch.Later.PutCollection(ctx, generated.PutCollectionParams(l.Collection)); err != nil {
				return err
			}
		}
	}
	return nil
}
