package records

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/grant"
	"github.com/vvv-forms/vvv/internal/naming"
)

// stepBytes ends a deletion's transaction. Overwriting needs as much room on disk as writing did.
const stepBytes = 2 << 20

// Delete gives how many of the records were there. The owner chose these records, so their unsent messages go too.
func (r *Repository) Delete(ctx context.Context, collection string, ids []naming.RecordID) (int, error) {
	stored := make([]string, len(ids))
	for i, id := range ids {
		stored[i] = string(id[:])
	}
	slices.Sort(stored)
	ctx = context.WithoutCancel(ctx) // a closed tab must not leave the copies behind
	deleted, err := r.deleteRecords(ctx, collection, pagesOf(stored))
	if err != nil {
		return deleted, err
	}
	return deleted, r.cancelDeliveries(ctx, collection, func(record string) bool {
		_, chosen := slices.BinarySearch(stored, record)
		return chosen
	})
}

// DeleteThrough deletes the good records, or the spam, numbered up to seq.
func (r *Repository) DeleteThrough(ctx context.Context, collection string, spam bool, seq int64) (int, error) {
	return r.deleteRecords(ctx, collection, func(q *generated.Queries, _, limit int) ([]string, error) {
		rows, err := q.RecordIDsThrough(ctx, collection, spam, seq, int32(limit))
		ids := make([]string, len(rows))
		for i, row := range rows {
			ids[i] = row.ID
		}
		return ids, err
	})
}

// HasOlder reports whether any record was last pushed before a time.
func (r *Repository) HasOlder(ctx context.Context, collection string, before time.Time) (bool, error) {
	ids, err := r.q.RecordIDsOlder(ctx, collection, db.Micros(before), 1)
	return len(ids) > 0, db.ReadError(err)
}

// DeleteOlder deletes those.
func (r *Repository) DeleteOlder(ctx context.Context, collection string, before time.Time) (int, error) {
	return r.deleteRecords(ctx, collection, func(q *generated.Queries, _, limit int) ([]string, error) {
		return q.RecordIDsOlder(ctx, collection, db.Micros(before), int32(limit))
	})
}

// DropIfEmpty forgets a collection that holds nothing, and whose settings nothing needs. The unsent messages of its
// deleted records go too.
func (r *Repository) DropIfEmpty(ctx context.Context, collection string) error {
	if err := r.cancelDeliveries(ctx, collection, func(string) bool { return true }); err != nil {
		return err
	}
	return r.db.Write(ctx, func(q *generated.Queries) error {
		// Even if a new record keeps the collection, it is no longer the one that people were given.
		holders, err := q.DeleteAccessTo(ctx, collection)
		for _, holder := range holders {
			err = errors.Join(err, db.NoteRemovals(ctx, q, []string{db.AccessFact(holder, collection)}, nil))
		}
		if err != nil {
			return err
		}
		if err := q.DeleteOldPositions(ctx, collection); err != nil {
			return err
		}
		if isNeeded, err := settingsAreNeeded(ctx, q, collection); err != nil || isNeeded {
			return err
		}
		return q.DropEmptyCollection(ctx, collection)
	})
}

// settingsAreNeeded reports whether the next record would be treated otherwise if the collection began anew.
func settingsAreNeeded(ctx context.Context, q *generated.Queries, name string) (bool, error) {
	c, err := q.Collection(ctx, name)
	if err != nil || c.Moderate {
		return c.Moderate, db.RowError(err, "collection")
	}
	keys, err := q.Keys(ctx)
	for _, row := range keys {
		var key grant.Grants
		if err := json.Unmarshal([]byte(row.Grants), &key); err != nil {
			return false, err
		}
		if key.Collection == name && (key.Form || c.Loose || c.KeepDays > 0 || c.KeepRepeats) {
			return true, nil
		}
	}
	return false, err
}

func (r *Repository) deleteRecords(ctx context.Context, collection string, next pager[string]) (int, error) {
	deleted, err := deleteInSteps(ctx, r, collection, next, func(tx *collectionTx, id string) ([]int64, error) {
		return tx.delete(ctx, id)
	})
	if err != nil {
		return deleted, err
	}
	return deleted, r.sweep(ctx)
}

