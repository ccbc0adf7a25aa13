// Package charset turns bytes into text, by the name that they come with. It never guesses.
package charset

import (
	"mime"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
)

// Lookup finds an encoding by any name that browsers know it by. No name means UTF-8.
func Lookup(label string) (encoding.Encoding, bool) {
	if label == "" {
		return unicode.UTF8, true
	}
	enc, err := htmlindex.Get(label)
	return enc, err == nil && enc != encoding.Replacement
}

// Decode reports whether all of raw is in the encoding. What is not becomes U+FFFD.
func Decode(raw string, enc encoding.Encoding) (string, bool) {
	if enc == unicode.UTF8 && utf8.ValidString(raw) {
		return raw, true
	}
	text, err := enc.NewDecoder().String(raw)
	return text, err == nil && !strings.ContainsRune(text, utf8.RuneError)
}

// Text reads a body for showing, in the charset that its Content-Type names.
func Text(body []byte, contentType string) string {
	_, params, _ := mime.ParseMediaType(contentType)
	enc, isKnown := Lookup(params["charset"])
	if !isKnown {
		enc = unicode.UTF8
	}
	text, _ := Decode(string(body), enc)
	return strings.TrimPrefix(text, "\uFEFF")
}
