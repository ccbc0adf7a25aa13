// Package charset turns users' bytes into UTF-8 without losing any.
package charset

import (
	"mime"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/transform"
)

// Windows1252 reads the five bytes that the code page leaves undefined as
// browsers do, as control characters, where x/text would lose them.
var Windows1252 encoding.Encoding = windows1252{Encoding: charmap.Windows1252}

// Lookup finds an encoding by any name that browsers know it by.
func Lookup(label string) (encoding.Encoding, bool) {
	enc, err := htmlindex.Get(strings.TrimSpace(label))
	if enc == charmap.Windows1252 {
		enc = Windows1252
	}
	return enc, err == nil && enc != encoding.Replacement
}

// Text reads a body for showing, in the charset that its Content-Type names.
func Text(body []byte, contentType string) string {
	_, params, _ := mime.ParseMediaType(contentType)
	if enc, ok := Lookup(params["charset"]); ok {
		body, _ = enc.NewDecoder().Bytes(body) // what it cannot read, it replaces
	}
	return strings.ToValidUTF8(strings.TrimPrefix(string(body), "\uFEFF"), "\uFFFD")
}

type windows1252 struct{ encoding.Encoding }

func (windows1252) NewDecoder() *encoding.Decoder {
	return &encoding.Decoder{Transformer: decoder{}}
}

type decoder struct{ transform.NopResetter }

func (decoder) Transform(dst, src []byte, _ bool) (written, read int, err error) {
	for ; read < len(src); read++ {
		r := charmap.Windows1252.DecodeByte(src[read])
		if r == utf8.RuneError {
			r = rune(src[read])
		}
		if len(dst)-written < utf8.RuneLen(r) {
			return written, read, transform.ErrShortDst
		}
		written += utf8.EncodeRune(dst[written:], r)
	}
	return written, read, nil
}
