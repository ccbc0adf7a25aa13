package records

import (
	"context"
	"iter"

	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/prefetch"
)

// skim yields, newest first, the records of each stretch that may have the search's text. For any other stretch it
// yields one record with no fields, which shows how far it has come, and adds the rest to passed.
func (s *Inbox) skim(
	ctx context.Context, selector selector, before int64, passed *int,
) iter.Seq2[interfaces.Record, error] {
	return func(yield func(interfaces.Record, error) bool) {
		var fields formdata.Fields
		stretches := s.repo.Stretches(ctx, selector.Collection, selector.isSpam(), before)
		for stretch, err := range prefetch.Each(stretches) {
			if err != nil {
				yield(interfaces.Record{}, err)
				return
			}
			fields, err = fields[:0].AppendUnpacked(stretch.Packed)
			if stretch.IsPartial || err != nil || selector.isFoundIn(fields) {
				for record, err := range s.repo.Before(ctx, selector.Collection, selector.isSpam(), before) {
					if err == nil && record.Seq < stretch.Oldest {
						break
					}
					if !yield(record, err) || err != nil {
						return
					}
					if record.Seq == stretch.Oldest {
						break // before the next page is read
					}
				}
			} else {
				if !yield(interfaces.Record{Seq: stretch.Oldest, LastPushed: stretch.Reached}, nil) {
					return
				}
				*passed += stretch.Records - 1
			}
			before = stretch.Oldest
		}
	}
}
