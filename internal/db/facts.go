package db

import (
	"context"
	"time"

	"github.com/vvv-forms/vvv/internal/db/generated"
)

// Fact gives a single fact about the installation. It is empty if it was never noted.
func (d *DB) Fact(ctx context.Context, name string) (value string, updated time.Time, err error) {
	rows, err := d.Read.Fact(ctx, name)
	if err != nil || len(rows) == 0 {
		return "", time.Time{}, ReadError(err)
	}
	return rows[0].Value, Time(rows[0].Updated), nil
}

// PutFact notes one.
func (d *DB) PutFact(ctx context.Context, name, value string) error {
	return d.Write(ctx, func(q *generated.Queries) error { return q.PutFact(ctx, name, value, Micros(time.Now())) })
}
