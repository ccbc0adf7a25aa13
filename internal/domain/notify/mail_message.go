package notify

import (
	"bytes"
	"crypto/rand"
	"encoding/base64"
	"mime"
	"mime/quotedprintable"
	"slices"
	"strings"
	"time"

	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/mail/mailaddress"
)

// base64Line is how many bytes make a line of 76 characters.
const base64Line = 57

// mailMessage is a letter as it travels.
type mailMessage struct {
	letter   interfaces.Letter
	from, to mailaddress.Address
	date     time.Time
}

// mimePart writes its own header and its body.
type mimePart func(out *bytes.Buffer) error

// encode fails only if an attachment cannot be read.
func (m mailMessage) encode() ([]byte, error) {
	body := textPart("text/plain", m.letter.Text)
	if m.letter.HTML != "" {
		body = multipartOf("alternative", []mimePart{body, textPart("text/html", m.letter.HTML)})
	}
	if len(m.letter.Attachments) > 0 {
		parts := []mimePart{body}
		for _, file := range m.letter.Attachments {
			parts = append(parts, filePart(file))
		}
		body = multipartOf("mixed", parts)
	}
	out := bytes.NewBufferString(m.header())
	err := body(out)
	return out.Bytes(), err
}

func multipartOf(kind string, parts []mimePart) mimePart {
	return func(out *bytes.Buffer) error {
		boundary := "=_" + rand.Text() // neither encoding can give "=_"
		out.WriteString("Content-Type: multipart/" + kind + ";\r\n boundary=\"" + boundary + "\"\r\n")
		for _, part := range parts {
			out.WriteString("\r\n--" + boundary + "\r\n")
			if err := part(out); err != nil {
				return err
			}
		}
		out.WriteString("\r\n--" + boundary + "--\r\n")
		return nil
	}
}

func textPart(kind, text string) mimePart {
	return func(out *bytes.Buffer) error {
		out.WriteString("Content-Type: " + kind + "; charset=utf-8\r\nContent-Transfer-Encoding: quoted-printable\r\n")
		for line := range strings.SplitSeq(strings.ReplaceAll(text, "\r\n", "\n"), "\n") {
			out.WriteString("\r\n")
			encoder := quotedprintable.NewWriter(out)
			encoder.Binary = true              // keeps a lone CR
			_, _ = encoder.Write([]byte(line)) // a buffer never fails
			_ = encoder.Close()
		}
		return nil
	}
}

func filePart(file interfaces.Attachment) mimePart {
	return func(out *bytes.Buffer) error {
		content := bytes.NewBuffer(make([]byte, 0, file.Size))
		if err := file.Write(content); err != nil {
			return err
		}
		name := attachmentName(file.Name)
		disposition := mime.FormatMediaType("attachment", map[string]string{"filename": name})
		out.Grow(content.Len() * 7 / 5)
		out.WriteString("Content-Type: " + attachmentType(name) + "\r\n")
		out.WriteString("Content-Disposition: " + disposition + "\r\n")
		out.WriteString("Content-Transfer-Encoding: base64\r\n\r\n")
		for line := range slices.Chunk(content.Bytes(), base64Line) {
			out.Write(base64.StdEncoding.AppendEncode(out.AvailableBuffer(), line))
			out.WriteString("\r\n")
		}
		return nil
	}
}
