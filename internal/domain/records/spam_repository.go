package records

import (
	"context"
	"iter"
	"math"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

var _ interfaces.SpamRepository = (*Repository)(nil)

// Marked implements interfaces.SpamRepository.
func (r *Repository) Marked(
	ctx context.Context, collection string, spam bool, limit int,
) iter.Seq2[interfaces.Record, error] {
	return func(yield func(interfaces.Record, error) bool) {
		rows, err := r.q.NewestInClass(ctx, collection, markedClass(spam), int32(limit))
		if err != nil {
			yield(interfaces.Record{}, db.ReadError(err))
			return
		}
		for _, row := range rows {
			record, err := r.Record(ctx, collection, recordID(row.ID))
			if !apperr.Is(err, apperr.NotFound) && !yield(record, err) {
				return
			}
		}
	}
}

// CountMarked implements interfaces.SpamRepository.
func (r *Repository) CountMarked(ctx context.Context, collection string, spam bool, limit int) (int, error) {
	rows, err := r.q.NewestInClass(ctx, collection, markedClass(spam), int32(limit))
	return len(rows), db.ReadError(err)
}

// MarkShown implements interfaces.ShownSpam.
func (r *Repository) MarkShown(ctx context.Context, collection string, ids []naming.RecordID) error {
	_, err := r.changeEach(ctx, collection, ids, shown)
	return err
}

// DeleteHeld implements interfaces.SpamRepository.
func (r *Repository) DeleteHeld(ctx context.Context, collection string, before time.Time) error {
	if err := r.deleteFromClass(ctx, collection, sureSpam, math.MaxInt64, before); err != nil {
		return err
	}
	return r.deleteFromClass(ctx, collection, shownSpam, math.MaxInt64, before)
}

// DeleteMarkedSpam implements interfaces.SpamRepository.
func (r *Repository) DeleteMarkedSpam(ctx context.Context, collection string, before time.Time, spared int) error {
	newest, err := r.q.NewestInClass(ctx, collection, markedSpam, int32(spared))
	if err != nil || len(newest) < spared {
		return db.ReadError(err)
	}
	return r.deleteFromClass(ctx, collection, markedSpam, newest[spared-1].Seq, before)
}

// deleteFromClass deletes spam with a cause that is numbered below seq, and was last pushed and shown before a time.
func (r *Repository) deleteFromClass(ctx context.Context, collection string, class, seq int64, before time.Time) error {
	older, err := r.q.OlderInClass(ctx, collection, class, seq, db.Micros(before))
	var ids []string
	for _, row := range older {
		review, err := unpackReview(row.Review)
		if err == nil && review.SpamCause != "" && review.ShownAt.Before(before) {
			ids = append(ids, row.ID)
		}
	}
	if err != nil {
		return db.ReadError(err)
	}
	_, err = deleteInSteps(ctx, r, collection, pagesOf(ids), func(tx *collectionTx, id string) ([]int64, error) {
		// A person may have restored it since it was listed.
		record, err := tx.find(ctx, recordID(id))
		if record == nil || spamClassOf(*record) != class || record.SpamCause == "" {
			return nil, err
		}
		return tx.delete(ctx, id)
	})
	return err
}
