package records

import (
	"net/mail"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/mail/contact"
)

var (
	urlEscapes = regexp.MustCompile(`(%[[:xdigit:]]{2})+`)
	// A word goes on over the signs that join the parts of an email address. Only letters that have a case count,
	// since scripts such as Chinese put no spaces between words.
	wordBefore = regexp.MustCompile(`[\p{Ll}\pN][._+-]?$`)
	wordAfter  = regexp.MustCompile(`^[._+-]?[\p{Ll}\pN]`)
)

// wordEdge is as many bytes as wordBefore and wordAfter can match.
const wordEdge = 5

// person is the value that someone is known by, as it is compared.
type person string

func parsePerson(value string) (person, error) {
	if addresses := addressesIn(value); len(addresses) == 1 {
		value = addresses[0]
	}
	p := person(formdata.Loose(value))
	if p == "" {
		return "", apperr.Errorf(apperr.Invalid, "the value is blank: give the one to erase, such as an email address")
	}
	return p, nil
}

// isIn reports whether it is the whole value of any field, or one of the email addresses that a field consists of.
func (p person) isIn(fields formdata.Fields) bool {
	local, _, isAddress := strings.Cut(string(p), "@")
	return slices.ContainsFunc(fields, func(f formdata.Field) bool {
		value := formdata.Loose(f.Value)
		if value == string(p) {
			return true
		}
		if !isAddress || !strings.Contains(value, local+"@") {
			return false
		}
		// "Please write to Ann <ann@example.com>" reads as an address too, but is somebody's message.
		e := contact.Of(fields)
		isMessage := f.Value == e.Message && e.MessageLabel == "" && strings.Contains(value, " ")
		return !isMessage && slices.ContainsFunc(addressesIn(value), p.hasAddress)
	})
}

// hasAddress allows for browsers, which send a domain such as bücher.example in Punycode.
func (p person) hasAddress(address string) bool {
	local, _, _ := strings.Cut(address, "@")
	return strings.HasPrefix(string(p), local+"@") && contact.Mailbox(address) == contact.Mailbox(string(p))
}

// addressesIn reads a line of addresses, as a mail program writes them. It gives nil for any other text.
func addressesIn(text string) []string {
	text = strings.TrimSpace(text)
	if strings.Contains(text, "\n") {
		return nil
	}
	// A name often has a comma or a bracket that it should have quoted.
	if name, rest, hasName := strings.Cut(text, "<"); hasName && !strings.Contains(name, "@") {
		text = "<" + rest
	}
	list, _ := mail.ParseAddressList(strings.NewReplacer("mailto:", "", ";", ",").Replace(text))
	var addresses []string
	for _, address := range list {
		addresses = append(addresses, address.Address)
	}
	return addresses
}

func (p person) isInDelivery(d interfaces.DeliveryText) bool {
	return p.isIn(d.Fields) || p.isIn(d.RecordFields)
}

func (p person) isInRefusal(r interfaces.Refusal) bool {
	return p.isMentioned(r.Page) || p.isMentioned(r.Reason)
}

// isMentioned reports whether a text holds it, plainly or as a URL's path or query would.
func (p person) isMentioned(text string) bool {
	return p.isWordIn(text) || p.isWordIn(unescape(text)) || p.isWordIn(unescape(strings.ReplaceAll(text, "+", " ")))
}

// isWordIn does not find ann@example.com in joann@example.com.
func (p person) isWordIn(text string) bool {
	text = formdata.Fold(text)
	for from := 0; ; {
		found := strings.Index(text[from:], string(p))
		if found < 0 {
			return false
		}
		start := from + found
		before := text[max(0, start-wordEdge):start]
		if !wordBefore.MatchString(before) && !wordAfter.MatchString(text[start+len(p):]) {
			return true
		}
		from = start + 1
	}
}

// unescape undoes the URL escapes in a text that may have other percent signs too.
func unescape(text string) string {
	if !strings.Contains(text, "%") {
		return text
	}
	return urlEscapes.ReplaceAllStringFunc(text, func(escaped string) string {
		plain, _ := url.PathUnescape(escaped) // the pattern lets only valid ones through
		return plain
	})
}
