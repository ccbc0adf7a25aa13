package records

import (
	"context"
	"database/sql"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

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
