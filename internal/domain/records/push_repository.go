package records

import (
	"context"
	"errors"
	"fmt"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// SavePushes implements interfaces.RecordSaver.
func (r *Repository) SavePushes(ctx context.Context, arrivals []interfaces.Arrival) ([]interfaces.PushResult, error) {
	names := make([]string, len(arrivals))
	for i, arrival := range arrivals {
		names[i] = arrival.Collection
	}
	var results []interfaces.PushResult
	err := r.addRecords(ctx, func(batch db.Batch) error {
		if err := r.clicks.begin(ctx, batch.Now, arrivals); err != nil {
			return err
		}
		return withCollections(ctx, batch, names, func(open collectionTxs) (err error) {
			if results, err = open.push(ctx, arrivals, &r.clicks); err != nil {
				return err
			}
			return r.clicks.save(ctx, batch.Later)
		})
	})
	return results, err
}

func (open collectionTxs) push(
	ctx context.Context, arrivals []interfaces.Arrival, clicks *clickLog,
) ([]interfaces.PushResult, error) {
	if err := open.expectPushes(ctx, arrivals); err != nil {
		return nil, err
	}
	results := make([]interfaces.PushResult, len(arrivals))
	for i, arrival := range arrivals {
		id, err := open[arrival.Collection].push(ctx, arrival, clicks)
		if err != nil && !errors.Is(err, errFull) && !errors.Is(err, errCaptcha) && !errors.Is(err, errSpamFull) {
			return nil, err
		}
		results[i] = interfaces.PushResult{ID: id, Err: err}
	}
	return results, nil
}

// addRecords runs a transaction that brings new records.
func (r *Repository) addRecords(ctx context.Context, add func(db.Batch) error) error {
	err := r.db.WriteBatch(db.ForNewRecords(ctx), add)
	if errors.Is(err, db.ErrNotBegun) {
		return fmt.Errorf("%w: %w", errOutage, err)
	}
	return err
}
