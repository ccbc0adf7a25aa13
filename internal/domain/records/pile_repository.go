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

// The piles are the records that the defences against spam must find quickly. Their numbers are stored.
const (
	noPile int64 = iota
	// surePile is held spam that is least likely to be a customer's.
	surePile
	// doubtfulPile is what the filter or block list caught. It expires only once it is in shownPile.
	doubtfulPile
	markedSpamPile
	markedGoodPile
	shownPile
)

var _ interfaces.SpamRepository = (*Repository)(nil)

func pileOf(r interfaces.Record) int64 {
	switch {
	case r.Marked:
		return markedPile(r.Spam)
	case r.SpamCause == interfaces.ByHoneypot, r.SpamCause == interfaces.ByCaptcha:
		return surePile
	case r.SpamCause != "" && r.ShownAt.IsZero():
		return doubtfulPile
	case r.SpamCause != "":
		return shownPile
	}
	return noPile
}

func markedPile(spam bool) int64 {
	if spam {
		return markedSpamPile
	}
	return markedGoodPile
}

func isHeld(r interfaces.Record) bool { return !r.Marked && r.SpamCause != "" }

// Marked implements interfaces.SpamRepository.
func (r *Repository) Marked(
	ctx context.Context, collection string, spam bool, limit int,
) iter.Seq2[interfaces.Record, error] {
	return func(yield func(interfaces.Record, error) bool) {
		rows, err := r.q.NewestInPile(ctx, collection, markedPile(spam), int32(limit))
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
	rows, err := r.q.NewestInPile(ctx, collection, markedPile(spam), int32(limit))
	return len(rows), db.ReadError(err)
}

// MarkShown implements interfaces.ShownSpam. It is no change to a record, whose version stays.
func (r *Repository) MarkShown(ctx context.Context, collection string, ids []naming.RecordID) error {
	return r.change(ctx, collection, func(l *ledger) error {
		for _, id := range ids {
			old, err := l.record(ctx, id)
			if err == nil && pileOf(old) == doubtfulPile {
				shown := old
				shown.ShownAt = time.Now().UTC().Truncate(time.Second)
				err = l.update(ctx, old, shown)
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
	if err := r.deleteFromPile(ctx, collection, surePile, math.MaxInt64, before); err != nil {
		return err
	}
	return r.deleteFromPile(ctx, collection, shownPile, math.MaxInt64, before)
}

// DeleteMarkedSpam implements interfaces.SpamRepository.
func (r *Repository) DeleteMarkedSpam(ctx context.Context, collection string, before time.Time, spared int) error {
	newest, err := r.q.NewestInPile(ctx, collection, markedSpamPile, int32(spared))
	if err != nil || len(newest) < spared {
		return db.ReadError(err)
	}
	return r.deleteFromPile(ctx, collection, markedSpamPile, newest[spared-1].Seq, before)
}

// deleteFromPile deletes spam with a cause that is numbered below seq, and was last pushed and shown before a time.
func (r *Repository) deleteFromPile(ctx context.Context, collection string, pile, seq int64, before time.Time) error {
	older, err := r.q.OlderInPile(ctx, collection, pile, seq, db.Micros(before))
	var ids []string
	for _, row := range older {
		if review, err := unpackReview(row.Review); err == nil && review.ShownAt.Before(before) {
			ids = append(ids, row.ID)
		}
	}
	if err != nil || len(ids) == 0 {
		return db.ReadError(err)
	}
	_, err = deleteInSteps(ctx, r, collection, pagesOf(ids), func(l *ledger, id string) ([]int64, error) {
		// A person may have restored it since it was listed.
		record, err := l.record(ctx, recordID(id))
		if apperr.Is(err, apperr.NotFound) || err == nil && (pileOf(record) != pile || record.SpamCause == "") {
			return nil, nil
		}
		if err != nil {
			return nil, err
		}
		return l.delete(ctx, id)
	})
	return err
}
