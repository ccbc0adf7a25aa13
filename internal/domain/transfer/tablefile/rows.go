package tablefile

import (
	"errors"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"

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

// Row is a line of a CSV file or a workbook.
type Row struct {
	Line  int
	Cells []string
	// strayQuote is for a quote inside a cell, right after some other delimiter.
	strayQuote bool
	// unended is for a last row with no line break after it.
	unended bool
}

func isBlank(cell string) bool { return strings.TrimSpace(cell) == "" }

// Width leaves out empty trailing columns.
func (r Row) Width() int {
	n := len(r.Cells)
	for n > 0 && isBlank(r.Cells[n-1]) {
		n--
	}
	return n
}

// size is about how much memory the row takes.
func (r Row) size() int {
	n := 0
	for _, cell := range r.Cells {
		n += len(cell) + 16
	}
	return n
}

func (r Row) count(match func(cell string) bool) int {
	n := 0
	for _, cell := range r.Cells {
		if match(cell) {
			n++
		}
	}
	return n
}

func (r Row) filled() int { return len(r.Cells) - r.count(isBlank) }

// cell is empty past the end of the row.
func (r Row) cell(column int) string {
	if column < len(r.Cells) {
		return r.Cells[column]
	}
	return ""
}

// first gives the first cell that is not blank, trimmed.
func (r Row) first() string {
	for _, cell := range r.Cells {
		if !isBlank(cell) {
			return strings.TrimSpace(cell)
		}
	}
	return ""
}

// quoted is the start of the row, for a message.
func (r Row) quoted() string {
	return fmt.Sprintf("%.100q", strings.Join(slices.DeleteFunc(slices.Clone(r.Cells), isBlank), ", "))
}

// Lines gathers the lines that one note is about, however many they are.
type Lines struct {
	Count int
	first []string
}

// Add counts a line.
func (l *Lines) Add(line int) {
	l.Count++
	if len(l.first) < 5 {
		l.first = append(l.first, strconv.Itoa(line))
	}
}

// String gives "line 3", "lines 3, 4", or the first five and how many more.
func (l Lines) String() string {
	listed := strings.Join(l.first, ", ")
	switch {
	case l.Count == 1:
		return "line " + listed
	case l.Count > len(l.first):
		return fmt.Sprintf("lines %s and %d more", listed, l.Count-len(l.first))
	}
	return "lines " + listed
}
