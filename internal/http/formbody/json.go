package formbody

import (
	"bytes"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/lib/charset"
	"github.com/vvv-forms/vvv/internal/lib/spool"
)

// json decodes only a whole body. A long one waits on disk, since its escapes can triple it.
func (rd *reader) json(body io.Reader, declared string) (err error) {
	rd.spooling = true
	raw, err := io.ReadAll(io.LimitReader(body, smallText))
	defer func() {
		if err != nil {
			rd.findKey(raw)
		}
	}()
	if err != nil {
		return err
	}
	if len(raw) == smallText {
		var rest spool.Spool
		defer rest.Close()
		size, err := io.Copy(&rest, body)
		if err != nil {
			return err
		}
		rd.textArrived = smallText + size
		if err := rd.reserveMemoryIfLarge(); err != nil {
			return err
		}
		raw = append(raw, make([]byte, size)...)
		if _, err := io.ReadFull(rest.Reader(), raw[smallText:]); err != nil {
			return err
		}
	}
	enc, isKnown := charset.Lookup(declared)
	if !isKnown {
		return errUnknownCharset
	}
	if enc != unicode.UTF8 || !utf8.Valid(raw) { // most need no copy
		text, ok := charset.Decode(string(raw), enc)
		raw, rd.isGarbled = []byte(text), !ok
	}
	err = formdata.ReadJSON(bytes.TrimPrefix(raw, []byte("\uFEFF")), func(name, value string) error {
		// Copies, or each would keep the whole body in memory.
		field := formdata.Field{Name: strings.Clone(name), Value: strings.Clone(value)}
		return rd.add(rawField{Field: field, charset: "utf-8"})
	})
	if apperr.Is(err, apperr.Invalid) {
		return malformed(err.Error())
	}
	replaced := slices.ContainsFunc(rd.fields, func(f rawField) bool { return strings.Contains(f.Value, "\uFFFD") })
	if replaced && !replacement.Match(raw) {
		rd.result.Warnings = append(
			rd.result.Warnings,
			"half of a surrogate pair, which no text can hold, was read as U+FFFD",
		)
	}
	return err
}

var replacement = regexp.MustCompile(`\x{FFFD}|(?i)\\ufffd`)

var keyMember = regexp.MustCompile(`"(?i:VICI)"\s*:\s*"([^"\\]{1,128})"`)

// findKey looks in the start of JSON that cannot be read, so that its owner can be told.
func (rd *reader) findKey(raw []byte) {
	if found := keyMember.FindSubmatch(raw[:min(len(raw), largeBodySize)]); found != nil {
		rd.fields = append(
			rd.fields,
			rawField{Field: formdata.Field{Name: formdata.FieldToken, Value: string(found[1])}},
		)
	}
}
