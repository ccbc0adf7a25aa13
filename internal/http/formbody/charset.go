package formbody

import (
	"cmp"
	"net/url"
	"slices"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/lib/charset"
)

var (
	errUnknownCharset = malformed("its charset is not one that vvv knows; send UTF-8")
	errWrongCharset   = &apperr.Error{
		Code: apperr.Invalid, Reason: apperr.WrongCharset,
		Message: `invalid form data: its text is not UTF-8, nor in a charset that it declares; ` +
			`give the form accept-charset="UTF-8", or name the charset in Content-Type or in a field _charset_`,
	}
)

// decode turns every name and value into UTF-8. It comes last, because the field _charset_ may.
// The first fromBody fields are the body's, and the rest the query's.
func (rd *reader) decode(fromBody int) error {
	fallback := ""
	if at := slices.IndexFunc(rd.fields, func(f rawField) bool { return f.Name == formdata.FieldCharset }); at >= 0 {
		fallback = rd.fields[at].Value
	}
	for i := range rd.fields {
		f := &rd.fields[i]
		enc, isKnown := charset.Lookup(cmp.Or(f.charset, fallback))
		if !isKnown {
			return errUnknownCharset
		}
		for _, text := range []*string{&f.Name, &f.Value} {
			decoded, ok := charset.Decode(*text, enc)
			if !ok && 0 < fromBody && i >= fromBody {
				decoded, ok = url.QueryEscape(*text), true // a visitor cannot mend the link that they came by
			}
			*text = decoded
			rd.isGarbled = rd.isGarbled || !ok
		}
	}
	if rd.isGarbled {
		return errWrongCharset
	}
	return nil
}
