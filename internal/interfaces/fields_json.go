package interfaces

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"unicode/utf8"
)

// MarshalJSON gives an object in form order. A repeated name is an array.
func (fs Fields) MarshalJSON() ([]byte, error) { return fs.AppendJSON(nil, ""), nil }

// AppendJSON appends the object. margin is a line break and the spaces that
// the object's own line has, or "" to write it all on one.
func (fs Fields) AppendJSON(b []byte, margin string) []byte {
	if len(fs) == 0 {
		return append(b, "{}"...)
	}
	colon, inner, innermost := ":", "", ""
	if margin != "" {
		colon, inner, innermost = ": ", margin+"  ", margin+"    "
	}
	before := byte('{')
	for _, g := range fs.Groups() {
		b, before = append(AppendJSONString(append(append(b, before), inner...), g.Name), colon...), ','
		if len(g.Values) == 1 {
			b = AppendJSONString(b, g.Values[0])
			continue
		}
		before := byte('[')
		for _, v := range g.Values {
			b, before = AppendJSONString(append(append(b, before), innermost...), v), ','
		}
		b = append(append(b, inner...), ']')
	}
	return append(append(b, margin...), '}')
}

// AppendJSONString appends s as a JSON string. Unlike encoding/json it needs
// no encoder to leave <, > and & readable.
func AppendJSONString(b []byte, s string) []byte {
	const digits = "0123456789abcdef"
	b = append(b, '"')
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			b = append(b, '\\', byte(r))
		case r == '\n':
			b = append(b, '\\', 'n')
		case r == '\r':
			b = append(b, '\\', 'r')
		case r == '\t':
			b = append(b, '\\', 't')
		case r < ' ':
			b = append(b, '\\', 'u', '0', '0', digits[r>>4], digits[r&15])
		default:
			b = utf8.AppendRune(b, r)
		}
	}
	return append(b, '"')
}

// ReadJSONFields passes on each field of a flat JSON object, in order. Numbers
// and booleans keep their spelling, null is empty, and an array is repeats.
// mend gets each string, still quoted, that is not UTF-8.
func ReadJSONFields(object []byte, mend func(string) string, add func(name, value string) error) error {
	dec := json.NewDecoder(bytes.NewReader(object))
	dec.UseNumber()
	// next gives a delimiter, or else a value's text.
	next := func() (json.Delim, string, error) {
		start := dec.InputOffset()
		token, err := dec.Token()
		if err != nil {
			return 0, "", Errorf(Invalid, "the JSON is broken near byte %d", start+1)
		}
		raw := bytes.TrimLeft(object[start:dec.InputOffset()], " \t\r\n,:")
		switch token := token.(type) {
		case json.Delim:
			return token, "", nil
		case nil:
			return 0, "", nil
		case string:
			if !utf8.Valid(raw) {
				err = json.Unmarshal([]byte(mend(string(raw))), &token)
			}
			return 0, token, err
		}
		return 0, string(raw), nil
	}
	if open, _, err := next(); err != nil || open != '{' {
		return Errorf(Invalid, "the JSON must be an object")
	}
	for {
		end, name, err := next()
		if err != nil {
			return err
		}
		if end != 0 {
			break
		}
		if err := readJSONValues(name, next, add); err != nil {
			return err
		}
	}
	if _, err := dec.Token(); !errors.Is(err, io.EOF) {
		return Errorf(Invalid, "something follows the JSON object")
	}
	return nil
}

func readJSONValues(name string, next func() (json.Delim, string, error), add func(name, value string) error) error {
	for inArray := false; ; {
		delim, value, err := next()
		switch {
		case err != nil || delim == ']':
			return err
		case delim == '[' && !inArray:
			inArray = true
		case delim != 0:
			return Errorf(Invalid, "the field %.80q is nested; a value is text, a number, a boolean, null or a list of those", name)
		default:
			if err := add(name, value); err != nil || !inArray {
				return err
			}
		}
	}
}
