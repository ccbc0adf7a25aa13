// Package contact finds among a record's fields who sent it, about what, and the message.
// Forms name their fields as they like, so this is a guess. It never changes what is stored.
package contact

import (
	"cmp"
	"net/mail"
	"net/url"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/vvv-forms/vvv/internal/formdata"
)

// Lengths in characters.
const (
	maxName    = 100
	maxSubject = 200
	maxAddress = 254
	// leastProse is the shortest text that is taken for the message when no field's name says so.
	leastProse = 30
)

// Details has "" for each part that the record lacks. Name, Email and Subject are each one line.
type Details struct {
	Name, Email, Subject string
	// Message is exactly as it was sent.
	Message string
	// MessageLabel is the name of the message's field, if it was chosen for its length alone.
	MessageLabel string
	// Rest has the places of the fields that are not among the above.
	Rest []int
}

// Of finds the parts among a record's fields.
func Of(fields formdata.Fields) Details {
	f := newFinder(fields)
	var e Details
	e.Email = strings.TrimSpace(f.takeAddress())
	e.Name = f.takeName()
	e.Subject = strings.TrimSpace(f.take(subjectNames, isLine(maxSubject)))
	e.Message = f.take(messageNames, isFilled)
	if e.Message == "" {
		e.MessageLabel, e.Message = f.takeLongest()
	}
	for i := range fields {
		if !f.isTaken[i] {
			e.Rest = append(e.Rest, i)
		}
	}
	return e
}

// HasSender is quicker than Of.
func HasSender(fields formdata.Fields) bool {
	f := newFinder(fields)
	return f.takeAddress() != "" || f.takeName() != ""
}

// Sender is the name, or else the email address.
func (e Details) Sender() string { return cmp.Or(e.Name, e.Email) }

// ReplyURL is a mailto: link, or "" with no address. A visitor's text can add no recipient, header or body to it.
func (e Details) ReplyURL() string {
	if e.Email == "" {
		return ""
	}
	escape := func(s string) string { return strings.ReplaceAll(url.QueryEscape(s), "+", "%20") }
	local, domain, _ := strings.Cut(e.Email, "@")
	subject := cmp.Or(e.Subject, "Your message")
	if !strings.HasPrefix(strings.ToLower(subject), "re:") {
		subject = "Re: " + subject
	}
	return "mailto:" + escape(local) + "@" + escape(domain) + "?subject=" + escape(subject)
}

// finder gives out each field once.
type finder struct {
	fields  formdata.Fields
	names   []string
	isTaken []bool
}

func newFinder(fields formdata.Fields) finder {
	f := finder{fields: fields, names: make([]string, len(fields)), isTaken: make([]bool, len(fields))}
	for i, field := range fields {
		f.names[i] = plainName(field.Name)
	}
	return f
}

func (f finder) isFree(i int) bool { return !f.isTaken[i] && f.fields[i].File == nil }

// take gives a value that fits, under the earliest of the names that has one.
func (f finder) take(names []string, fits func(string) bool) string {
	best := -1
	bestRank := len(names)
	for i, field := range f.fields {
		rank := slices.Index(names, f.names[i])
		if rank >= 0 && rank < bestRank && f.isFree(i) && fits(field.Value) {
			best, bestRank = i, rank
		}
	}
	if best < 0 {
		return ""
	}
	f.isTaken[best] = true
	return f.fields[best].Value
}

func (f finder) takeAddress() string {
	if address := f.take(emailNames, isAddress); address != "" {
		return address
	}
	// Such a field stays among the rest, since it has more than the address.
	for i, field := range f.fields {
		if f.isFree(i) && slices.Contains(emailNames, f.names[i]) {
			if address := addressAfterName(field.Value); address != "" {
				return address
			}
		}
	}
	for i, field := range f.fields {
		if f.isFree(i) && !isOwners(f.names[i]) && isAddress(field.Value) {
			f.isTaken[i] = true
			return field.Value
		}
	}
	return ""
}

// takeName joins the parts. Beside a first name, "nom" or "Name" is the last one.
func (f finder) takeName() string {
	part := func(names []string) string { return strings.TrimSpace(f.take(names, isLine(maxName))) }
	first := part(firstNames)
	last := part(lastNames)
	if first != "" && last != "" {
		return first + " " + last
	}
	full := part(fullNames)
	if strings.Contains(full, first) && strings.Contains(full, last) {
		return full
	}
	return strings.TrimSpace(first + " " + strings.TrimSpace(full+" "+last))
}

func (f finder) takeLongest() (name, value string) {
	best := -1
	longest := leastProse - 1
	for i, field := range f.fields {
		length := utf8.RuneCountInString(field.Value)
		if length > longest && f.isFree(i) && !isOwners(f.names[i]) && isProse(field.Value) {
			best, longest = i, length
		}
	}
	if best < 0 {
		return "", ""
	}
	f.isTaken[best] = true
	return f.fields[best].Name, f.fields[best].Value
}

func isFilled(s string) bool { return strings.TrimSpace(s) != "" }

// isProse tells sentences from links and tokens. Some scripts have no spaces.
func isProse(s string) bool {
	return strings.ContainsFunc(strings.TrimSpace(s), func(r rune) bool { return r == ' ' || r > unicode.MaxASCII })
}

func isLine(limit int) func(string) bool {
	isBreak := func(r rune) bool { return unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp) }
	return func(s string) bool {
		s = strings.TrimSpace(s)
		return s != "" && utf8.RuneCountInString(s) <= limit && !strings.ContainsFunc(s, isBreak)
	}
}

// isAddress takes one bare address. Mail programs would decode "=?" into other text.
func isAddress(s string) bool {
	s = strings.TrimSpace(s)
	_, domain, _ := strings.Cut(s, "@")
	isUnseen := func(r rune) bool { return unicode.In(r, unicode.C, unicode.Z) }
	if len(s) > maxAddress || !strings.Contains(domain, ".") || strings.ContainsFunc(s, isUnseen) {
		return false
	}
	address, err := mail.ParseAddress(s)
	return err == nil && address.Address == s && !strings.Contains(s, "=?")
}

// addressAfterName gives the one address of "Ann <ann@example.com>", or "".
func addressAfterName(s string) string {
	name, rest, _ := strings.Cut(strings.TrimSpace(s), "<")
	address, isClosed := strings.CutSuffix(rest, ">")
	if !isClosed || !isLine(maxName+maxAddress)(s) || strings.Contains(name, "@") || !isAddress(address) {
		return ""
	}
	return address
}
