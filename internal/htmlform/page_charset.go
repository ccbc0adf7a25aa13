package htmlform

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/net/html"
	"golang.org/x/net/html/atom"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"

	"github.com/vvv-forms/vvv/internal/lib/charset"
)

// prescanSize is how far a browser looks for a page's charset.
const prescanSize = 1024

var (
	utf8BOM    = []byte("\xef\xbb\xbf")
	utf16LEBOM = []byte("\xff\xfe")
	utf16BEBOM = []byte("\xfe\xff")

	charsetParameter = regexp.MustCompile(`(?i)charset\s*=\s*["']?([^\s"';]+)`)
)

// source is a page in a form that can be searched and cut by bytes: one where "<" and its like are single bytes
// that are never part of another character.
type source struct {
	bytes []byte
	// legacy is the charset that the page names, or nil for UTF-8.
	legacy encoding.Encoding
	// original is set for the few charsets that had to be turned into UTF-8 for that.
	original encoding.Encoding
}

func newSource(page []byte) source {
	enc := pageEncoding(page)
	if !isUTF16(page) && enc != japanese.ISO2022JP {
		return source{bytes: page, legacy: enc}
	}
	decoded, _ := enc.NewDecoder().Bytes(page) // what it cannot read, it replaces
	return source{bytes: decoded, original: enc}
}

func isUTF16(page []byte) bool {
	return bytes.HasPrefix(page, utf16LEBOM) || bytes.HasPrefix(page, utf16BEBOM)
}

// pageEncoding returns nil for UTF-8, which is also how the site serves a page that names no charset.
func pageEncoding(page []byte) encoding.Encoding {
	switch {
	case bytes.HasPrefix(page, utf8BOM):
		return nil
	case bytes.HasPrefix(page, utf16LEBOM):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case bytes.HasPrefix(page, utf16BEBOM):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	tokens := html.NewTokenizer(bytes.NewReader(page[:min(len(page), prescanSize)]))
	for tokens.Next() != html.ErrorToken {
		token := tokens.Token()
		if token.DataAtom != atom.Meta {
			continue
		}
		label := metaCharset(&html.Node{Attr: token.Attr})
		if strings.HasPrefix(strings.ToLower(label), "utf") {
			return nil
		}
		if enc, ok := charset.Lookup(label); ok {
			return enc
		}
	}
	return nil
}

func metaCharset(meta *html.Node) string {
	if hasAttr(meta, "charset") {
		return strings.TrimSpace(attr(meta, "charset"))
	}
	match := charsetParameter.FindStringSubmatch(attr(meta, "content"))
	if match == nil || !strings.EqualFold(attr(meta, "http-equiv"), "content-type") {
		return ""
	}
	return match[1]
}

// decode turns a part or a copy of the source into UTF-8. What is valid UTF-8 stays, whatever the page says:
// a browser sends those bytes back, and a submission is read in the same way.
func (s source) decode(text []byte) []byte {
	if utf8.Valid(text) {
		return bytes.TrimPrefix(text, utf8BOM)
	}
	enc := s.legacy
	if enc == nil {
		enc = unicode.UTF8BOM
	}
	decoded, _ := enc.NewDecoder().Bytes(text) // what it cannot read, it replaces
	return decoded
}

// encode turns an edited copy of the source back into the page's charset.
func (s source) encode(edited []byte) []byte {
	if s.original == nil {
		return edited
	}
	encoded, _ := encoding.HTMLEscapeUnsupported(s.original.NewEncoder()).Bytes(edited) // it has a way for everything
	return encoded
}

// escape makes text safe as an element's content or a quoted attribute.
func (s source) escape(text string) string {
	var escaped strings.Builder
	for _, r := range html.EscapeString(text) {
		// In ISO-2022-JP, the escape character would switch the charset.
		if r == '\x1b' || r >= utf8.RuneSelf && s.legacy != nil {
			fmt.Fprintf(&escaped, "&#%d;", r)
		} else {
			escaped.WriteRune(r)
		}
	}
	return escaped.String()
}

// canSpell reports whether a browser would read text back from the page. HTML has no way to write NUL,
// and reads a reference to a C1 control character as another character.
func (s source) canSpell(text string) bool {
	usesReferences := s.legacy != nil || s.original == japanese.ISO2022JP
	return utf8.ValidString(text) && !strings.ContainsFunc(text, func(r rune) bool {
		return r == 0 || usesReferences && r >= 0x80 && r <= 0x9f
	})
}
