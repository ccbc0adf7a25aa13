package formbody

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"

	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/lib/charset"
)

// decode turns every name and value into UTF-8. It comes last, because the
// field _charset_ may.
func (rd *reader) decode() error {
	fallback := ""
	if at := slices.IndexFunc(rd.fields, func(f rawField) bool { return f.Name == formdata.FieldCharset }); at >= 0 {
		fallback = rd.fields[at].Value
	}
	var label string
	var enc encoding.Encoding
	for i := range rd.fields {
		f := &rd.fields[i]
		if declared := cmp.Or(f.charset, fallback); declared != label {
			var err error
			if enc, err = lookup(declared); err != nil {
				return err
			}
			label = declared
		}
		f.Name = rd.text(f.Name, nameEncoding(enc))
		f.Value = rd.text(f.Value, enc)
	}
	return nil
}

// nameEncoding leaves out UTF-16, which a part's value can be in but its header cannot.
func nameEncoding(enc encoding.Encoding) encoding.Encoding {
	if named, ok := enc.(fmt.Stringer); ok && strings.HasPrefix(named.String(), "UTF-16") {
		return nil
	}
	return enc
}

// lookup gives nil for UTF-8, declared or not.
func lookup(label string) (encoding.Encoding, error) {
	if label == "" {
		return nil, nil
	}
	enc, ok := charset.Lookup(label)
	if !ok {
		return nil, malformed("its charset is not one that vvv knows; send UTF-8")
	}
	if enc == unicode.UTF8 {
		return nil, nil
	}
	return enc, nil
}

// text reads s in enc. What that cannot read is kept, byte for byte, as Windows-1252.
func (rd *reader) text(s string, enc encoding.Encoding) string {
	if enc == nil && utf8.ValidString(s) {
		return s
	}
	if enc != nil {
		if decoded, err := enc.NewDecoder().String(s); err == nil && !strings.ContainsRune(decoded, utf8.RuneError) {
			return decoded
		}
	}
	rd.result.Warnings = []string{"some text was not UTF-8 or the charset declared, and was read as Windows-1252"}
	decoded, _ := charset.Windows1252.NewDecoder().String(s) // every byte has a meaning
	if rd.result.Guessed == nil {
		rd.result.Guessed = map[string]string{}
	}
	rd.result.Guessed[decoded] = s
	return decoded
}
