package records

import (
	"context"
	"iter"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

const (
	// longStretch is quicker than a page, for as long as the records are small.
	longStretch = 4 * pageSize
	// maxStretchBytes is shared evenly among a stretch's records.
	maxStretchBytes = pageSize * maxListedFields
)

func (r reader) Stretches(
	ctx context.Context, collection string, spam bool, seq int64,
) iter.Seq2[interfaces.Stretch, error] {
	return func(yield func(interfaces.Stretch, error) bool) {
		length := int32(longStretch)
		for before := seq; ; {
			stretch, err := r.stretchBefore(ctx, collection, spam, before, length)
			if stretch.IsPartial && length == longStretch {
				length = pageSize
				continue
			}
			if err == nil && stretch.Records == 0 {
				return
			}
			if !yield(stretch, err) || err != nil {
				return
			}
			before = stretch.Oldest
		}
	}
}

func (r reader) stretchBefore(
	ctx context.Context, collection string, spam bool, seq int64, length int32,
) (interfaces.Stretch, error) {
	maxSize := maxStretchBytes / length
	row, err := r.q.StretchBefore(ctx, generated.StretchBeforeParams{
		Collection: collection, Spam: spam, Seq: seq, Offset: length - 1, MaxSize: maxSize,
	})
	return interfaces.Stretch{
		Records: int(row.Records), Oldest: row.Oldest, Reached: db.Time(row.Reached),
		Packed: row.Fields, IsPartial: row.Largest > int64(maxSize),
	}, db.ReadError(err)
}
