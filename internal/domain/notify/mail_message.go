package notify

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"io"
	"mime"
	"net/textproto"
	"path"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/wneessen/go-mail"

	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/mail/mailaddress"
	"github.com/vvv-forms/vvv/internal/placeholder"
)

const (
	// maxHeaderText is in characters. With it, no line is too long for SMTP.
	maxHeaderText = 300
	// maxWordBytes lets an encoded word follow "Subject:" on its line. On the next, some read a space before it.
	maxWordBytes = 36
)

var (
	headerBreaks = regexp.MustCompile(`[\p{Cc}\p{Zl}\p{Zp}]+`)
	plainID      = regexp.MustCompile(`^[\w-]{1,64}$`)
	// needsEncoding is text that is not ASCII, that mail programs would decode, or that folding would change.
	needsEncoding = regexp.MustCompile(`[^ -~]|=\?|  |^\S{61}`)
)

// encode gives a letter as it travels. It fails only if an attachment cannot be read.
func encode(letter interfaces.Letter, from, to mailaddress.Address, date time.Time) ([]byte, error) {
	m := mail.NewMsg(mail.WithNoDefaultUserAgent())
	m.SetDateWithValue(date)
	m.FromMailAddress(from.Named(cmp.Or(headerText(letter.FromName), headerText(from.Name))))
	m.ToMailAddress(to.Named(headerText(to.Name)))
	if address, ok := replyTo(letter.ReplyTo, from.NeedsUTF8() || to.NeedsUTF8()); ok {
		m.ReplyToMailAddress(address.Named(""))
	}
	m.Subject(literally(headerText(letter.Subject)))
	id := messageID(letter.ID)
	m.SetMessageIDWithValue(id + "@" + from.Domain)
	// These two ask mail programs for a thread of its own, even if other mails have the same subject.
	m.SetGenHeader(mail.HeaderReferences, "<"+id+".thread@"+from.Domain+">")
	m.SetGenHeader("X-Entity-Ref-ID", id)
	m.SetGenHeader("X-Auto-Response-Suppress", "All")
	m.SetGenHeader("Auto-Submitted", "auto-generated")
	if letter.IsReply {
		m.SetGenHeader("Auto-Submitted", "auto-replied")
	}

	text, encoding := strings.ReplaceAll(letter.Text, "\r\n", "\n"), mail.EncodingQP
	if strings.Contains(text, "\r") { // quoted-printable would make a line break of it
		encoding = mail.EncodingB64
	}
	m.SetBodyString(mail.TypeTextPlain, strings.ReplaceAll(text, "\n", "\r\n"), mail.WithPartEncoding(encoding))
	if letter.HTML != "" {
		m.AddAlternativeString(mail.TypeTextHTML, letter.HTML)
	}
	for _, file := range letter.Attachments {
		m.SetAttachments(append(m.GetAttachments(), mailFile(file)))
	}
	var out bytes.Buffer
	_, err := m.WriteTo(&out)
	return out.Bytes(), err
}

// mailFile has its own headers, since go-mail would change the name, and take any type from it.
func mailFile(file interfaces.Attachment) *mail.File {
	name := attachmentName(file.Name)
	return &mail.File{
		Header: textproto.MIMEHeader{
			"Content-Type":        {attachmentType(name)},
			"Content-Disposition": {mime.FormatMediaType("attachment", map[string]string{"filename": name})},
		},
		Writer: func(w io.Writer) (int64, error) { return file.Size, file.Write(w) },
	}
}

// replyTo leaves out an address that a server on the way might refuse the mail for.
func replyTo(text string, hasUTF8 bool) (mailaddress.Address, bool) {
	address, err := mailaddress.Parse(text)
	if err != nil || strings.Contains(address.Local, "=?") {
		return address, false
	}
	_, isQualified := mailaddress.Qualified(address.Domain)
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

// literally keeps a subject as it is written. Package mime encodes too little, and in words that are too long.
func literally(text string) string {
	if !needsEncoding.MatchString(text) {
		return text
	}
	var words []string
	for text != "" {
		end := min(len(text), maxWordBytes)
		for end < len(text) && !utf8.RuneStart(text[end]) {
			end--
		}
		words = append(words, "=?UTF-8?b?"+base64.StdEncoding.EncodeToString([]byte(text[:end]))+"?=")
		text = text[end:]
	}
	return strings.Join(words, " ")
}

// maxFileName is in bytes. It fits a file system, and a header's line once it is encoded.
const maxFileName = 240

// harmlessTypes may be shown by a mail program. Any other file is only offered for saving.
var harmlessTypes = map[string]string{
	".gif": "image/gif", ".heic": "image/heic", ".jpeg": "image/jpeg", ".jpg": "image/jpeg",
	".pdf": "application/pdf", ".png": "image/png", ".webp": "image/webp",
}

// programExtensions run when opened. Many mailboxes refuse the whole mail for one, after the relay has taken it.
var programExtensions = strings.Fields(".apk .appx .bat .chm .cmd .com .cpl .dll .dmg .exe .hta .img .iso .jar .js " +
	".jse .lnk .msc .msi .msix .msp .pif .ps1 .reg .scr .vb .vbe .vbs .vhd .wsf .wsh .xll")

// Mail programs would decode "=?" into other text.
var unsafeInFileName = strings.NewReplacer("/", "_", `\`, "_", "=?", "=_")

func isProgram(name string) bool {
	return slices.Contains(programExtensions, extension(attachmentName(name)))
}

func attachmentType(name string) string {
	return cmp.Or(harmlessTypes[extension(name)], "application/octet-stream")
}

func extension(name string) string { return strings.ToLower(path.Ext(name)) }

// attachmentName leads into no folder, and has nothing that could disguise its extension.
func attachmentName(name string) string {
	name = strings.Map(func(r rune) rune {
		if unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp, unicode.Bidi_Control) {
			return '_'
		}
		return r
	}, unsafeInFileName.Replace(name))
	name = strings.TrimFunc(name, func(r rune) bool { return r == '.' || unicode.IsSpace(r) })
	if len(name) > maxFileName {
		const half = maxFileName/2 - len("…")
		name = strings.ToValidUTF8(name[:half]+"…"+name[len(name)-half:], "")
	}
	return cmp.Or(name, "attachment")
}
