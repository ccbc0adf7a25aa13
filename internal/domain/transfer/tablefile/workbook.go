package tablefile

import (
	"io"
	"iter"
	"slices"
	"strings"

	"github.com/vvv-forms/vvv/internal/domain/transfer/tablefile/xlsx"
)

// worksheet is the sheet of a workbook that is being read.
type worksheet struct {
	name string
	// rows is ranged over once. A row may lack its empty trailing cells, and blank rows may be left out.
	rows  iter.Seq2[Row, error]
	close func() error
}

// openWorkbook opens a ZIP file's sheet of the given name or, for "", its only visible one with rows.
func openWorkbook(file *io.SectionReader, name string, note noteFunc) (*worksheet, error) {
	book, err := xlsx.Open(file)
	if err != nil {
		return nil, err
	}
	var sheet xlsx.Sheet
	if name == "" {
		sheet, err = onlySheet(book, note)
	} else {
		sheet, err = namedSheet(book, name)
	}
	if err != nil {
		_ = book.Close() // the first error says more
		return nil, err
	}
	rows := func(yield func(Row, error) bool) {
		for row, err := range book.Rows(sheet, func(sentence string) { note("%s", sentence) }) {
			if !yield(Row{Line: row.Number, Cells: row.Cells}, err) {
				return
			}
		}
	}
	return &worksheet{name: sheet.Name, rows: rows, close: book.Close}, nil
}

func namedSheet(book *xlsx.Workbook, name string) (xlsx.Sheet, error) {
	at := slices.IndexFunc(book.Sheets, func(sheet xlsx.Sheet) bool { return strings.EqualFold(sheet.Name, name) })
	if at < 0 {
		return xlsx.Sheet{}, invalid("--sheet %.40q is not one of the workbook's: %.40q", name, sheetNames(book.Sheets))
	}
	return book.Sheets[at], nil
}

func onlySheet(book *xlsx.Workbook, note noteFunc) (xlsx.Sheet, error) {
	var visible, hidden []xlsx.Sheet
	for _, sheet := range book.Sheets {
		hasRows, err := book.HasRows(sheet)
		switch {
		case err != nil:
			return xlsx.Sheet{}, err
		case hasRows && sheet.Hidden:
			hidden = append(hidden, sheet)
		case hasRows:
			visible = append(visible, sheet)
		}
	}
	chosen := book.Sheets[0]
	switch {
	case len(visible) > 1:
		return xlsx.Sheet{}, invalid("the sheets %.40q all have rows: choose one with --sheet", sheetNames(visible))
	case len(visible) == 1:
		chosen = visible[0]
	case len(hidden) > 0 && hidden[0] == chosen:
		note("The sheet %.40q is hidden, but is read, since no visible sheet has rows", chosen.Name)
		hidden = hidden[1:]
	case len(hidden) > 0:
		names := sheetNames(hidden)
		return xlsx.Sheet{}, invalid("only the hidden sheets %.40q have rows: choose one with --sheet", names)
	}
	if len(hidden) > 0 {
		note("The hidden sheets %.40q are not read. To read one, name it with --sheet", sheetNames(hidden))
	}
	return chosen, nil
}

func sheetNames(sheets []xlsx.Sheet) []string {
	names := make([]string, len(sheets))
	for i, sheet := range sheets {
		names[i] = sheet.Name
	}
	return names
}
