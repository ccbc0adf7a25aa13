package tablefile

import (
	"fmt"
	"slices"
	"strings"
)

// table fits rows to their header.
type table struct {
	file *File
	emit func(Row) error
	// header is as the file has it, and headerWidth is its Width.
	header      Row
	headerWidth int
	headerNames map[string]bool
	names       []string
	isExport    bool
	rows        int
	// outdated is set once a column has turned up that the emitted header lacks.
	outdated bool

	padded, swallowing, repeatedHeaders Lines
	oddities                            oddities
}

// beginTable finds the header among the first rows, and emits it and those below it.
func (f *File) beginTable(sample []Row, emit func(Row) error) (*table, error) {
	at, err := f.findHeader(sample)
	if err != nil {
		return nil, err
	}
	header, below := sample[at], sample[at+1:]
	t := &table{file: f, emit: emit, header: header, headerWidth: header.Width(), isExport: f.isExport(header)}
	t.headerNames = map[string]bool{}
	for _, cell := range header.Cells {
		t.headerNames[bareName(cell)] = true
	}
	for _, r := range below {
		t.findUnnamedValues(r)
	}
	t.nameColumns()
	if err := emit(Row{Line: header.Line, Cells: t.names}); err != nil {
		return nil, err
	}
	for _, r := range below {
		if err := t.add(r); err != nil {
			return nil, err
		}
	}
	return t, nil
}

func trimName(cell string) string {
	return strings.TrimSpace(strings.Trim(strings.TrimSpace(cell), "\u200B\uFEFF"))
}

// givenName is the header's name for a column, or "". An export's names are exact.
func (t *table) givenName(column int) string {
	if t.isExport {
		return t.unescape(t.header.cell(column))
	}
	return trimName(t.header.cell(column))
}

func (t *table) unescape(cell string) string {
	if t.isExport && t.file.Format == CSV {
		return unescapeFormula(cell)
	}
	return cell
}

// findUnnamedValues reports whether the row is the first to use some column that has no name.
func (t *table) findUnnamedValues(r Row) bool {
	found := false
	for column, cell := range r.Cells {
		isNamed := column < len(t.names) && t.names[column] != ""
		if !isNamed && !isBlank(cell) && t.givenName(column) == "" && t.fits(r) {
			t.file.usedColumns[column] = true
			found = true
		}
	}
	return found
}

// fits is false for a CSV row with surplus cells, which a stray delimiter may have pushed out of their columns.
func (t *table) fits(r Row) bool {
	return t.file.Format != CSV || len(r.Cells) <= len(t.header.Cells) || r.Width() <= t.headerWidth
}

func (t *table) nameColumns() {
	width := t.headerWidth
	for column := range t.file.usedColumns {
		width = max(width, column+1)
	}
	t.names = make([]string, width)
	uses := map[string]int{}
	for column := range t.names {
		name := t.givenName(column)
		t.names[column] = name
		uses[name]++
		if uses[name] == 2 && name != "" && !t.isExport {
			t.file.note("The header has %.80q more than once. Those columns are one field with several values", name)
		}
	}
	for column := range t.names {
		if !t.file.usedColumns[column] {
			continue
		}
		name := fmt.Sprint("column_", column+1)
		for uses[name] > 0 {
			name += "_"
		}
		t.names[column] = name
		t.file.note("Column %d has no name in the header, and is named %s", column+1, name)
	}
}

func (t *table) add(r Row) error {
	// Joined files have rows between their headers.
	if t.repeatsHeader(r) && (t.rows > 0 || !r.follows(t.header) || r.usualNames() > 0) {
		t.repeatedHeaders.Add(r.Line)
		return nil
	}
	if t.reordersHeader(r) {
		return invalid("line %d has the header's names in another order, so another file may begin there: "+
			"import each by itself", r.Line)
	}
	t.rows++
	if t.file.Format == CSV {
		if err := t.checkCSVRow(r); err != nil {
			return err
		}
	}
	if t.findUnnamedValues(r) || t.outdated {
		t.outdated = true
		return nil
	}
	if !t.isExport {
		t.oddities.look(r)
	}
	missing := max(0, len(t.names)-len(r.Cells))
	cells := append(r.Cells, make([]string, missing)...)[:len(t.names)]
	for i, cell := range cells {
		cells[i] = t.unescape(cell)
	}
	return t.emit(Row{Line: r.Line, Cells: cells})
}

