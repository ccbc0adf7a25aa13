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
	// ragged allows short rows, since a workbook leaves out empty cells.
	ragged bool
	// export is set for one of vvv's own exports.
	export *ownExport
}

func (rd *reading) readTable(rows iter.Seq2[row, error], ragged bool) error {
	var sample []row
	var t *table
	begin := func() error {
		at, err := rd.findHeader(sample)
		if err != nil {
			return err
		}
		t = rd.newTable(sample[at], ragged)
		for i := at + 1; err == nil && i < len(sample); i++ {
			err = t.addRow(sample[i])
		}
		return err
	}
	for r, err := range ahead.Of(rows, 256) {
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

func (rd *reading) newTable(header row, ragged bool) *table {
	t := &table{reading: rd, names: slices.Clone(header.cells[:header.width()]), ragged: ragged}
	if isOurs(t.names) {
		t.export = &ownExport{nameAt: slices.Index(t.names, addedColumns[0]), escaped: !ragged}
		rd.note("This is a vvv export. Its columns %s are not data", strings.Join(addedColumns, ", "))
	}
	for i, name := range t.names {
		if t.export != nil {
			t.names[i] = t.export.unescape(name)
		} else {
			t.names[i] = strings.Trim(strings.TrimSpace(name), "\u200B\uFEFF")
		}
		t.stored = append(t.stored, t.names[i] != "" && (t.export == nil || !slices.Contains(addedColumns, name)) && rd.isData(t.names[i]))
	}
	return t
}

func (t *table) addRow(r row) error {
	if r.width() > len(t.names) || len(r.cells) < len(t.names) && !t.ragged {
		return invalid("line %d has %d cells, but the header has %d. Mend the row, or check --delimiter and --header-row", r.line, max(r.width(), min(len(r.cells), len(t.names))), len(t.names))
	}
	r.cells = append(r.cells, make([]string, max(0, len(t.names)-len(r.cells)))...)
	fields := make(interfaces.Fields, 0, len(t.names))
	for i, name := range t.names {
		if t.stored[i] {
			fields = append(fields, interfaces.Field{Name: name, Value: r.cells[i]})
		} else if name == "" && !isBlank(r.cells[i]) {
			return invalid("line %d has a value in column %d, which has no name in the header. Name it, or check --header-row", r.line, i+1)
		}
	}
	if len(fields) == 0 {
		return invalid("line %d has no data: every column is named like a control field", r.line)
	}
	if t.export == nil && t.report.Rows == 0 && len(fields) > 1 && !slices.ContainsFunc(fields[1:], func(f interfaces.Field) bool { return !strings.HasPrefix(f.Value, " ") }) {
		t.note("Values start with a space, which is kept. A collection set to loose matching ignores it")
	}
	if t.export != nil {
		fields = t.export.restore(fields, r.cells[t.export.nameAt])
	}
	return t.add(interfaces.Record{Fields: fields})
}
