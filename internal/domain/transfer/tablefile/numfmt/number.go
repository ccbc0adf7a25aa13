package numfmt

import (
	"slices"
	"strconv"
	"strings"
)

// number shows a number without its sign. It fails on a section that makes no sense.
func (s *section) number(n number) (string, bool) {
	switch {
	case s.has(textMark):
		return s.around(textMark, n.plainText()), !s.showsDigits()
	case s.has(general):
		return s.around(general, n.unsigned()), !s.has(digit) && s.shift == 0
	case s.has(exponent):
		return s.scientific(n.decimal(s.shift))
	case s.has(slash):
		return s.fraction(n)
	case s.has(digit):
		return s.fixed(s.tokens, n.decimal(s.shift)), true
	}
	return s.around(digit, ""), true
}

// roundsToZero is for a number that is too small for the format, and so is shown with no minus sign.
func (s *section) roundsToZero(n number) bool {
	if s.has(general) || s.has(exponent) {
		return false
	}
	if s.has(slash) {
		shown, _ := s.fraction(n)
		zero, _ := s.fraction(number{})
		return shown == zero
	}
	_, after := cutAtPoint(s.tokens)
	return n.decimal(s.shift).round(countOf(after, digit)).digits == ""
}

// cutAtPoint leaves the point at the start of the second part.
func cutAtPoint(tokens []token) (before, after []token) {
	if at := indexOf(tokens, point); at >= 0 {
		return tokens[:at], tokens[at:]
	}
	return tokens, nil
}

func (s *section) fixed(tokens []token, d decimal) string {
	before, after := cutAtPoint(tokens)
	whole, fraction := d.round(countOf(after, digit)).split()
	return s.fillWhole(before, whole) + fillFraction(after, fraction)
}

// filler is what a placeholder shows where the number has no digit for it.
var filler = map[string]string{"0": "0", "?": " ", "#": ""}

// fillWhole sets digits into placeholders from the right. The first placeholder takes all that are left over.
func (s *section) fillWhole(tokens []token, digits string) string {
	var out strings.Builder
	left := countOf(tokens, digit)
	put := func(text string, following int) {
		out.WriteString(text)
		if !s.grouped || following == 0 || following%3 != 0 || text == "" {
			return
		}
		if text == " " {
			out.WriteByte(' ')
		} else {
			out.WriteByte(',')
		}
	}
	for _, t := range tokens {
		if t.kind != digit {
			out.WriteString(t.text)
			continue
		}
		left--
		if len(digits) <= left {
			put(filler[t.text], left)
		}
		for ; len(digits) > left; digits = digits[1:] {
			put(digits[:1], len(digits)-1)
		}
	}
	return out.String() + digits
}

// fillFraction sets digits into placeholders from the left.
func fillFraction(tokens []token, digits string) string {
	var out strings.Builder
	showsPoint := digits != "" || indexOf(tokens, digit) < 0 ||
		slices.ContainsFunc(tokens, func(t token) bool { return t.kind == digit && t.text != "#" })
	for _, t := range tokens {
		switch {
		case t.kind == point && !showsPoint:
		case t.kind != digit:
			out.WriteString(t.text)
		case digits == "":
			out.WriteString(filler[t.text])
		default:
			out.WriteByte(digits[0])
			digits = digits[1:]
		}
	}
	return out.String()
}

func (s *section) scientific(d decimal) (string, bool) {
	at := indexOf(s.tokens, exponent)
	mantissa, mark, tail := s.tokens[:at], s.tokens[at].text, s.tokens[at+1:]
	before, after := cutAtPoint(mantissa)
	if countOf(mantissa, digit) == 0 || countOf(tail, digit) == 0 {
		return "", false
	}
	width := countOf(before, digit)
	power := powerFor(d, width)
	d = d.round(countOf(after, digit) - power)
	power = powerFor(d, width) // 9.99 may have become 10.0
	d.point -= power

	sign := ""
	switch {
	case power < 0:
		sign, power = "-", -power
	case mark[1] == '+':
		sign = "+"
	}
	return s.fixed(mantissa, d) + mark[:1] + sign + s.fillWhole(tail, strconv.Itoa(power)), true
}

// powerFor gives a multiple of the placeholders before the point, as in engineers' ##0.0E+0.
func powerFor(d decimal, width int) int {
	switch {
	case d.digits == "":
		return 0
	case width == 0:
		return d.point
	}
	power := d.point - 1
	return power - (power%width+width)%width
}
