package records

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

// A load builds the index of IDs again for all records. That is worth it for this many rows, and this share of those
// that are stored already.
const (
	leastLoadRows  = 20_000
	leastLoadShare = 4
)

var errShared = errors.New("another process opened the database")

// SaveImported implements interfaces.ImportRepository.
func (r *Repository) SaveImported(ctx context.Context, records []interfaces.Record) error {
	ids := map[string][]naming.RecordID{}
	for _, record := range records {
		ids[record.Collection] = append(ids[record.Collection], record.ID)
	}
	return r.addRecords(ctx, func(batch db.Batch) error {
		return withLedgers(ctx, batch, slices.Collect(maps.Keys(ids)), func(open ledgers) error {
			if err := open.expect(ctx, ids); err != nil {
				return err
			}
			for _, record := range records {
				if err := open[record.Collection].saveImported(ctx, record); err != nil {
					return err
				}
			}
			return nil
		})
	})
}

// Load implements interfaces.ImportRepository. Imported IDs are hashes, so each one changes a random page of their
// index, and costs more as that grows. Sorting them all at the end does not.
func (r *Repository) Load(ctx context.Context, load interfaces.BulkLoad) error {
	if load.Rows < leastLoadRows || !r.db.IsUnshared() {
		return interfaces.ErrNoLoad
	}
	return r.db.WriteBulk(db.ForNewRecords(ctx), func(batch db.Batch) error {
		if err := checkLoad(ctx, batch, load); err != nil {
			return err
		}
		return withLedgers(ctx, batch, load.Collections, func(open ledgers) error {
			err := batch.WithoutIndex(ctx, "records_by_id", func() error { return r.loadSingles(ctx, open, load) })
			if err != nil || len(load.Repeated) == 0 {
				return err
			}
			return r.loadRepeated(ctx, open, load)
		})
	})
}

// checkLoad wants empty collections, since nothing can be looked up during a load.
func checkLoad(ctx context.Context, batch db.Batch, load interfaces.BulkLoad) error {
	collections, err := batch.Now.Collections(ctx)
	var stored int64
	for _, c := range collections {
		stored += c.Records + c.Spam
		if c.Records+c.Spam > 0 && slices.Contains(load.Collections, c.Name) {
			return interfaces.ErrNoLoad
		}
	}
	if stored > leastLoadShare*int64(load.Rows) {
		return interfaces.ErrNoLoad
	}
	return err
}

// loadSingles leaves a free number for each row of a repeated record.
func (r *Repository) loadSingles(ctx context.Context, open ledgers, load interfaces.BulkLoad) error {
	return r.eachRow(ctx, load, func(record interfaces.Record, isRepeated bool) error {
		l := open[record.Collection]
		if isRepeated {
			l.nextSeq()
			return nil
		}
		return l.add(ctx, record)
	})
}

// loadRepeated counts through the same numbers again, and uses the free ones.
func (r *Repository) loadRepeated(ctx context.Context, open ledgers, load interfaces.BulkLoad) error {
	for _, l := range open {
		l.LastSeq = l.stored.LastSeq
	}
	load.Progress = func(int) {}
	return r.eachRow(ctx, load, func(record interfaces.Record, isRepeated bool) error {
		l := open[record.Collection]
		if isRepeated {
			return l.saveImported(ctx, record)
		}
		l.nextSeq()
		return nil
	})
}

// eachRow gives way to any process that opens the database, since it may have visitors waiting.
func (r *Repository) eachRow(
	ctx context.Context, load interfaces.BulkLoad, visit func(_ interfaces.Record, isRepeated bool) error,
) error {
	rows := 0
	for batch, err := range load.Batches {
		if err != nil {
			return err
		}
		for _, record := range batch {
			name := interfaces.RecordName{Collection: record.Collection, ID: record.ID}
			if err := visit(record, load.Repeated[name]); err != nil {
				return err
			}
		}
		rows += len(batch)
		load.Progress(rows)
		if ctx.Err() != nil { // the driver would not notice
			return ctx.Err()
		}
		if !r.db.IsUnshared() {
			return errShared
		}
	}
	return nil
}
