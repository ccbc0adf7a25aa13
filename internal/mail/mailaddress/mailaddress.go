// Package mailaddress turns an address, as people write it, into what mail servers take.
package mailaddress

import (
	"errors"
	"net/mail"
	"strings"
	"unicode"

	"golang.org/x/net/idna"
)

const maxLength = 254

var hostNames = idna.New(idna.MapForLookup(), idna.BidiRule(), idna.VerifyDNSLength(true))

// Address is ready for SMTP.
type Address struct {
	Name string
	// Local is in quotes, if it needs them. Domain is ASCII.
	Local, Domain string
}

// Parse reads "a@b", "Name <a@b>" or "a@b (Name)".
func Parse(text string) (Address, error) {
	parsed, err := mail.ParseAddress(strings.TrimSpace(text))
	if err != nil {
		return Address{}, err
	}
	bare := strings.Trim((&mail.Address{Address: parsed.Address}).String(), "<>")
	at := strings.LastIndex(bare, "@")
	address := Address{Name: parsed.Name, Local: bare[:at], Domain: bare[at+1:]}
	if !isASCII(address.Domain) {
		if address.Domain, err = hostNames.ToASCII(address.Domain); err != nil {
			return Address{}, err
		}
	}
	if len(address.Bare()) > maxLength {
		return Address{}, errors.New("the address is too long")
	}
	return address, nil
}

// Bare leaves out the name.
func (a Address) Bare() string { return a.Local + "@" + a.Domain }

// Named gives it for a header.
func (a Address) Named(name string) *mail.Address {
	parsed, _ := mail.ParseAddress(a.Bare()) // Parse has made it
	return &mail.Address{Name: name, Address: parsed.Address}
}

// NeedsUTF8 says that only a server with SMTPUTF8 can carry it.
func (a Address) NeedsUTF8() bool { return !isASCII(a.Local) }

// Qualified gives a host's name in ASCII, if it is valid and has a dot.
func Qualified(host string) (name string, ok bool) {
	name, err := hostNames.ToASCII(strings.TrimSuffix(host, "."))
	return name, err == nil && strings.Contains(name, ".")
}

func isASCII(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { return r > unicode.MaxASCII })
}
