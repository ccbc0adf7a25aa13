// Package numfmt shows a cell's value under a spreadsheet's number format, such as #,##0.00 or d mmm yyyy.
// Where that cannot be done faithfully, it gives the plain value and says why.
package numfmt

import (
	"cmp"
	"strconv"
	"strings"
)

// Problem says why a value is not simply what a spreadsheet shows.
type Problem int

// The problems. With all but EarlyDate, the text is the plain value: a date's is in ISO 8601.
const (
	None Problem = iota
	// Unsupported is a malformed format, or one with an unknown language, calendar or numerals.
	Unsupported
	// Hidden is a value for which the format shows nothing.
	Hidden
	// SignLost is a negative number that would read as a positive one.
	SignLost
	// OutOfRange is a negative date or time, or one past the year 9999.
	OutOfRange
	// EarlyDate is a date before March 1900, shown as in Excel. LibreOffice shows the day before.
	EarlyDate
)

// maxCode bounds the text that a format can add to every cell. Excel's own limit is 255 characters.
const maxCode = 1024

// Format is a parsed number format.
type Format struct {
	// Code is the format as the workbook spells it.
	Code string

	numbers []*section
	text    *section
}

// Parse accepts any code: one that is not understood gives plain values and Unsupported.
func Parse(code string) *Format {
	f := &Format{Code: code}
	if len(code) > maxCode {
		f.numbers = []*section{{unsupported: true}}
		return f
	}
	f.numbers = parseSections(cmp.Or(strings.TrimSpace(code), "General"))
	if len(f.numbers) > 4 {
		f.numbers = []*section{{unsupported: true}}
	}
	if last := len(f.numbers) - 1; last == 3 || f.numbers[last].has(textMark) {
		f.numbers, f.text = f.numbers[:last], f.numbers[last]
	}
	return f
}

// IsDate reports whether the format shows a positive number as a date or a time.
func (f *Format) IsDate() bool {
	return len(f.numbers) > 0 && f.numbers[0].isDate
}

// Text shows a cell that holds text.
func (f *Format) Text(value string) (string, Problem) {
	if f.text == nil || strings.TrimSpace(value) == "" {
		return value, None
	}
	if f.text.unsupported || f.text.count(textMark) > 2 {
		return value, Unsupported
	}
	shown := f.text.around(textMark, value)
	if f.text.has(general) {
		shown = f.text.around(general, value)
	}
	if strings.TrimSpace(shown) == "" {
		return value, Hidden
	}
	return shown, None
}

// Number shows a cell that holds a number, given as its stored decimal text. Any other text comes back as it is.
func (f *Format) Number(stored string, epoch Epoch) (string, Problem) {
	n, ok := parseNumber(stored)
	if !ok {
		return stored, None
	}
	s := f.sectionFor(n.float)
	switch {
	case s == nil:
		return n.plainText(), None
	case s.isDate:
		return s.date(n, epoch)
	case s.unsupported:
		return n.plainText(), Unsupported
	}
	shown, ok := s.number(n)
	switch {
	case !ok:
		return n.plainText(), Unsupported
	case strings.TrimSpace(shown) == "":
		return n.plainText(), Hidden
	case n.float >= 0 || !s.showsDigits() || s.roundsToZero(n):
		return shown, None
	case !f.isForNegatives(s):
		return "-" + shown, None
	case !s.hasSign() && strings.Contains(f.positiveWords(s), s.words()):
		return n.plainText(), SignLost
	}
	return shown, None
}

// sectionFor gives nil where the format leaves a number to General.
func (f *Format) sectionFor(value float64) *section {
	for i, s := range f.numbers {
		var matches bool
		switch {
		case s.condition != nil:
			matches = s.condition.holds(value)
		case i == len(f.numbers)-1:
			matches = true
		case i == 1:
			matches = value < 0
		default:
			matches = value > 0 || value == 0 && len(f.numbers) == 2
		}
		if matches {
			return s
		}
	}
	return nil
}

// isForNegatives reports whether a section marks a negative number in its own way, and so gets no minus sign.
func (f *Format) isForNegatives(s *section) bool {
	if s.condition != nil {
		belowZero := s.condition.limit <= 0 && !s.condition.holds(1)
		return belowZero && (s.condition.limit == 0 || s.hasSign())
	}
	first := f.numbers[0]
	if s == first {
		return false
	}
	return s.hasSign() || s == f.numbers[1] && (first.condition == nil || first.condition.limit == 0)
}

// positiveWords is the text that the other sections put round a number, and that so cannot mark a negative one.
func (f *Format) positiveWords(negative *section) string {
	if s := f.sectionFor(1); s != nil && s != negative {
		return s.words()
	}
	return ""
}

// builtIn has the formats that a workbook names by number alone. The short dates 14 and 22 follow the reader's
// computer, so they have no one spelling, and get ISO's. The spaces at the ends are in stored records: keep them.
var builtIn = map[int]string{
	1: "0", 2: "0.00", 3: "#,##0", 4: "#,##0.00",
	5: "$#,##0;($#,##0)", 6: "$#,##0;[Red]($#,##0)", 7: "$#,##0.00;($#,##0.00)", 8: "$#,##0.00;[Red]($#,##0.00)",
	9: "0%", 10: "0.00%", 11: "0.00E+00", 12: "# ?/?", 13: "# ??/??",
	14: "yyyy-mm-dd", 15: "d-mmm-yy", 16: "d-mmm", 17: "mmm-yy",
	18: "h:mm AM/PM", 19: "h:mm:ss AM/PM", 20: "hh:mm", 21: "hh:mm:ss", 22: "yyyy-mm-dd hh:mm",
	37: "#,##0 ;(#,##0)", 38: "#,##0 ;[Red](#,##0)", 39: "#,##0.00 ;(#,##0.00)", 40: "#,##0.00 ;[Red](#,##0.00)",
	41: `_(* #,##0_);_(* \(#,##0\);_(* "-"_);_(@_)`,
	42: `_("$"* #,##0_);_("$"* \(#,##0\);_("$"* "-"_);_(@_)`,
	43: `_(* #,##0.00_);_(* \(#,##0.00\);_(* "-"??_);_(@_)`,
	44: `_("$"* #,##0.00_);_("$"* \(#,##0.00\);_("$"* "-"??_);_(@_)`,
	45: "mm:ss", 46: "[h]:mm:ss", 47: "mm:ss.0", 48: "##0.0E+0", 49: "@",
}

// thai maps the Thai formats for numbers and times to their twins.
var thai = map[int]int{
	59: 1, 60: 2, 61: 3, 62: 4, 63: 5, 64: 6, 65: 7, 66: 8, 67: 9, 68: 10, 69: 12, 70: 13,
	76: 20, 77: 21, 79: 45, 80: 46, 81: 47,
}

// BuiltIn gives the format with an ID that the workbook does not define. An unknown one is General.
func BuiltIn(id int) *Format {
	if twin, ok := thai[id]; ok {
		id = twin
	}
	if id >= 27 && id <= 36 || id >= 50 && id <= 58 || id >= 71 && id <= 78 {
		// Each is a different date or time in China, Japan, Korea, Taiwan or Thailand, and the file does not say where.
		f := Parse("yyyy-mm-dd")
		f.Code = "regional date " + strconv.Itoa(id)
		f.numbers[0].unsupported = true
		return f
	}
	return Parse(builtIn[id])
}
