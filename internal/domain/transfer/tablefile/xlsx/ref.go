package xlsx

import (
	"strconv"
	"strings"
)

// A sheet's size.
const (
	maxRows    = 1 << 20
	maxColumns = 1 << 14
)

// ref is a cell's place. Both numbers count from 1.
type ref struct{ row, column int }

// parseRef reads B7 or $B$7. The row is 0 if it is left out.
func parseRef(text string) (ref, bool) {
	var r ref
	for _, c := range []byte(text) {
		switch lower := c | 0x20; {
		case c == '$':
		case lower >= 'a' && lower <= 'z' && r.row == 0:
			r.column = r.column*26 + int(lower-'a') + 1
		case c >= '0' && c <= '9':
			r.row = r.row*10 + int(c-'0')
		default:
			return ref{}, false
		}
		if r.column > maxColumns || r.row > maxRows {
			return ref{}, false
		}
	}
	return r, r.column > 0
}

func (r ref) String() string { return columnName(r.column) + strconv.Itoa(r.row) }

func columnName(column int) (name string) {
	for ; column > 0; column = (column - 1) / 26 {
		name = string(rune('A'+(column-1)%26)) + name
	}
	return name
}

// area is a rectangle of cells, such as A2:C5.
type area struct{ first, last ref }

func parseArea(text string) (area, bool) {
	from, to, _ := strings.Cut(text, ":")
	first, okFirst := parseRef(from)
	last, okLast := parseRef(to)
	return area{first: first, last: last}, okFirst && okLast && first.row <= last.row && first.column <= last.column
}

func (a area) String() string { return a.first.String() + ":" + a.last.String() }
