package transfer

import (
	"iter"
	"slices"
	"strings"

	"github.com/vvv-forms/vvv/internal/ahead"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// sampleRows is how many rows decide the delimiter and the header.
const sampleRows = 60

// row is a line of a CSV file or a workbook.
type row struct {
	line  int
	cells []string
	// strayQuote is for a quote inside a cell, right after some other delimiter.
	strayQuote bool
}

func (r row) size() (n int) {
	for _, cell := range r.cells {
		n += len(cell) + 16
	}
	return n
}

func isBlank(cell string) bool { return strings.TrimSpace(cell) == "" }

func (r row) filled() (n int) {
	for _, cell := range r.cells {
		if !isBlank(cell) {
			n++
		}
	}
	return n
}

// width leaves out empty trailing columns.
func (r row) width() int {
	n := len(r.cells)
	for n > 0 && isBlank(r.cells[n-1]) {
		n--
	}
	return n
}

// table turns the rows under a header into records.
type table struct {
	*reading
	names []string
	// stored flags the columns that are data.
	stored []bool
	// workbook allows short rows, since it leaves out empty cells.
	workbook bool
	// ours is for one of vvv's own exports.
	ours bool
}

func (rd *reading) readTable(rows iter.Seq2[row, error], workbook bool) error {
	var sample []row
	var t *table
	begin := func() error {
		at, err := rd.findHeader(sample)
		if err != nil {
			return err
		}
		t = rd.newTable(sample[at], workbook)
		for i := at + 1; err == nil && i < len(sample); i++ {
			err = t.addRow(sample[i])
		}
		return err
	}
	for r, err := range ahead.Of(rows, row.size) {
		switch {
		case err != nil || r.line < rd.HeaderRow || r.width() == 0:
		case t != nil:
			err = t.addRow(r)
		default:
			if sample = append(sample, r); len(sample) == sampleRows {
				err = begin()
			}
		}
		if err != nil {
			return err
		}
	}
	if t == nil && sample != nil {
		return begin()
	}
	return nil
}

func (rd *reading) newTable(header row, workbook bool) *table {
	t := &table{reading: rd, names: header.cells[:header.width()], workbook: workbook, ours: isOurs(header.cells)}
	if t.ours {
		rd.note("This is a vvv export. Its columns from %s on are not data", addedColumns[0])
	}
	for i, name := range t.names {
		if name = t.text(name); !t.ours {
			name = strings.Trim(strings.TrimSpace(name), "\u200B\uFEFF")
		}
		added := t.ours && (slices.Contains(addedColumns, name) || name == emptyColumn)
		t.names[i], t.stored = name, append(t.stored, name != "" && !added && rd.isData(name))
	}
	return t
}

func (t *table) text(cell string) string {
	if t.ours && !t.workbook {
		return unescapeFormula(cell)
	}
	return cell
}

func (t *table) addRow(r row) error {
	if r.width() > len(t.names) || len(r.cells) < len(t.names) && !t.workbook {
		return invalid("line %d has %d cells, but the header has %d. Mend the row, or check --delimiter and --header-row", r.line, max(r.width(), min(len(r.cells), len(t.names))), len(t.names))
	}
	r.cells = append(r.cells, make([]string, max(0, len(t.names)-len(r.cells)))...)
	fields := make(interfaces.Fields, 0, len(t.names))
	for i, name := range t.names {
		if t.stored[i] {
			fields = append(fields, interfaces.Field{Name: name, Value: t.text(r.cells[i])})
		} else if name == "" && !isBlank(r.cells[i]) {
			return invalid("line %d has a value in column %d, which has no name in the header. Name it, or check --header-row", r.line, i+1)
		}
	}
	if len(fields) == 0 {
		return invalid("line %d has no data: every column is named like a control field", r.line)
	}
	if !t.ours && t.report.Rows == 0 && len(fields) > 1 && !slices.ContainsFunc(fields[1:], func(f interfaces.Field) bool { return !strings.HasPrefix(f.Value, " ") }) {
		t.note("Values start with a space, which is kept. A collection set to loose matching ignores it")
	}
	if t.ours {
		var err error
		if fields, err = t.asExported(fields, r.cells); err != nil {
			return err
		}
	}
	return t.add(interfaces.Record{Fields: fields})
}
