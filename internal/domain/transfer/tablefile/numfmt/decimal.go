package numfmt

import (
	"math"
	"strconv"
	"strings"
)

const (
	// precision is how many digits a spreadsheet shows. Any more in a file are the noise of binary fractions.
	precision = 15
	// maxExact is where a float stops holding every whole number.
	maxExact = 1 << 53
)

// number is a cell's value.
type number struct {
	float float64
	// whole is the digits of a whole number that is known exactly, however long it is.
	whole string
}

func parseNumber(stored string) (number, bool) {
	stored = strings.TrimSpace(stored)
	if strings.Trim(stored, "0123456789+-.eE") != "" || strings.Contains(stored, "_") {
		return number{}, false
	}
	float, err := strconv.ParseFloat(stored, 64)
	if err != nil {
		return number{}, false
	}
	n := number{float: float}
	size := math.Abs(float)
	switch {
	case !strings.ContainsAny(stored, ".eE"):
		n.whole = strings.TrimLeft(stored, "+-0")
	case size >= 1e15 && size <= maxExact && math.Mod(size, 10) != 0:
		n.whole = strconv.FormatFloat(size, 'f', 0, 64)
	}
	return n, true
}

// plainText is the number in the General format, in a column of any width.
func (n number) plainText() string {
	if n.float < 0 {
		return "-" + n.unsigned()
	}
	return n.unsigned()
}

func (n number) unsigned() string {
	if n.whole != "" {
		return n.whole
	}
	text := strconv.FormatFloat(math.Abs(n.float), 'f', -1, 64)
	length := len(text) - strings.Count(text, ".")
	if n.float < 0 {
		length++
	}
	if length > precision {
		return strconv.FormatFloat(math.Abs(n.float), 'G', precision, 64)
	}
	return text
}

// decimal is 0.digits times ten to the power of point. Zero has no digits, and no other number starts with 0.
type decimal struct {
	digits string
	point  int
}

// decimal leaves out the sign, and multiplies by ten to the power of shift.
func (n number) decimal(shift int) decimal {
	if n.float == 0 {
		return decimal{}
	}
	if n.whole != "" {
		return decimal{digits: n.whole, point: len(n.whole) + shift}
	}
	mantissa, power, _ := strings.Cut(strconv.FormatFloat(math.Abs(n.float), 'e', precision-1, 64), "e")
	exp, _ := strconv.Atoi(power) // FormatFloat wrote it
	return decimal{digits: mantissa[:1] + mantissa[2:], point: exp + 1 + shift}
}

// round takes halves away from zero.
func (d decimal) round(places int) decimal {
	keep := d.point + places
	switch {
	case keep >= len(d.digits):
		return d
	case keep < 0:
		return decimal{}
	case d.digits[keep] < '5':
		return decimal{digits: d.digits[:keep], point: d.point}
	}
	kept := []byte(strings.TrimRight(d.digits[:keep], "9"))
	if len(kept) == 0 {
		return decimal{digits: "1", point: d.point + 1}
	}
	kept[len(kept)-1]++
	return decimal{digits: string(kept), point: d.point}
}

// split gives the digits on each side of the point, without leading or trailing zeros.
func (d decimal) split() (whole, fraction string) {
	switch {
	case d.digits == "":
		return "", ""
	case d.point <= 0:
		return "", strings.Repeat("0", -d.point) + strings.TrimRight(d.digits, "0")
	case d.point >= len(d.digits):
		return d.digits + strings.Repeat("0", d.point-len(d.digits)), ""
	}
	return d.digits[:d.point], strings.TrimRight(d.digits[d.point:], "0")
}
