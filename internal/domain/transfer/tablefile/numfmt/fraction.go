package numfmt

import (
	"math"
	"strconv"
	"strings"
	"unicode/utf8"
)

// maxDenominatorDigits keeps a fraction's arithmetic exact.
const maxDenominatorDigits = 7

// fractionLayout is a section such as # ??/16, in its parts. The whole part has no digits in ?/?.
type fractionLayout struct {
	whole, gap, numerator, bar, denominator, tail []token
}

func layOutFraction(tokens []token) fractionLayout {
	back := func(from int, while func(token) bool) int {
		for from > 0 && while(tokens[from-1]) {
			from--
		}
		return from
	}
	forward := func(from int, while func(token) bool) int {
		for from < len(tokens) && while(tokens[from]) {
			from++
		}
		return from
	}
	isDigit := func(t token) bool { return t.kind == digit }
	isOther := func(t token) bool { return t.kind != digit }

	bar := back(indexOf(tokens, slash), isOther)
	numerator := back(bar, isDigit)
	gap := back(numerator, isOther)
	denominator := forward(indexOf(tokens, slash)+1, func(t token) bool { return t.text == " " })
	tail := forward(denominator, func(t token) bool { return isDigit(t) || isNumeral(t.text) })
	return fractionLayout{
		whole: tokens[:gap], gap: tokens[gap:numerator], numerator: tokens[numerator:bar],
		bar: tokens[bar:denominator], denominator: tokens[denominator:tail], tail: tokens[tail:],
	}
}

func textOf(tokens []token) string {
	var out strings.Builder
	for _, t := range tokens {
		out.WriteString(t.text)
	}
	return out.String()
}

func (s *section) fraction(n number) (string, bool) {
	layout := layOutFraction(s.tokens)
	size := math.Abs(n.float) * math.Pow10(s.shift)
	// 00/00/0000 is no fraction, but a way to break up digits.
	if s.count(slash) > 1 || s.has(point) || len(layout.denominator) > maxDenominatorDigits || !(size < 1e11) {
		return "", false
	}
	whole := int64(size)
	rest := size - float64(whole)
	denominator, _ := strconv.ParseInt(textOf(layout.denominator), 10, 64) // 0 for placeholders
	below := textOf(layout.denominator)
	if denominator <= 0 {
		denominator = bestDenominator(rest, int64(math.Pow10(len(layout.denominator)))-1)
		below = strconv.FormatInt(denominator, 10)
		below += strings.Repeat(" ", max(0, strings.Count(textOf(layout.denominator), "?")-len(below)))
	}
	numerator := int64(math.Round(rest * float64(denominator)))
	mixed := len(layout.whole) > 0
	if !mixed {
		whole, numerator = 0, numerator+whole*denominator
	} else if numerator == denominator {
		whole, numerator = whole+1, 0
	}

	wholeDigits := strconv.FormatInt(whole, 10)
	if whole == 0 && (numerator != 0 || !mixed) {
		wholeDigits = ""
	}
	part := textOf(layout.gap) + s.fillWhole(layout.numerator, strconv.FormatInt(numerator, 10)) +
		textOf(layout.bar) + below
	if mixed && numerator == 0 {
		part = strings.Repeat(" ", utf8.RuneCountInString(part))
	}
	return s.fillWhole(layout.whole, wholeDigits) + part + textOf(layout.tail), true
}

// bestDenominator finds the fraction nearest to x, which is below 1, by its continued fraction.
func bestDenominator(x float64, limit int64) int64 {
	miss := func(denominator int64) float64 {
		return math.Abs(x - math.Round(x*float64(denominator))/float64(denominator))
	}
	previous, current := int64(0), int64(1)
	for rest := x; rest > 1e-12; {
		term := int64(1 / rest)
		rest = 1/rest - float64(term)
		if room := (limit - previous) / current; term > room {
			if last := previous + room*current; last > 0 && miss(last) < miss(current) {
				return last
			}
			break
		}
		previous, current = current, previous+term*current
	}
	return current
}
