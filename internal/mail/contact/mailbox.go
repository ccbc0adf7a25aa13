package contact

import (
	"strings"

	"golang.org/x/net/idna"

	"github.com/vvv-forms/vvv/internal/formdata"
)

// Mailbox gives one spelling to the addresses that reach one person: in any letter case or Unicode form,
// with any +tag, and with the domain in Punycode or ending in a dot. It is for comparing, never for sending.
func Mailbox(address string) string {
	local, domain, _ := strings.Cut(strings.TrimSpace(address), "@")
	local, _, _ = strings.Cut(formdata.Fold(local), "+")
	if unicode, err := idna.Lookup.ToUnicode(domain); err == nil {
		domain = unicode
	}
	return local + "@" + strings.TrimRight(formdata.Fold(domain), ".。")
}
