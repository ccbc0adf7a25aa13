package htmlform

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/net/html"
	"golang.org/x/text/encoding/htmlindex"

	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/lib/charset"
)

// formCharset is the first known one in accept-charset, or else the page's.
func (d *document) formCharset(form *html.Node) string {
	enc := d.legacy
	for label := range strings.FieldsSeq(attr(form, "accept-charset")) {
		if known, ok := charset.Lookup(label); ok {
			enc = known
			break
		}
	}
	if enc == charset.Windows1252 {
		return "windows-1252"
	}
	if name, err := htmlindex.Name(enc); err == nil && !strings.HasPrefix(name, "utf") {
		return name
	}
	return ""
}

// Reread reads fields again in the form's charset, which a browser does not name when it sends them.
// guessed gives the bytes of the texts that were not UTF-8. If the charset cannot read them all, nothing changes.
func (f Form) Reread(fields formdata.Fields, guessed map[string]string) formdata.Fields {
	enc, known := charset.Lookup(f.Charset)
	if !known || len(guessed) == 0 {
		return fields
	}
	reread := slices.Clone(fields)
	for i := range reread {
		for _, text := range []*string{&reread[i].Name, &reread[i].Value} {
			decoded, err := enc.NewDecoder().String(cmp.Or(guessed[*text], *text))
			if err != nil || strings.ContainsRune(decoded, utf8.RuneError) {
				return fields
			}
			*text = decoded
		}
	}
	return reread
}