// repeatsHeader finds where files were joined. In a table of one column, such a row may as well be a value.
func (t *table) repeatsHeader(r Row) bool {
	if t.headerWidth < 2 || r.Width() != t.headerWidth {
		return false
	}
	return slices.EqualFunc(r.Cells[:t.headerWidth], t.header.Cells[:t.headerWidth], func(a, b string) bool {
		return bareName(a) == bareName(b)
	})
}

// reordersHeader wants a second sign, since no,yes is a fair row under yes,no.
func (t *table) reordersHeader(r Row) bool {
	if t.isExport || t.headerWidth < 2 || r.Width() != t.headerWidth || !t.headerNames[bareName(r.Cells[0])] {
		return false
	}
	for _, cell := range r.Cells[:t.headerWidth] {
		if !t.headerNames[bareName(cell)] {
			return false
		}
	}
	return strings.HasPrefix(r.Cells[0], "\uFEFF") || r.usualNames() > 1
}

// bareName drops quotes too: after a second file's byte-order mark, the parser takes them for text.
func bareName(cell string) string { return strings.Trim(trimName(cell), `"`) }

func (t *table) checkCSVRow(r Row) error {
	isShort := len(r.Cells) < t.headerWidth
	swallows := !t.isExport && t.holdsRows(r)
	mismatch := func(advice string) error {
		return invalid("line %d has %d cells, but the header has %d. %s", r.Line, len(r.Cells), t.headerWidth, advice)
	}
	switch {
	case swallows && (isShort || !t.fits(r)):
		return mismatch("A quote in it runs on into the next rows: close it or remove it")
	case !t.fits(r):
		return mismatch("Put quotes round a value that has the delimiter in it, name the extra column, " +
			"or check --delimiter and --header-row")
	case isShort && r.unended:
		return mismatch("The file looks cut off there: get it again or, if it is whole, end it with a line break")
	case isShort && t.hasOtherDelimiter(r):
		return mismatch("It seems to use another delimiter: make all the rows use the same one")
	case isShort:
		t.padded.Add(r.Line)
	case swallows:
		t.swallowing.Add(r.Line)
	}
	return nil
}

// holdsRows reports whether a row of several lines would be whole rows if its quotes were plain text.
func (t *table) holdsRows(r Row) bool {
	if t.headerWidth < 2 || !slices.ContainsFunc(r.Cells, hasLineBreak) {
		return false
	}
	delimiter := string(t.file.delimiter)
	lines := strings.FieldsFunc(strings.Join(r.Cells, delimiter), func(c rune) bool { return c == '\r' || c == '\n' })
	return len(lines) > 1 && !slices.ContainsFunc(lines, func(line string) bool {
		cells := strings.Count(line, delimiter) + 1
		return cells < t.headerWidth || cells > len(t.header.Cells)
	})
}

func hasLineBreak(cell string) bool {
	return strings.IndexByte(cell, '\n') >= 0 || strings.IndexByte(cell, '\r') >= 0
}

func (t *table) hasOtherDelimiter(r Row) bool {
	whole := strings.Join(r.Cells, "")
	return slices.ContainsFunc(delimiters, func(other byte) bool {
		return other != t.file.delimiter && strings.Count(whole, string(other))+1 == t.headerWidth
	})
}

func (t *table) end() error {
	if t.outdated {
		return ErrReadAgain
	}
	note := t.file.note
	if t.padded.Count > 0 {
		note("Rows with fewer cells than the header were padded with empty values: %s", t.padded)
	}
	if t.swallowing.Count > 0 {
		note("A quote at %s makes one value of several lines that look like rows. If they are rows, remove the quote",
			t.swallowing)
	}
	if t.repeatedHeaders.Count > 0 {
		note("The header is repeated at %s, which was skipped: %s", t.repeatedHeaders, t.header.quoted())
	}
	if !t.isExport {
		t.oddities.report(t.names, note)
	}
	return nil
}
