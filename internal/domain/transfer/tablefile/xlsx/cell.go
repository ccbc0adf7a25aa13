package xlsx

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"github.com/vvv-forms/vvv/internal/domain/transfer/tablefile/numfmt"
)

// cell is a c element as it is stored.
type cell struct {
	kind, value, inline  string
	hasValue, hasFormula bool
}

func (r *sheetReader) readCell(tag element, at ref) string {
	c := cell{kind: tag.get("t")}
	for name := range r.parser.children() {
		switch name {
		case "v":
			c.value = r.parser.text()
			c.hasValue = true
		case "is":
			c.inline = richText(r.parser)
		case "f":
			c.hasFormula = true
			if strings.HasPrefix(strings.ToUpper(r.parser.text()), "HYPERLINK(") {
				r.notes.add(link, at.String())
			}
		}
	}
	switch {
	case c.value == "" && c.inline == "":
		// A formula's result can be empty text, but then the cell says that it is text.
		if c.hasFormula && (!c.hasValue || c.kind != "str") && c.kind != "inlineStr" {
			r.notes.add(uncalculated, at.String())
		}
		return ""
	case c.hasFormula && c.value == "0" && r.book.recalculates:
		r.notes.add(placeholder, at.String())
	case c.kind == "e":
		r.notes.add(errorValue, at.String())
	}
	format := r.book.format(integer(tag.get("s")))
	text, problem := r.show(c, format)
	if problem != numfmt.None {
		r.notes.addFormat(problem, format.Code, at.String())
	}
	return text
}

func (r *sheetReader) show(c cell, format *numfmt.Format) (string, numfmt.Problem) {
	if c.kind == "inlineStr" || c.value == "" {
		return format.Text(cmp.Or(c.inline, unescape(c.value)))
	}
	switch c.kind {
	case "s":
		text, err := r.book.strings.get(c.value)
		if err != nil {
			r.parser.fail(err)
		}
		return format.Text(text)
	case "str":
		text := unescape(c.value)
		shown, problem := format.Text(text)
		if strings.TrimSpace(shown) == strings.TrimSpace(text) {
			return text, problem // stored records have a formula's text without an accounting format's spaces
		}
		return shown, problem
	case "b":
		if truth, err := strconv.ParseBool(strings.TrimSpace(c.value)); err == nil {
			return strings.ToUpper(strconv.FormatBool(truth)), numfmt.None
		}
		return c.value, numfmt.None
	case "e":
		return c.value, numfmt.None
	case "d":
		if serial, ok := dateSerial(c.value, r.book.epoch); ok && format.IsDate() {
			return format.Number(strconv.FormatFloat(serial, 'f', -1, 64), r.book.epoch)
		}
		return c.value, numfmt.None
	}
	return format.Number(c.value, r.book.epoch)
}

var dateLayouts = []string{
	"2006-01-02T15:04:05", time.RFC3339, time.DateOnly, "2006-01-02T15:04", time.DateTime, "2006-01-02 15:04:05Z",
	"20060102T150405", "20060102T150405Z",
}

// dateSerial reads the ISO 8601 text that strict workbooks store in place of a number.
func dateSerial(text string, epoch numfmt.Epoch) (float64, bool) {
	text = strings.TrimSpace(text)
	for _, layout := range dateLayouts {
		if t, err := time.Parse(layout, text); err == nil {
			return epoch.Serial(t), true
		}
	}
	t, err := time.Parse(time.TimeOnly, strings.Trim(text, "TZ"))
	midnight := time.Date(0, time.January, 1, 0, 0, 0, 0, time.UTC)
	return t.Sub(midnight).Hours() / 24, err == nil
}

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
