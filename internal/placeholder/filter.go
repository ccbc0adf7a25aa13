package placeholder

import (
	"cmp"
	"errors"
	"regexp"
	"strconv"
	"strings"

	"github.com/rivo/uniseg"
)

// decimal has a number's sign, whole part, fraction and exponent.
var decimal = regexp.MustCompile(`^(?:\+|(-))?(\d*)(\.\d+)?([eE][+-]?\d+)?$`)

// Join makes one text of a repeated field.
func Join(values []string) string { return strings.Join(values, ", ") }

// IsBare reports whether Value gives a JSON value that needs no quotes.
func (p Placeholder) IsBare() bool { return p.Filter == Number || p.Filter == Bool }

// Value puts all of a field's values through the filter. Its errors never quote them.
func (p Placeholder) Value(values []string) (string, error) {
	switch p.Filter {
	case Max:
		return Cut(Join(values), p.Limit), nil
	case Number:
		return jsonNumber(Join(values))
	case Bool:
		return jsonBool(values)
	}
	return Join(values), nil
}

// jsonNumber keeps the digits, which a float would round. A comma is refused, since 1,500 has two meanings.
func jsonNumber(text string) (string, error) {
	text = strings.TrimSpace(text)
	parts := decimal.FindStringSubmatch(text)
	if _, err := strconv.ParseFloat(text, 64); err != nil || parts == nil {
		return "", errors.New("the field must be one number, such as 3 or 1.5")
	}
	sign, whole, fraction, exponent := parts[1], parts[2], parts[3], parts[4]
	return sign + cmp.Or(strings.TrimLeft(whole, "0"), "0") + fraction + exponent, nil
}

// jsonBool is true if any value is. An unticked box sends nothing, or only a hidden "0" of its name.
func jsonBool(values []string) (string, error) {
	isTrue := false
	for _, value := range values {
		switch strings.ToLower(strings.TrimSpace(value)) {
		case "true", "on", "yes", "1":
			isTrue = true
		case "false", "off", "no", "0", "":
		default:
			return "", errors.New("the field must be true, on, yes or 1, or else false, off, no, 0 or empty")
		}
	}
	return strconv.FormatBool(isTrue), nil
}

// Cut gives at most limit code points. It keeps a letter with its accents, and the parts of an emoji together,
// unless nothing would be left.
func Cut(text string, limit int) string {
	most := firstRunes(text, limit)
	if len(most) == len(text) {
		return text
	}
	end := 0
	for characters := uniseg.NewGraphemes(text); characters.Next(); {
		_, next := characters.Positions()
		if next > len(most) {
			break
		}
		end = next
	}
	return cmp.Or(text[:end], most)
}

func firstRunes(text string, count int) string {
	for i := range text {
		if count <= 0 {
			return text[:i]
		}
		count--
	}
	return text
}
