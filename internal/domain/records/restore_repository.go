package records

import (
	"context"
	"errors"
	"slices"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

// KeepHidden is for a backup that is being restored. What the replaced database moderated stays moderated,
// and what it did not show stays hidden.
func (r *Repository) KeepHidden(ctx context.Context, replaced *db.DB) error {
	later := reader{q: replaced.Read}
	collections, err := later.Collections(ctx)
	for _, c := range collections {
		if _, absent := r.reader.Collection(ctx, c.Name); absent == nil && c.HasApproval() {
			err = errors.Join(err, r.keepHiddenIn(ctx, later, c))
		}
	}
	return err
}

func (r *Repository) keepHiddenIn(ctx context.Context, later reader, c interfaces.Collection) error {
	if c.Moderate {
		if err := r.Configure(ctx, c.Name, interfaces.CollectionChange{Moderate: &c.Moderate}); err != nil {
			return err
		}
	}
	var hidden []naming.RecordID
	for _, spam := range []bool{false, true} {
		for record, err := range later.After(ctx, c.Name, spam, 0) {
			if err != nil {
				return err
			}
			if record.Unapproved {
				hidden = append(hidden, record.ID)
			}
		}
	}
	for ids := range slices.Chunk(hidden, pageSize) {
		if _, err := r.Change(ctx, c.Name, ids, interfaces.RecordChange{Approved: new(false)}); err != nil {
			return err
		}
	}
	return nil
}
