package transfer

import (
	"bufio"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/vvv-forms/vvv/internal/interfaces"
)

// maxColumns is a spreadsheet's own limit.
const maxColumns = 16_384

type tableWriter interface {
	// admit refuses, before anything is written, a record that the format cannot hold as row n.
	admit(r interfaces.Record, n int) error
	row(cells []string) error
	close() error
}

// writeTable reads the records twice: for their columns, and then for their rows.
func writeTable(w tableWriter, all records) error {
	var columns interfaces.Columns
	rows, fewest, anyEmpty := 1, maxColumns, false
	for r, err := range all {
		if rows++; err == nil {
			err = w.admit(r, rows)
		}
		if err != nil {
			return err
		}
		fewest = min(fewest, len(r.Fields))
		anyEmpty = anyEmpty || slices.ContainsFunc(r.Fields, func(f interfaces.Field) bool { return f.Value == "" })
		if columns.Add(r.Fields); len(columns.Names) > maxColumns {
			break
		}
	}
	var header []string
	first := map[string]int{}
	for _, name := range columns.Names {
		first[name], header = len(header), append(header, slices.Repeat([]string{name}, columns.Repeats[name])...)
	}
	width := len(header)
	if header = append(header, addedColumns...); anyEmpty && fewest < width {
		header = append(header, emptyColumn)
	}
	if len(header) > maxColumns {
		return invalid("the records have more fields than a spreadsheet has columns: export them as jsonl")
	}
	if err := w.row(header); err != nil {
		return err
	}
	cells := make([]string, len(header))
	for r, err := range all {
		if err != nil {
			return err
		}
		clear(cells)
		var empty []string
		for _, g := range r.Fields.Groups() {
			for i, value := range g.Values {
				if cells[first[g.Name]+i] = value; value == "" {
					empty = append(empty, strconv.Itoa(first[g.Name]+i+1))
				}
			}
		}
		copy(cells[width:], []string{
			r.ID.String(), strconv.FormatInt(r.Pushes, 10), r.FirstPushed.Format(time.RFC3339), r.LastPushed.Format(time.RFC3339), strings.Join(empty, " "),
		})
		if err := w.row(cells); err != nil {
			return err
		}
	}
	return w.close()
}

// csvWriter is not encoding/csv, which with CRLF line ends changes those inside a cell.
type csvWriter struct {
	out   *bufio.Writer
	begun bool
}

func (*csvWriter) admit(interfaces.Record, int) error { return nil }
func (*csvWriter) close() error                       { return nil }

func (w *csvWriter) row(cells []string) error {
	if !w.begun {
		w.begun = true
		_, _ = w.out.WriteString("\uFEFF") // Excel needs it to read UTF-8
	}
	for i, cell := range cells {
		if i > 0 {
			_ = w.out.WriteByte(',')
		}
		if cell = escapeFormula(cell); strings.ContainsAny(cell, "\",;|\t\r\n\x1a\uFEFF") {
			cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
		}
		_, _ = w.out.WriteString(cell)
	}
	_, err := w.out.WriteString("\r\n")
	return err
}
