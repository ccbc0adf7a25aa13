package records

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// pushState is what one transaction of pushes leaves for the next.
type pushState struct {
	// Mutex is held from before a transaction until the state has learnt from it.
	sync.Mutex
	clicks  clickLog
	ledgers ledgerCache
	// pendingRoom starts at 0, since an earlier process may have left records pending.
	pendingRoom int
}

// SavePushes implements interfaces.RecordSaver.
func (r *Repository) SavePushes(ctx context.Context, arrivals []interfaces.Arrival) ([]interfaces.PushResult, error) {
	names := make([]string, len(arrivals))
	for i, arrival := range arrivals {
		names[i] = arrival.Collection
	}
	state := &r.pushes
	state.Lock()
	defer state.Unlock()
	clicks := &clickBatch{log: &state.clicks}
	pendingRoom := state.pendingRoom
	var open ledgers
	var results []interfaces.PushResult
	err := r.addRecords(ctx, func(batch db.Batch) (err error) {
		if open, err = state.ledgers.open(ctx, batch, names); err != nil {
			return err
		}
		if err := state.clicks.catchUp(ctx, batch, arrivals, open[names[0]].newestClicks); err != nil {
			return err
		}
		if r.db.DefersIndexes() {
			if pendingRoom, err = open.deferIndexes(ctx, batch, pendingRoom, len(arrivals)); err != nil {
				return err
			}
		}
		if results, err = open.push(ctx, arrivals, clicks); err != nil {
			return err
		}
		if err := clicks.close(ctx, batch); err != nil {
			return err
		}
		return open.close(ctx, batch)
	})
	if err == nil {
		state.clicks.learn(clicks.row)
		state.ledgers.keep(open)
		state.pendingRoom = pendingRoom
	}
	return results, err
}

func (open ledgers) push(
	ctx context.Context, arrivals []interfaces.Arrival, clicks *clickBatch,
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
