package records

import (
	"context"
	"errors"
	"iter"
	"strconv"
	"strings"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/prefetch"
	"github.com/vvv-forms/vvv/internal/naming"
)

const (
	// pageSize keeps each query short, since SQLite's driver cannot interrupt one.
	pageSize    = 500
	maxPageSize = 4000
	// maxListedFields is the size past which a page leaves a record's fields out, as its query says.
	maxListedFields = 16384
)

var errDamagedPage = errors.New("a page of records does not add up")

// packedPage is the one row that each query of record_pages.sql gives.
type packedPage = generated.RecordsAfterRow

// listedRow lacks its fields if they are large.
type listedRow struct {
	id naming.RecordID
	generated.RecordRow
}

// unpackPage gives rows that share the page's memory.
func unpackPage(page packedPage) ([]listedRow, error) {
	const idSize = len(naming.RecordID{})
	rows := make([]listedRow, len(page.Ids)/idSize)
	var err error
	number := func() int64 {
		var text string
		text, page.Numbers, _ = strings.Cut(page.Numbers, " ")
		n, parseErr := strconv.Atoi(text)
		if parseErr != nil {
			err = errDamagedPage
		}
		return int64(n)
	}
	for i := range rows {
		row := &rows[i]
		row.id = recordID(page.Ids[i*idSize:])
		row.Seq = number()
		row.Spam = number() == 1
		row.Pushes = number()
		row.FirstPushed = number()
		row.LastPushed = number()
		row.State = number()
		row.Origin = number()
		reviewSize := number()
		fieldsSize := number()
		if fieldsSize > maxListedFields {
			fieldsSize = 0
		}
		if err != nil || reviewSize+fieldsSize > int64(len(page.Texts)) {
			return nil, errDamagedPage
		}
		row.Review = page.Texts[:reviewSize]
		row.Fields = page.Texts[reviewSize:][:fieldsSize]
		page.Texts = page.Texts[reviewSize+fieldsSize:]
	}
	return rows, nil
}

func (r reader) After(
	ctx context.Context, collection string, spam bool, seq int64,
) iter.Seq2[interfaces.Record, error] {
	return r.walk(ctx, collection, seq, r.pagesAfter(ctx, collection, spam, pageSize))
}

// ManyAfter implements interfaces.MatchRepository.
func (r *Repository) ManyAfter(
	ctx context.Context, collection string, seq, expected int64,
) iter.Seq2[interfaces.Record, error] {
	// Longer pages are faster. Even if full of long messages, they stay small beside the index that they are read for.
	size := min(max(expected/1000, pageSize), maxPageSize)
	pagesAhead := func(from int64) iter.Seq2[[]listedRow, error] {
		return prefetch.Each(r.pagesAfter(ctx, collection, false, size)(from))
	}
	return func(yield func(interfaces.Record, error) bool) {
		var record interfaces.Record
		for row, err := range r.wholeRows(ctx, collection, seq, pagesAhead) {
			if err == nil {
				record, err = recordIn(record.Fields[:0], collection, row)
			}
			if !yield(record, err) || err != nil {
				return
			}
		}
	}
}

func (r reader) pagesAfter(ctx context.Context, collection string, spam bool, size int64) pages {
	return pageByPage(func(from int64) (packedPage, error) {
		return r.q.RecordsAfter(ctx, collection, spam, from, int32(size))
	})
}

// Before yields good records, or spam, newest first.
func (r reader) Before(
	ctx context.Context, collection string, spam bool, seq int64,
) iter.Seq2[interfaces.Record, error] {
	return r.walk(ctx, collection, seq, pageByPage(func(from int64) (packedPage, error) {
		page, err := r.q.RecordsBefore(ctx, collection, spam, from, pageSize)
		return packedPage(page), err
	}))
}

// InState yields the new or the done records, newest first.
func (r reader) InState(
	ctx context.Context, collection string, state interfaces.State, seq int64,
) iter.Seq2[interfaces.Record, error] {
	return r.walk(ctx, collection, seq, pageByPage(func(from int64) (packedPage, error) {
		page, err := r.q.RecordsInState(ctx, collection, stateNumber(state), from, pageSize)
		return packedPage(page), err
	}))
}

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