func (r *Repository) sweep(ctx context.Context) error {
	return errors.Join(r.SweepFiles(ctx), r.SweepDeliveries(ctx))
}

// SweepFiles deletes the attachments of deleted records. One record's can be too large for one transaction.
func (r *Repository) SweepFiles(ctx context.Context) error {
	parts, err := r.q.OrphanedFileParts(ctx)
	if err != nil {
		return db.ReadError(err)
	}
	_, err = deleteInSteps(ctx, r, "", pagesOf(parts),
		func(tx *collectionTx, part generated.OrphanedFilePartsRow) ([]int64, error) {
			return tx.q.DeleteOrphanedFilePart(ctx, part.Collection, part.Record, part.Sha256, part.Start)
		})
	return err
}

// SweepDeliveries deletes the messages that were given up, and whose record is deleted.
func (r *Repository) SweepDeliveries(ctx context.Context) error {
	ids, err := r.q.AbandonedDeliveries(ctx)
	if err != nil {
		return db.ReadError(err)
	}
	return r.deleteDeliveries(ctx, ids)
}

// cancelDeliveries deletes the unsent messages of a collection's deleted records, if they are chosen.
func (r *Repository) cancelDeliveries(ctx context.Context, collection string, chosen func(record string) bool) error {
	orphans, err := r.q.OrphanedDeliveries(ctx, collection)
	if err != nil {
		return db.ReadError(err)
	}
	var ids []string
	for _, orphan := range orphans {
		if chosen(orphan.Record) {
			ids = append(ids, orphan.ID)
		}
	}
	return r.deleteDeliveries(ctx, ids)
}

func (r *Repository) deleteDeliveries(ctx context.Context, ids []string) error {
	_, err := deleteInSteps(ctx, r, "", pagesOf(ids), func(tx *collectionTx, id string) ([]int64, error) {
		return tx.q.DeleteOrphanedDelivery(ctx, id)
	})
	return err
}

// pager lists up to limit more items to delete, after the number that are done.
type pager[T any] func(q *generated.Queries, done, limit int) ([]T, error)

func pagesOf[T any](items []T) pager[T] {
	return func(_ *generated.Queries, done, limit int) ([]T, error) {
		return items[done:min(done+limit, len(items))], nil
	}
}

// deleteInSteps uses small transactions, so that pushes get their turn and a full disk has room for each.
// remove gives the size of each row that it deleted, and deleteInSteps the number of rows.
func deleteInSteps[T any](
	ctx context.Context, r *Repository, collection string, next pager[T],
	remove func(*collectionTx, T) ([]int64, error),
) (int, error) {
	var done, deleted int
	limit := pageSize
	if first, err := next(r.q, 0, 1); err != nil || len(first) == 0 { // that needs no write lock
		return 0, db.ReadError(err)
	}
	for {
		var listed, handled, rows int
		err := r.change(ctx, collection, func(tx *collectionTx) error {
			items, err := next(tx.q, done, limit)
			if err != nil {
				return err
			}
			listed = len(items)
			var size int64
			for handled < listed && size < stepBytes {
				sizes, err := remove(tx, items[handled])
				handled++
				if err != nil {
					return err
				}
				for _, rowSize := range sizes {
					rows++
					size += rowSize
				}
			}
			return nil
		})
		if err != nil && handled > 1 && ctx.Err() == nil {
			limit = handled / 2 // a smaller step may fit
			continue
		}
		if err != nil {
			return deleted, err
		}
		done += handled
		deleted += rows
		if handled == listed && listed < limit {
			return deleted, nil
		}
		time.Sleep(time.Millisecond) // another process polls for the write lock
	}
}

// Prune forgets what is kept only for a while.
func (r *Repository) Prune(ctx context.Context, now time.Time) error {
	return errors.Join(r.PruneRecentPushes(ctx, now), r.PruneOldPositions(ctx, now), r.PruneAcknowledgements(ctx, now))
}
