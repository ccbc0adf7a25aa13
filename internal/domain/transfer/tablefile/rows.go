package tablefile

import (
	"errors"
	"iter"

	"github.com/vvv-forms/vvv/internal/lib/prefetch"
)

// sampleRows is how many rows decide the delimiter and the header.
const sampleRows = 60

// ErrReadAgain says that a late row has changed what the earlier ones mean.
// Forget the rows so far, and range over Rows once more.
var ErrReadAgain = errors.New("the table must be read again")

// errStopped is for a loop over Rows that was left early.
var errStopped = errors.New("stopped")

// Rows yields a table's header, and then the rows under it that are not blank. All have the
// same number of cells. A column has no name only if it has no values.
func (f *File) Rows() iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		err := f.readRows(func(r Row) error {
			if !yield(r, nil) {
				return errStopped
			}
			return nil
		})
		if errors.Is(err, errStopped) {
			return
		}
		if err := f.reads.cause(err); err != nil {
			yield(Row{}, err)
		}
	}
}

func (f *File) readRows(emit func(Row) error) error {
	var sample []Row
	var t *table
	for r, err := range prefetch.Of(f.rawRows, Row.size) {
		switch {
		case err != nil:
		case r.Line < f.options.HeaderRow || r.Width() == 0:
		case t != nil:
			err = t.add(r)
		default:
			sample = append(sample, r)
			if len(sample) == sampleRows {
				t, err = f.beginTable(sample, emit)
			}
		}
		if err != nil {
			return err
		}
	}
	if len(sample) == 0 && f.options.HeaderRow > 1 {
		return invalid("--header-row %d is past the file's last row", f.options.HeaderRow)
	}
	if len(sample) == 0 {
		return nil
	}
	if t == nil {
		var err error
		t, err = f.beginTable(sample, emit)
		if err != nil {
			return err
		}
	}
	return t.end()
}

// rawRows yields the rows as the file has them.
func (f *File) rawRows(yield func(Row, error) bool) {
	if f.Format == CSV {
		csvRows(f.text, f.delimiter)(yield)
		return
	}
	if f.sheet == nil { // it can be read only once
		if err := f.openSheet(); err != nil {
			yield(Row{}, err)
			return
		}
	}
	defer f.Close()
	f.sheet.rows(yield)
}
