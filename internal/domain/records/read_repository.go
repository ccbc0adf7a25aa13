package records

import (
	"cmp"
	"context"
	"database/sql"
	"encoding/json"
	"io"
	"iter"
	"slices"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

// reader is the half of the repository that can also run in a snapshot.
type reader struct{ q *generated.Queries }

func (r reader) Collection(ctx context.Context, name string) (interfaces.Collection, error) {
	row, err := r.q.Collection(ctx, name)
	return interfaces.Collection(row), db.RowError(err, "collection")
}

func (r reader) Collections(ctx context.Context) ([]interfaces.Collection, error) {
	rows, err := r.q.Collections(ctx)
	collections := make([]interfaces.Collection, len(rows))
	for i, row := range rows {
		collections[i] = interfaces.Collection(row)
	}
	return collections, db.ReadError(err)
}

func (r reader) Record(ctx context.Context, collection string, id naming.RecordID) (interfaces.Record, error) {
	row, err := r.q.Record(ctx, collection, string(id[:]))
	if err != nil {
		return interfaces.Record{}, db.RowError(err, "record")
	}
	return recordOf(collection, id, row)
}

func (r reader) Revised(ctx context.Context, collection string, revision int64) iter.Seq2[interfaces.Record, error] {
	return func(yield func(interfaces.Record, error) bool) {
		for {
			rows, err := r.q.RevisedRecords(ctx, collection, revision, pageSize)
			if err != nil {
				yield(interfaces.Record{}, db.ReadError(err))
			}
			if err != nil || len(rows) == 0 {
				return
			}
			for _, row := range rows {
				revision = row.Revision
				record, err := r.Record(ctx, collection, recordID(row.ID))
				if apperr.Is(err, apperr.NotFound) {
					continue // if it was renamed, the next page has it
				}
				if !yield(record, err) || err != nil {
					return
				}
			}
		}
	}
}

func (r reader) Seqs(ctx context.Context, collection string, first, last int64) ([]int64, error) {
	seqs, err := r.q.RecordSeqs(ctx, collection, first, last)
	return seqs, db.ReadError(err)
}

// Newest gives the good records last pushed, across collections.
func (r reader) Newest(ctx context.Context, limit int) ([]interfaces.Record, error) {
	rows, err := r.q.NewestRecords(ctx, int32(limit))
	if err != nil {
		return nil, db.ReadError(err)
	}
	var records []interfaces.Record
	for _, row := range rows {
		record, err := r.Record(ctx, row.Collection, recordID(row.ID))
		if err == nil {
			records = append(records, record)
		} else if !apperr.Is(err, apperr.NotFound) {
			return nil, err
		}
	}
	return records, nil
}

// CountPushed counts the good records last pushed in [from, to).
func (r reader) CountPushed(ctx context.Context, from, to time.Time) (int64, error) {
	n, err := r.q.CountPushed(ctx, db.Micros(from), db.Micros(to))
	return n, db.ReadError(err)
}

func (r reader) CopyFile(ctx context.Context, w io.Writer, record interfaces.Record, field int) error {
	file := record.Fields[field].File
	for start := int64(0); start < file.Size; {
		part, err := r.q.FilePart(ctx, record.Collection, string(record.ID[:]), string(file.SHA256[:]), start)
		if err != nil {
			return db.RowError(err, "attachment")
		}
		if _, err := io.WriteString(w, part); err != nil {
			return err
		}
		start += int64(len(part))
	}
	return nil
}

type recordKey struct {
	collection string
	id         naming.RecordID
}

// Collection shares its read with the requests that are ready to run.
func (r *Repository) Collection(ctx context.Context, name string) (interfaces.Collection, error) {
	collection, found, err := r.collectionReads.Get(ctx, name)
	if err == nil && !found {
		err = sql.ErrNoRows
	}
	return collection, db.RowError(err, "collection")
}

func (r *Repository) readCollections(ctx context.Context, names []string) (map[string]interfaces.Collection, error) {
	rows, err := r.q.CollectionsNamed(ctx, db.List(names))
	collections := make(map[string]interfaces.Collection, len(rows))
	for _, row := range rows {
		collections[row.Name] = interfaces.Collection(row)
	}
	return collections, err
}

// Record shares its read with the requests that are ready to run.
func (r *Repository) Record(ctx context.Context, collection string, id naming.RecordID) (interfaces.Record, error) {
	row, found, err := r.recordReads.Get(ctx, recordKey{collection: collection, id: id})
	if err == nil && !found {
		err = sql.ErrNoRows
	}
	if err != nil {
		return interfaces.Record{}, db.RowError(err, "record")
	}
	if row.Fields == "" {
		return r.reader.Record(ctx, collection, id)
	}
	return row.record(collection)
}

func (r *Repository) readRecords(ctx context.Context, keys []recordKey) (map[recordKey]listedRow, error) {
	ids := map[string][]string{}
	for _, key := range keys {
		ids[key.collection] = append(ids[key.collection], string(key.id[:]))
	}
	found := make(map[recordKey]listedRow, len(keys))
	for collection := range ids {
		page, err := r.q.RecordsNamed(ctx, collection, db.List(ids[collection]))
		if err != nil {
			return nil, err
		}
		rows, err := unpackPage(packedPage(page))
		if err != nil {
			return nil, err
		}
		for _, row := range rows {
			found[recordKey{collection: collection, id: row.id}] = row
		}
	}
	return found, nil
}

// honeypotReason is that of spam with no other.
const honeypotReason = "A hidden field was filled in, as only programs do."

// storedStates has each state at its number. Spam has a column of its own.
var storedStates = []interfaces.State{interfaces.StateRead, interfaces.StateNew, interfaces.StateDone}

func stateNumber(state interfaces.State) int64 {
	return int64(max(0, slices.Index(storedStates, state)))
}

// packReview is empty for most records, which keeps rows short and scans quick.
func packReview(review interfaces.Review) string {
	if review == (interfaces.Review{}) {
		return ""
	}
	packed, _ := json.Marshal(review) // it holds only plain values, and a time whose year has four digits
	return string(packed)
}

func recordOf(collection string, id naming.RecordID, row generated.RecordRow) (interfaces.Record, error) {
	return recordIn(make(formdata.Fields, 0, 8), collection, listedRow{id: id, RecordRow: row})
}

// recordIn appends the record's fields to an empty slice.
func recordIn(fields formdata.Fields, collection string, row listedRow) (interfaces.Record, error) {
	r := interfaces.Record{
		Collection: collection, ID: row.id, Seq: row.Seq, Spam: row.Spam, State: storedStates[row.State],
		Pushes: row.Pushes, FirstPushed: db.Time(row.FirstPushed), LastPushed: db.Time(row.LastPushed),
		Origin: interfaces.Origin(row.Origin),
	}
	var err error
	if row.Review != "" {
		if r.Review, err = unpackReview(row.Review); err != nil {
			return r, err
		}
	}
	if r.Spam {
		r.State = interfaces.StateSpam
		r.Unapproved = true
		r.SpamReason = cmp.Or(r.SpamReason, honeypotReason)
	}
	r.Fields, err = fields.AppendUnpacked(row.Fields)
	return r, err
}

func unpackReview(packed string) (interfaces.Review, error) {
	var review interfaces.Review
	err := json.Unmarshal([]byte(packed), &review)
	return review, err
}

func recordID(stored string) (id naming.RecordID) {
	copy(id[:], stored)
	return id
}
