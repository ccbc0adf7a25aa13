package records

import (
	"context"
	"maps"
	"slices"

	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

// SaveImported implements interfaces.ImportRepository.
func (r *Repository) SaveImported(ctx context.Context, rows []interfaces.Record) (joined int, err error) {
	ids := map[string][]string{}
	for _, row := range rows {
		ids[row.Collection] = append(ids[row.Collection], string(row.ID[:]))
	}
	err = r.addRecords(ctx, slices.Collect(maps.Keys(ids)), func(open collectionTxs) error {
		if err := open.expect(ctx, ids); err != nil {
			return err
		}
		for _, row := range rows {
			tx := open[row.Collection]
			tx.leavesWork = true
			old, err := tx.find(ctx, row.ID)
			if err != nil {
				return err
			}
			t := transition{after: &row, isSilent: true}
			if old != nil {
				t = importedAgain(tx.Collection, *old, row)
				joined++
			}
			if err := tx.apply(ctx, t); err != nil {
				return err
			}
		}
		return nil
	})
	return joined, err
}

// DeleteReplaced implements interfaces.ImportRepository.
func (r *Repository) DeleteReplaced(
	ctx context.Context, collection string, ids []naming.RecordID, seq int64,
) (int, error) {
	remove := func(tx *collectionTx, id naming.RecordID) ([]int64, error) {
		record, err := tx.find(ctx, id)
		if record == nil || record.Spam || record.Seq > seq {
			return nil, err
		}
		return tx.delete(ctx, string(id[:]))
	}
	deleted, err := deleteInSteps(ctx, r, collection, pagesOf(ids), remove)
	if err != nil {
		return deleted, err
	}
	return deleted, r.sweep(ctx)
}
