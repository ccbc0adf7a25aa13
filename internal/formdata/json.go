package formdata

import (
	"encoding/json"
	"errors"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/vvv-forms/vvv/internal/apperr"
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
		b = append(b, before)
		b = append(b, inner...)
		b = AppendJSONString(b, g.Name)
		b = append(b, colon...)
		before = ','
		if len(g.Values) == 1 {
			b = AppendJSONString(b, g.Values[0])
			continue
		}
		before := byte('[')
		for _, v := range g.Values {
			b = append(b, before)
			b = append(b, innermost...)
			b = AppendJSONString(b, v)
			before = ','
		}
		b = append(b, inner...)
		b = append(b, ']')
	}
	b = append(b, margin...)
	return append(b, '}')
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

// Bounds on nesting. Each value repeats its parents' names, so their length needs one too.
const (
	maxJSONDepth      = 16
	maxJSONParentName = 1000
)

// ReadJSON passes on each field of a JSON object in UTF-8, in order. Numbers and
// booleans keep their spelling, null and {} are empty, and a list is repeats.
// What is nested is named by its path, such as address.city or tags.0.name.
func ReadJSON(object []byte, add func(name, value string) error) error {
	if !json.Valid(object) {
		broken, _ := errors.AsType[*json.SyntaxError](json.Unmarshal(object, new(json.RawMessage)))
		return apperr.Errorf(apperr.Invalid, "the JSON is broken near byte %d", broken.Offset)
	}
	tokens := jsonTokens{rest: string(object), add: add}
	if open, _ := tokens.next(); open != '{' {
		return apperr.Errorf(apperr.Invalid, "the JSON must be an object")
	}
	return tokens.object("", 1)
}

// jsonTokens walks JSON that is known to be valid. json.Decoder takes four times as long.
type jsonTokens struct {
	rest string
	add  func(name, value string) error
}

// next gives a bracket or brace, or else a value's text.
func (t *jsonTokens) next() (bracket byte, text string) {
	t.rest = strings.TrimLeft(t.rest, " \t\r\n,:")
	end := 1
	switch first := t.rest[0]; first {
	case '{', '}', '[', ']':
		t.rest = t.rest[1:]
		return first, ""
	case '"':
		for ; t.rest[end] != '"'; end++ {
			if t.rest[end] == '\\' {
				end++
			}
		}
		text, t.rest = t.rest[:end+1], t.rest[end+1:]
		return 0, unquote(text)
	}
	end = strings.IndexAny(t.rest, " \t\r\n,]}")
	if end < 0 {
		end = len(t.rest)
	}
	text, t.rest = t.rest[:end], t.rest[end:]
	if text == "null" {
		return 0, ""
	}
	return 0, text
}

func unquote(quoted string) string {
	if !strings.Contains(quoted, `\`) {
		return quoted[1 : len(quoted)-1]
	}
	var text string
	_ = json.Unmarshal([]byte(quoted), &text) // it is valid
	return text
}

// object reads members up to the closing brace. prefix goes before their names.
func (t *jsonTokens) object(prefix string, depth int) error {
	for {
		end, name := t.next()
		if end != 0 {
			return nil
		}
		bracket, text := t.next()
		if err := t.value(prefix+name, bracket, text, depth); err != nil {
			return err
		}
	}
}

// list reads items up to the closing bracket. Plain ones repeat the name, and others are numbered.
func (t *jsonTokens) list(name string, depth int) error {
	for i := 0; ; i++ {
		bracket, text := t.next()
		if bracket == ']' {
			return nil
		}
		item := name
		if bracket != 0 {
			item += "." + strconv.Itoa(i)
		}
		if err := t.value(item, bracket, text, depth); err != nil {
			return err
		}
	}
}

// value reads the rest of a value whose first token is bracket or text.
func (t *jsonTokens) value(name string, bracket byte, text string, depth int) error {
	switch {
	case bracket == 0:
		return t.add(name, text)
	case depth == maxJSONDepth:
		return apperr.Errorf(apperr.Invalid, "the field %.80q is nested more than %d levels deep", name, maxJSONDepth)
	case len(name) > maxJSONParentName && (bracket == '{' || depth > 1):
		return apperr.Errorf(apperr.Invalid, "the field %.80q is nested under names of more than %d bytes",
			name, maxJSONParentName)
	case bracket == '[':
		return t.list(name, depth+1)
	case strings.HasPrefix(strings.TrimLeft(t.rest, " \t\r\n"), "}"):
		t.next()
		return t.add(name, "")
	}
	return t.object(name+".", depth+1)
}
