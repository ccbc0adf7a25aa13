package db

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"errors"
	"fmt"
	"slices"
)

// One INSERT of a copy ends at either of these.
const (
	copyValues = 4000
	copyBytes  = 4 << 20
)

// ErrNotEmpty is why CopyTo leaves a target alone.
var ErrNotEmpty = errors.New("the target database is not empty")

// CopyTo copies one moment of every table into an empty database of either
// engine, in one transaction, which commits only if it reads back the same.
// It knows no table of data by name, so it cannot fall behind the schema.
func (d *DB) CopyTo(ctx context.Context, target *DB) (rows int64, err error) {
	if err := target.Migrate(ctx); err != nil {
		return 0, err
	}
	tables, err := target.tables(ctx, target.engine.Readers)
	if err != nil {
		return 0, err
	}
	tables = slices.DeleteFunc(tables, func(name string) bool { return name == versionTable || name == "last_write" })
	err = target.write(ctx, func(to *sql.Conn) error {
		return d.snapshot(ctx, func(from *sql.Conn) error {
			for _, table := range tables {
				var occupied bool
				row := to.QueryRowContext(ctx, "SELECT EXISTS (SELECT 1 FROM "+table+")")
				if err := row.Scan(&occupied); err != nil {
					return err
				}
				if occupied {
					return ErrNotEmpty
				}
			}
			for _, table := range tables {
				copied, err := copyTable(ctx, from, portable{DBTX: to, engine: &target.engine}, table)
				if err != nil {
					return fmt.Errorf("copying %s: %w", table, err)
				}
				rows += copied
			}
			return nil
		})
	})
	return rows, err
}

func copyTable(ctx context.Context, from *sql.Conn, to portable, table string) (int64, error) {
	isBool, err := boolColumns(ctx, to, table)
	if err != nil {
		return 0, err
	}
	var values []any
	size := 0
	flush := func() error {
		if len(values) == 0 {
			return nil
		}
		statement := "INSERT INTO " + table + " VALUES " + to.engine.tuples(0, len(isBool), len(values)/len(isBool))
		_, err := to.DBTX.ExecContext(ctx, statement, values...)
		values = values[:0]
		size = 0
		return err
	}
	want, err := digestTable(ctx, from, table, func(row []any) error {
		for i, value := range row {
			if blob, ok := value.([]byte); ok {
				size += len(blob)
			} else if isBool[i] {
				value = value == int64(1)
			}
			values = append(values, value)
		}
		if len(values) < copyValues && size < copyBytes {
			return nil
		}
		return flush()
	})
	if err == nil {
		err = flush()
	}
	if err != nil {
		return 0, err
	}
	got, err := digestTable(ctx, to, table, func([]any) error { return nil })
	if err == nil && got != want {
		err = fmt.Errorf("the copy does not read back the same (%d rows for %d)", got.rows, want.rows)
	}
	return want.rows, err
}

type querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// boolColumns flags those that PostgreSQL has as booleans. SQLite has them as numbers.
func boolColumns(ctx context.Context, conn querier, table string) ([]bool, error) {
	rows, err := conn.QueryContext(ctx, "SELECT * FROM "+table+" LIMIT 0")
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	columns, err := rows.ColumnTypes()
	isBool := make([]bool, len(columns))
	for i, column := range columns {
		isBool[i] = column.DatabaseTypeName() == "BOOL"
	}
	return isBool, errors.Join(err, rows.Err())
}

// tableDigest is the same for the same rows in any order.
type tableDigest struct {
	rows int64
	sum  [sha256.Size]byte
}

// digestTable gives visit each row, as bytes and numbers.
func digestTable(ctx context.Context, conn querier, table string, visit func([]any) error) (d tableDigest, err error) {
	rows, err := conn.QueryContext(ctx, "SELECT * FROM "+table)
	if err != nil {
		return d, err
	}
	defer rows.Close()
	columns, err := rows.Columns()
	if err != nil {
		return d, err
	}
	row := make([]any, len(columns))
	into := make([]any, len(columns))
	for i := range row {
		into[i] = &row[i]
	}
	var text []byte
	for rows.Next() {
		if err := rows.Scan(into...); err != nil {
			return d, err
		}
		text = text[:0]
		for i, value := range row {
			switch value := value.(type) {
			case []byte:
				text = append(fmt.Appendf(text, "%d:", len(value)), value...)
				continue
			case bool:
				row[i] = int64(0)
				if value {
					row[i] = int64(1)
				}
			}
			text = fmt.Append(text, row[i], ";")
		}
		for i, b := range sha256.Sum256(text) {
			d.sum[i] += b
		}
		d.rows++
		if err := visit(row); err != nil {
			return d, errors.Join(err, rows.Err())
		}
	}
	return d, rows.Err()
}
