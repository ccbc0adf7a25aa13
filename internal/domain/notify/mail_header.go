package notify

import (
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"regexp"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/vvv-forms/vvv/internal/mail/mailaddress"
	"github.com/vvv-forms/vvv/internal/placeholder"
)

const (
	// maxHeaderText is in characters. With it, no line is too long for SMTP.
	maxHeaderText = 300
	// maxWordBytes keeps a line with an encoded word within 76 columns.
	maxWordBytes = 39
)

var (
	headerBreaks = regexp.MustCompile(`[\p{Cc}\p{Zl}\p{Zp}]+`)
	plainID      = regexp.MustCompile(`^[\w-]{1,64}$`)
)

// header has all but the lines about the content.
func (m mailMessage) header() string {
	id := messageID(m.letter.ID)
	automatic := "auto-generated"
	if m.letter.IsReply {
		automatic = "auto-replied"
	}
	lines := []string{
		"Date: " + m.date.Format(time.RFC1123Z),
		"From: " + addressHeader(cmp.Or(headerText(m.letter.FromName), m.from.Name), m.from),
		"To: " + addressHeader(m.to.Name, m.to),
		"Subject: " + subjectHeader(m.letter.Subject),
		"Message-ID: <" + id + "@" + m.from.Domain + ">",
		// These two ask mail programs for a thread of its own, even if other mails have the same subject.
		"References: <" + id + ".thread@" + m.from.Domain + ">",
		"X-Entity-Ref-ID: " + id,
		"Auto-Submitted: " + automatic,
		"X-Auto-Response-Suppress: All",
		"MIME-Version: 1.0",
	}
	if address, ok := m.replyTo(); ok {
		lines = append(lines, "Reply-To: <"+address.Bare()+">")
	}
	return strings.Join(lines, "\r\n") + "\r\n"
}

// replyTo leaves out an address that a server on the way might refuse the mail for.
func (m mailMessage) replyTo() (mailaddress.Address, bool) {
	address, err := mailaddress.Parse(m.letter.ReplyTo)
	if err != nil || strings.Contains(address.Local, "=?") {
		return address, false
	}
	_, isQualified := mailaddress.Qualified(address.Domain)
	hasUTF8 := m.from.NeedsUTF8() || m.to.NeedsUTF8()
	return address, isQualified && (hasUTF8 || !address.NeedsUTF8())
}

// messageID gives the part before the @.
func messageID(id string) string {
	id = cmp.Or(id, rand.Text())
	if plainID.MatchString(id) {
		return id
	}
	sum := sha256.Sum256([]byte(id))
	return hex.EncodeToString(sum[:16])
}

// headerText makes any text one short line.
func headerText(text string) string {
	line := strings.TrimSpace(headerBreaks.ReplaceAllString(strings.ToValidUTF8(text, "\uFFFD"), " "))
	if utf8.RuneCountInString(line) > maxHeaderText {
		return placeholder.Cut(line, maxHeaderText-1) + "…"
	}
	return line
}

func addressHeader(name string, address mailaddress.Address) string {
	name = headerText(name)
	bare := "<" + address.Bare() + ">"
	switch {
	case name == "":
		return bare
	case needsEncoding(name):
		return encodedWords(name) + "\r\n " + bare
	}
	return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(name) + `" ` + bare
}

func subjectHeader(subject string) string {
	subject = headerText(subject)
	if needsEncoding(subject) {
		return encodedWords(subject)
	}
	return subject
}

// needsEncoding also holds for ASCII that mail programs would decode, or that folding would change.
func needsEncoding(text string) bool {
	return strings.Contains(text, "=?") || strings.Contains(text, "  ") ||
		strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII })
}

// encodedWords encodes any text. Package mime would leave ASCII as it is.
func encodedWords(text string) string {
	var words []string
	for text != "" {
		end := min(len(text), maxWordBytes)
		for end < len(text) && !utf8.RuneStart(text[end]) {
			end--
		}
		words = append(words, "=?UTF-8?b?"+base64.StdEncoding.EncodeToString([]byte(text[:end]))+"?=")
		text = text[end:]
	}
	return strings.Join(words, "\r\n ")
}
