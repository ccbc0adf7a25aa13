package records

import (
	"context"
	"maps"
	"slices"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

// SaveImported implements interfaces.ImportRepository.
func (r *Repository) SaveImported(ctx context.Context, records []interfaces.Record) (joined int, err error) {
	ids := map[string][]naming.RecordID{}
	for _, record := range records {
		ids[record.Collection] = append(ids[record.Collection], record.ID)
	}
	err = r.addRecords(ctx, func(batch db.Batch) error {
		return withCollections(ctx, batch, slices.Collect(maps.Keys(ids)), func(open collectionTxs) error {
			if err := open.expect(ctx, ids); err != nil {
				return err
			}
			for _, record := range records {
				if err := open[record.Collection].saveImported(ctx, record); err != nil {
					return err
				}
			}
			joined = open.joined()
			return nil
		})
	})
	return joined, err
}

func (open collectionTxs) joined() (rows int) {
	for _, tx := range open {
		rows += tx.joined
	}
	return rows
}
