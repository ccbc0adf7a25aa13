package numfmt

import (
	"slices"
	"strings"
)

type kind int

const (
	literal  kind = iota
	padding       // _x, a gap as wide as x
	digit         // 0, # or ?
	point         // the decimal point
	comma         // groups thousands, or divides by a thousand
	percent       // %
	exponent      // E+ or E-
	slash         // a fraction's bar
	general       // General
	textMark      // @
	datePart      // a run of one letter, in lower case, such as yyyy; minutes are n
	elapsed       // [h], [mm] and the like, without the brackets
	meridiem      // AM/PM and the like
)

type token struct {
	kind kind
	text string
}

// section is one of a format's parts between semicolons.
type section struct {
	tokens    []token
	condition *condition
	// locale is nil for a language that is not known.
	locale      *locale
	unsupported bool
	isDate      bool
	// hasBareWord is for a Latin letter that is no code, and has no quotes.
	hasBareWord bool
	// otherCalendar is for a calendar that only dates need, and that is not known.
	otherCalendar bool
	// gannen writes the first year of a Japanese era as 元.
	gannen bool
	// grouped and shift are what commas and percent signs ask for. The shift is a power of ten.
	grouped bool
	shift   int
}

// condition is a test such as [>=100].
type condition struct {
	operator string
	limit    float64
}

func (c *condition) holds(value float64) bool {
	switch {
	case value < c.limit:
		return strings.Contains(c.operator, "<")
	case value > c.limit:
		return strings.Contains(c.operator, ">")
	}
	return strings.Contains(c.operator, "=")
}

func indexOf(tokens []token, k kind) int {
	return slices.IndexFunc(tokens, func(t token) bool { return t.kind == k })
}

func countOf(tokens []token, k kind) (n int) {
	for _, t := range tokens {
		if t.kind == k {
			n++
		}
	}
	return n
}

func (s *section) has(k kind) bool   { return indexOf(s.tokens, k) >= 0 }
func (s *section) count(k kind) int  { return countOf(s.tokens, k) }
func (s *section) showsDigits() bool { return s.has(digit) || s.has(general) }

// around puts a value in place of the tokens of one kind.
func (s *section) around(k kind, value string) string {
	var out strings.Builder
	for _, t := range s.tokens {
		if t.kind == k {
			out.WriteString(value)
		} else {
			out.WriteString(t.text)
		}
	}
	return out.String()
}

// words is the section's literal text, without spaces.
func (s *section) words() string {
	var out strings.Builder
	for _, t := range s.tokens {
		if t.kind == literal {
			out.WriteString(strings.ReplaceAll(t.text, " ", ""))
		}
	}
	return out.String()
}

// hasSign looks for a minus sign or a bracket that is outside the digits, unlike those of (000) 000-0000.
func (s *section) hasSign() bool {
	var before, after string
	seenDigit := false
	for _, t := range s.tokens {
		switch {
		case t.kind == digit || t.kind == general:
			seenDigit = true
			after = ""
		case seenDigit:
			after += t.text
		default:
			before += t.text
		}
	}
	return strings.ContainsAny(before+after, "-−–") || strings.Contains(before, "(") && strings.Contains(after, ")")
}
