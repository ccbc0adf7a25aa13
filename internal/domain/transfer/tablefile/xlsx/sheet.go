package xlsx

import (
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"
)

// maxRowBytes bounds a row, whose cells may each repeat one long shared string.
const maxRowBytes = 64 << 20

// Row is a row that has a value. Its cells end with the last one that is not empty.
type Row struct {
	// Number is the row's own, counted from 1.
	Number int
	Cells  []string
}

// sheetReader is one pass over a sheet.
type sheetReader struct {
	book   *Workbook
	parser *parser
	notes  notes
	// hiddenColumns flags those that have had no note yet.
	hiddenColumns [maxColumns + 1]bool
}

// Rows reads a sheet. After its last row, note is called with a sentence for each kind of surprise.
// Damage may be found only after the last row.
func (w *Workbook) Rows(sheet Sheet, note func(string)) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		layout, err := w.readLayout(sheet)
		if err != nil {
			yield(Row{}, err)
			return
		}
		r := &sheetReader{book: w, parser: parse(sheet.part)}
		defer r.parser.close()
		for row := range r.rows() {
			row = layout.apply(row, &r.notes)
			if len(row.Cells) == 0 {
				continue
			}
			if layout.heldBytes() > maxRowBytes {
				r.parser.fail(errTooMuch)
				break
			}
			if !yield(row, nil) {
				return
			}
		}
		if err := r.parser.finish(); err != nil {
			yield(Row{}, err)
			return
		}
		r.notes.report(note)
	}
}

// HasRows reads a sheet as far as its first value.
func (w *Workbook) HasRows(sheet Sheet) (bool, error) {
	if sheet.part == nil {
		return false, nil
	}
	r := &sheetReader{book: w, parser: parse(sheet.part)}
	defer r.parser.close()
	for row := range r.rows() {
		if slices.ContainsFunc(row.Cells, isFilled) {
			return true, nil
		}
	}
	return false, r.parser.finish()
}

func isFilled(cell string) bool { return strings.TrimSpace(cell) != "" }

func (r *sheetReader) rows() iter.Seq[Row] {
	return func(yield func(Row) bool) {
		var row Row
		for name := range r.parser.children() {
			switch name {
			case "cols":
				r.readColumns()
			case "hyperlinks":
				for _, e := range r.parser.children() {
					r.notes.add(link, fmt.Sprintf("%.20s", e.get("ref")))
				}
			case "sheetData":
				for name, e := range r.parser.children() {
					if name != "row" {
						continue
					}
					row = r.readRow(e, row.Number+1)
					if r.parser.err != nil || !yield(row) {
						return
					}
				}
			}
		}
	}
}

func (r *sheetReader) readColumns() {
	done := 0
	for _, e := range r.parser.children() {
		if !e.isSet("hidden") {
			continue
		}
		for column := max(integer(e.get("min")), done+1); column <= min(integer(e.get("max")), maxColumns); column++ {
			r.hiddenColumns[column] = true
			done = column
		}
	}
}

func (r *sheetReader) readRow(tag element, next int) Row {
	row := Row{Number: next}
	if number := integer(tag.get("r")); number > 0 {
		row.Number = number
	}
	if row.Number > maxRows {
		r.parser.fail(errDamaged)
	}
	column, size := 0, 0
	for name, e := range r.parser.children() {
		if name != "c" {
			continue
		}
		column++
		if place := e.get("r"); place != "" {
			at, _ := parseRef(place) // column 0 if it is malformed
			column = at.column
			if tag.get("r") == "" && at.row > 0 {
				row.Number = at.row
			}
		}
		if column < 1 || column > maxColumns {
			r.parser.fail(errDamaged)
			break
		}
		text := r.readCell(e, ref{row: row.Number, column: column})
		if text == "" {
			continue
		}
		size += len(text)
		if size > maxRowBytes {
			r.parser.fail(errTooMuch)
		}
		if old := row.cell(column); old != "" && old != text {
			r.parser.fail(errDamaged)
		}
		row.set(column, text)
		if r.hiddenColumns[column] {
			r.hiddenColumns[column] = false
			r.notes.add(hiddenColumn, columnName(column))
		}
	}
	if len(row.Cells) > 0 && tag.isSet("hidden") {
		r.notes.add(hiddenRow, strconv.Itoa(row.Number))
	}
	return row
}

func (r *Row) cell(column int) string {
	if column > len(r.Cells) {
		return ""
	}
	return r.Cells[column-1]
}

func (r *Row) set(column int, text string) {
	if missing := column - len(r.Cells); missing > 0 {
		r.Cells = append(r.Cells, make([]string, missing)...)
	}
	r.Cells[column-1] = text
}
