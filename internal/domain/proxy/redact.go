package proxy

import (
	"bytes"
	"net/url"
	"strings"

	"golang.org/x/text/transform"

	"github.com/vvv-forms/vvv/internal/interfaces"
)

const (
	// minSecret is the shortest secret to blank. A shorter one would match ordinary text.
	minSecret = 6
	// maxSpelling is how much of a secret is looked for. It must fit transform's buffer.
	maxSpelling = 2048
	redacted    = "[secret]"
)

// redact blanks the secrets that an API echoes, as many do in errors and in links to the next page.
func redact(reply *interfaces.Reply, secrets []string) {
	var r redactor
	for _, secret := range secrets {
		if len(secret) < minSecret {
			continue
		}
		inURL, _ := inQuery(secret, "")
		quoted, _ := inJSON(secret, `"`)
		spellings := []string{secret, inURL, url.QueryEscape(secret), quoted, strings.ReplaceAll(quoted, "/", `\/`)}
		// A secret that is an address arrives, and is echoed, without its host.
		if u, err := url.Parse(secret); err == nil && u.Host != "" && len(u.RequestURI()) >= minSecret {
			spellings = append(spellings, u.RequestURI())
		}
		for _, s := range spellings {
			r.spellings = append(r.spellings, []byte(s[:min(len(s), maxSpelling)]))
		}
	}
	if len(r.spellings) == 0 {
		return
	}
	for _, values := range reply.Header {
		for i := range values {
			values[i], _, _ = transform.String(r, values[i])
		}
	}
	reply.Header.Del("Content-Length")
	reply.Body = body{transform.NewReader(reply.Body, r), reply.Body.Close}
}

// redactor holds back only what could be the start of a secret, so a stream still flows.
type redactor struct {
	transform.NopResetter
	spellings [][]byte
}

func (r redactor) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		rest := src[read:]
		out, taken := rest[:1], 1
		for _, s := range r.spellings {
			if bytes.HasPrefix(rest, s) {
				out, taken = []byte(redacted), max(taken, len(s))
			} else if !atEOF && bytes.HasPrefix(s, rest) {
				return written, read, transform.ErrShortSrc
			}
		}
		if len(out) > len(dst)-written {
			return written, read, transform.ErrShortDst
		}
		written, read = written+copy(dst[written:], out), read+taken
	}
	return written, read, nil
}
