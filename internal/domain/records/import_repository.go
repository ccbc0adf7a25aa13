package records

import (
	"context"
	"maps"
	"slices"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

// A load copies the database, and builds the index of IDs again. That is worth it within these limits.
const (
	leastLoadRows = 20_000
	// maxCopiedPerRow is in bytes.
	maxCopiedPerRow = 512
	// maxLoadedOver counts the records that the collections have already. Rows that repeat one are stored slowly.
	maxLoadedOver = 10_000
)

// SaveImported implements interfaces.ImportRepository.
func (r *Repository) SaveImported(ctx context.Context, records []interfaces.Record) (joined int, err error) {
	ids := map[string][]naming.RecordID{}
	for _, record := range records {
		ids[record.Collection] = append(ids[record.Collection], record.ID)
	}
	err = r.addRecords(ctx, func(batch db.Batch) error {
		return withLedgers(ctx, batch, slices.Collect(maps.Keys(ids)), func(open ledgers) error {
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

func (open ledgers) joined() (rows int) {
	for _, l := range open {
		rows += l.joined
	}
	return rows
}

// Load implements interfaces.ImportRepository. Imported IDs are hashes, so each one changes a random page of their
// index, and costs more as that grows. Sorting them all at the end does not.
func (r *Repository) Load(ctx context.Context, load interfaces.BulkLoad) (joined int, err error) {
	if load.Rows < leastLoadRows || !r.db.IsUnshared() || r.db.FileSize() > maxCopiedPerRow*int64(load.Rows) {
		return 0, interfaces.ErrNoLoad
	}
	if err := r.noteStored(ctx, load); err != nil {
		return 0, err
	}
	err = r.db.WriteBulk(ctx, func(batch db.Batch) error {
		return withLedgers(ctx, batch, load.Collections, func(open ledgers) error {
			err := batch.WithoutIndex(ctx, "records_by_id", func() error { return r.loadSingles(ctx, open, load) })
			if err != nil || len(load.Repeated) == 0 {
				return err
			}
			err = r.loadRepeated(ctx, open, load)
			joined = open.joined()
			return err
		})
	})
	return joined, err
}

// noteStored counts the stored records among the repeated, since nothing can be looked up while there is no index.
func (r *Repository) noteStored(ctx context.Context, load interfaces.BulkLoad) error {
	stored := 0
	for _, collection := range load.Collections {
		for _, spam := range []bool{false, true} {
			for record, err := range r.After(ctx, collection, spam, 0) {
				if err != nil {
					return err
				}
				stored++
				if stored > maxLoadedOver {
					return interfaces.ErrNoLoad
				}
				load.Repeated[interfaces.RecordName{Collection: collection, ID: record.ID}] = true
			}
		}
	}
	return nil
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

// eachRow gives up as soon as another process opens the database, which the copy then cannot replace.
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
			return db.ErrShared
		}
	}
	return nil
}
