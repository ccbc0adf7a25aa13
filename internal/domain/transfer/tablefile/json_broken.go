package tablefile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
)

const jsonSpace = " \t\r\n"

// jsonMistakes are told by the text at which reading stopped.
var jsonMistakes = []jsonMistake{
	mistake(`^[-+]?(?i:nan|inf(inity)?)\b`, "NaN and Infinity are not JSON; write null, or use quotes"),
	mistake(`^(undefined|None|NULL|Null|nil)\b`, "a missing value is written null"),
	mistake(`^(True|False|TRUE|FALSE)\b`, "true and false are written in small letters"),
	mistake(`^'`, "text needs double quotes, not single quotes"),
	mistake(`^[“”„‘’]`, "text needs straight double quotes, not curly quotes"),
	mistake(`^(//|/\*|#)`, "JSON has no comments; remove this one"),
	mistake(`^\x{FEFF}`, "there is a byte-order mark here, as when files are joined; remove it"),
	mistake(`^[\pL_$][\pL\d_$]*\s*:`, "a name needs double quotes"),
	mistake(`^"([^"\\]|\\["\\/bfnrt]|\\u[[:xdigit:]]{4})*\\([^"\\/bfnrtu]|u.{0,3}[^[:xdigit:]])`,
		`a backslash in text must be written \\`),
	mistake(`^"([^"\\]|\\.)*[\x00-\x1F]`,
		`a quote is not closed, or text has a line break or tab that must be written \n or \t`),
}

type jsonMistake struct {
	at    *regexp.Regexp
	cause string
}

func mistake(pattern, cause string) jsonMistake {
	return jsonMistake{at: regexp.MustCompile(pattern), cause: cause}
}

// explainBrokenJSON reads the text again token by token. No token spans lines, so that finds the true line.
func (t text) explainBrokenJSON() error {
	decoder := json.NewDecoder(t.open())
	decoder.UseNumber()
	depth := 0
	var goodUntil int64
	for {
		token, err := decoder.Token()
		isEnd := errors.Is(err, io.EOF)
		switch {
		case isEnd && depth == 0, depth > 10_000:
			return t.brokenAt(goodUntil, "it is nested too deeply")
		case isEnd || errors.Is(err, io.ErrUnexpectedEOF):
			return t.brokenAt(goodUntil, "it ends too early. The file is cut off, or a closing bracket is missing")
		case err != nil:
			return t.explainAfter(goodUntil, depth)
		case token == json.Delim('{') || token == json.Delim('['):
			depth++
		case token == json.Delim('}') || token == json.Delim(']'):
			depth--
		}
		goodUntil = decoder.InputOffset()
	}
}

// explainAfter names the mistake that follows the last good token, which ends at offset.
func (t text) explainAfter(offset int64, depth int) error {
	in := t.open()
	_, _ = in.Discard(int(offset))
	window, _ := in.Peek(in.Size())
	rest := bytes.TrimLeft(window, jsonSpace)
	separatorAt := offset + int64(len(window)-len(rest))
	var separator byte
	if len(rest) > 0 && (rest[0] == ',' || rest[0] == ':') {
		separator = rest[0]
		rest = bytes.TrimLeft(rest[1:], jsonSpace)
	}
	at := offset + int64(len(window)-len(rest))
	startsWith := func(chars string) bool { return bytes.IndexAny(rest, chars) == 0 }

	switch {
	case separator == ',' && depth == 0:
		return t.brokenAt(separatorAt, "objects with commas between them need [ before the first and ] after the last")
	case separator == ',' && startsWith("]}"):
		return t.brokenAt(separatorAt, "there is a trailing comma before the closing bracket; remove it")
	}
	for _, m := range jsonMistakes {
		if m.at.Match(rest) {
			return t.brokenAt(at, m.cause)
		}
	}
	line, _, _ := bytes.Cut(rest, []byte("\n"))
	near := fmt.Sprintf("%.30q", bytes.TrimSpace(line))
	switch {
	case offset == 0:
		return t.brokenAt(at, "it must begin with [ or {, not "+near+". If the file is CSV, name it .csv")
	case separator == 0 && startsWith("0123456789"):
		return t.brokenAt(at, "a comma is missing, or a number begins with 0 and needs quotes, at "+near)
	case separator == 0 && startsWith(`"{[`):
		return t.brokenAt(at, "a comma, colon or closing bracket is missing before "+near)
	case separator == 0 && !startsWith("]}"):
		return t.brokenAt(at, near+` is not expected here. A quote inside text is written \"`)
	}
	return t.brokenAt(at, near+" is not expected here. Check the brackets, and that text has double quotes")
}

func (t text) brokenAt(offset int64, cause string) error {
	return invalid("line %d: the JSON is broken: %s", newLineCounter(t).at(offset), cause)
}
