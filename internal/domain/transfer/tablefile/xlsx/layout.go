package xlsx

import (
	"archive/zip"
	"bytes"
	"cmp"
	"io"
	"slices"
	"strconv"
)

const maxMerges = 1 << 21

// layout is what changes a sheet's rows, but is stored after them or beside them.
type layout struct {
	// merges is those not yet reached, from the top.
	merges []area
	// filling has, for each column, the merged cell that runs down it.
	filling map[int]fill
	// totals has, by row, the cells in which a table adds up its columns.
	totals map[int][]area
}

type fill struct {
	area area
	text string
}

func (w *Workbook) readLayout(sheet Sheet) (*layout, error) {
	if sheet.part == nil {
		return nil, errDamaged
	}
	merges, err := readMerges(sheet.part)
	if err != nil {
		return nil, err
	}
	totals, err := w.readTotals(sheet.part)
	return &layout{merges: merges, filling: map[int]fill{}, totals: totals}, err
}

func readMerges(part *zip.File) ([]area, error) {
	if !mentions(part, "mergeCell") {
		return nil, nil
	}
	var merges []area
	p := parse(part)
	for name := range p.children() {
		if name != "mergeCells" {
			continue
		}
		for _, e := range p.children() {
			if merge, ok := parseArea(e.get("ref")); ok {
				merges = append(merges, merge)
			}
			if len(merges) > maxMerges {
				p.fail(errTooMuch)
			}
		}
	}
	slices.SortFunc(merges, func(a, b area) int { return cmp.Compare(a.first.row, b.first.row) })
	return merges, p.finish()
}

// mentions searches a part far faster than it can be parsed. Finding any damage is left to the parser.
func mentions(part *zip.File, word string) bool {
	s, err := openSource(part)
	if err != nil {
		return false
	}
	defer s.Close()
	window := make([]byte, 64<<10)
	kept := 0
	for {
		n, err := io.ReadFull(s.Reader, window[kept:])
		if bytes.Contains(window[:kept+n], []byte(word)) {
			return true
		}
		if err != nil {
			return false
		}
		kept = copy(window, window[len(window)-len(word):])
	}
}

func (w *Workbook) readTotals(sheet *zip.File) (map[int][]area, error) {
	related, err := w.parts.relationships(sheet.Name)
	if err != nil {
		return nil, err
	}
	totals := map[int][]area{}
	seen := map[*zip.File]bool{}
	for _, r := range related {
		if r.kind != "table" || r.part == nil || seen[r.part] {
			continue
		}
		seen[r.part] = true
		p := parseSmall(r.part)
		if err := p.finish(); err != nil {
			return nil, err
		}
		table, ok := parseArea(p.root.get("ref"))
		if ok && integer(p.root.get("totalsRowCount")) > 0 && table.last.row > table.first.row {
			totals[table.last.row] = append(totals[table.last.row], table)
		}
	}
	return totals, nil
}

// apply takes out totals, and repeats merged cells down their first column. It fills no row that is otherwise
// empty, as that would only repeat the row above; and it fills nothing across, so a title stays one cell.
func (l *layout) apply(row Row, notes *notes) Row {
	for _, table := range l.totals[row.Number] {
		clear(row.Cells[min(table.first.column-1, len(row.Cells)):min(table.last.column, len(row.Cells))])
		notes.add(totalsRow, strconv.Itoa(row.Number))
	}
	for len(row.Cells) > 0 && row.Cells[len(row.Cells)-1] == "" {
		row.Cells = row.Cells[:len(row.Cells)-1]
	}
	if !slices.ContainsFunc(row.Cells, isFilled) {
		return row
	}
	for column, f := range l.filling {
		if row.Number > f.area.last.row || row.Number <= f.area.first.row {
			delete(l.filling, column)
		} else if row.cell(column) == "" {
			row.set(column, f.text)
		}
	}
	for ; len(l.merges) > 0 && l.merges[0].first.row <= row.Number; l.merges = l.merges[1:] {
		l.begin(l.merges[0], row, notes)
	}
	return row
}

// heldBytes is the size of the texts that are being repeated.
func (l *layout) heldBytes() (size int) {
	for _, f := range l.filling {
		size += len(f.text)
	}
	return size
}

func (l *layout) begin(merge area, row Row, notes *notes) {
	column := merge.first.column
	if merge.first.row != row.Number || row.cell(column) == "" {
		return
	}
	if merge.last.row > merge.first.row {
		l.filling[column] = fill{area: merge, text: row.cell(column)}
		notes.add(mergedDown, merge.String())
	}
	isAlone := len(row.Cells) == column && slices.IndexFunc(row.Cells, isFilled) == column-1
	if merge.last.column > column && !isAlone {
		notes.add(mergedAcross, merge.String())
	}
}
