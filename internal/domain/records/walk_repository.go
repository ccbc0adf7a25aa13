package records

import (
	"context"
	"iter"
	"strings"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// pages yields page after page, beyond a sequence number.
type pages func(from int64) iter.Seq2[[]listedRow, error]

// pageByPage starts each page from the last row of the one before. A full page has at least pageSize rows.
func pageByPage(read func(from int64) (packedPage, error)) pages {
	return func(from int64) iter.Seq2[[]listedRow, error] {
		return func(yield func([]listedRow, error) bool) {
			for {
				var rows []listedRow
				page, err := read(from)
				if err == nil {
					rows, err = unpackPage(page)
				}
				if !yield(rows, db.ReadError(err)) || len(rows) < pageSize {
					return
				}
				from = rows[len(rows)-1].Seq
			}
		}
	}
}

// walk yields the records of the pages.
func (r reader) walk(
	ctx context.Context, collection string, from int64, list pages,
) iter.Seq2[interfaces.Record, error] {
	return func(yield func(interfaces.Record, error) bool) {
		for row, err := range r.wholeRows(ctx, collection, from, list) {
			var record interfaces.Record
			if err == nil {
				record, err = row.record(collection)
			}
			if !yield(record, err) || err != nil {
				return
			}
		}
	}
}

// record copies the fields, since a record that is kept must not keep its whole page.
func (row listedRow) record(collection string) (interfaces.Record, error) {
	row.Fields = strings.Clone(row.Fields)
	return recordOf(collection, row.id, row.RecordRow)
}

// wholeRows yields the rows of the pages, the large ones too with their fields.
func (r reader) wholeRows(ctx context.Context, collection string, from int64, list pages) iter.Seq2[listedRow, error] {
	return func(yield func(listedRow, error) bool) {
	listAgain:
		for {
			for rows, err := range list(from) {
				if err != nil {
					yield(listedRow{}, err)
					return
				}
				for _, listed := range rows {
					row, err := r.whole(ctx, collection, listed)
					if apperr.Is(err, apperr.NotFound) || err == nil && row.Seq != listed.Seq {
						continue listAgain // it has gone, moved or been renamed
					}
					from = listed.Seq
					if !yield(row, err) || err != nil {
						return
					}
				}
			}
			return
		}
	}
}

func (r reader) whole(ctx context.Context, collection string, row listedRow) (listedRow, error) {
	if row.Fields != "" {
		return row, nil
	}
	// By its number, since an edit may have renamed it.
	id, err := r.q.RecordIDAt(ctx, collection, row.Spam, row.Seq)
	if err == nil {
		row.id = recordID(id)
		row.RecordRow, err = r.q.Record(ctx, collection, id)
	}
	return row, db.RowError(err, "record")
}
