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

// The classes are the records that the defences against spam must find quickly. Their numbers are stored.
const (
	unclassed int64 = iota
	// sureSpam is held spam that is least likely to be a customer's.
	sureSpam
	// doubtfulSpam is what the filter or block list caught. It expires only once it is in shownSpam.
	doubtfulSpam
	markedSpam
	markedGood
	shownSpam
)

var _ interfaces.SpamRepository = (*Repository)(nil)

func spamClassOf(r interfaces.Record) int64 {
	switch {
	case r.Marked:
		return markedClass(r.Spam)
	case r.SpamCause == interfaces.ByHoneypot, r.SpamCause == interfaces.ByCaptcha:
		return sureSpam
	case r.SpamCause != "" && r.ShownAt.IsZero():
		return doubtfulSpam
	case r.SpamCause != "":
		return shownSpam
	}
	return unclassed
}

func markedClass(spam bool) int64 {
	if spam {
		return markedSpam
	}
	return markedGood
}

func isHeld(r interfaces.Record) bool { return !r.Marked && r.SpamCause != "" }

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

// MarkShown implements interfaces.ShownSpam. It is no change to a record, whose version stays.
func (r *Repository) MarkShown(ctx context.Context, collection string, ids []naming.RecordID) error {
	return r.change(ctx, collection, func(tx *collectionTx) error {
		for _, id := range ids {
			old, err := tx.record(ctx, id)
			if err == nil && spamClassOf(old) == doubtfulSpam {
				shown := old
				shown.ShownAt = time.Now().UTC().Truncate(time.Second)
				err = tx.update(ctx, old, shown)
			}
			if err != nil && !apperr.Is(err, apperr.NotFound) {
				return err
			}
		}
		return nil
	})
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
		if review, err := unpackReview(row.Review); err == nil && review.ShownAt.Before(before) {
			ids = append(ids, row.ID)
		}
	}
	if err != nil || len(ids) == 0 {
		return db.ReadError(err)
	}
	_, err = deleteInSteps(ctx, r, collection, pagesOf(ids), func(tx *collectionTx, id string) ([]int64, error) {
		// A person may have restored it since it was listed.
		record, err := tx.record(ctx, recordID(id))
		if apperr.Is(err, apperr.NotFound) || err == nil && (spamClassOf(record) != class || record.SpamCause == "") {
			return nil, nil
		}
		if err != nil {
			return nil, err
		}
		return tx.delete(ctx, id)
	})
	return err
}
