package formbody

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"io"
	"mime"
	"net/http"
	"regexp"
	"strings"
	"unicode"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zlib"

	"github.com/vvv-forms/vvv/internal/apperr"
)

// The media types of a form.
const (
	typeURLEncoded = "application/x-www-form-urlencoded"
	typeMultipart  = "multipart/form-data"
	typeJSON       = "application/json"
)

// sniffSize is how much of a body's start tells what it is.
const sniffSize = 512

// What a body can start with. No browser leaves these characters unescaped in a URL-encoded name.
var (
	startsJSON      = regexp.MustCompile(`^(\{\s*(["']|\}\s*$|[\w-]+\s*:)|\[\s*([{\["]|\d+\s*,|\]\s*$))`)
	startsMultipart = regexp.MustCompile(`^--([^\r\n]{1,200}?)[ \t]*\r?\n(?i:content-)`)
	// Only a body with no raw space or line break is URL-encoded against its type's word.
	startsURLEncoded = regexp.MustCompile(
		`^([\w.%\[\]+*~-]{1,200}=?&)*[\w.%\[\]+*~-]{1,200}=[^\x00-\x20=][^\x00-\x20]*$`)
	// startsNoForm is markup, a quoted form or JSON, a file, or sentences.
	startsNoForm = regexp.MustCompile(
		`^(<[?!a-zA-Z]|["'][{\[]|"[^"=]+=[^"]*"?$|%PDF-|` +
			`[^=&]*([\x00-\x08\x0E-\x1F]|[\r\n][^\r\n&])|[^=&]+ [^=&\s][^=&]*$)`)
	// scriptValue is what JavaScript makes of something that is not text.
	scriptValue = regexp.MustCompile(`^(\[object \w+\]|(undefined|null|NaN)$)`)
)

var (
	errType = apperr.Errorf(apperr.Unsupported,
		"unsupported Content-Type: send %s, %s or %s. An HTML form cannot have enctype=\"text/plain\"",
		typeURLEncoded, typeMultipart, typeJSON)
	errEncoding = apperr.Errorf(apperr.Unsupported, "unsupported Content-Encoding: use gzip, deflate or none")
	errNoForm   = malformed("the body has no name=value pairs, and is neither JSON nor multipart")
	errScript   = malformed("the body is a JavaScript value turned into text, such as [object Object]; " +
		"send JSON.stringify(data) or a FormData")
)

// stream is a request's body, unpacked, and what it has turned out to be.
type stream struct {
	*bufio.Reader
	// kind is one of the media types of a form, or "" for an empty body.
	kind              string
	boundary, charset string
	// sent counts the bytes as they arrive, and unpacked those of a compressed body.
	sent, unpacked *limitedReader
}

// openBody goes by what the body plainly is, since scripts often send one type under the name of another.
func openBody(r *http.Request, source io.Reader) (stream, error) {
	size := 4096
	if r.ContentLength > 0 {
		size = int(min(r.ContentLength+1, int64(size)))
	}
	// An endless body may unpack to nothing, so even its start has a limit.
	b := stream{sent: &limitedReader{r: source, left: largeBodySize, over: errFormBytes}}
	b.Reader = bufio.NewReaderSize(b.sent, size)
	start, readErr := b.start()
	if len(start) == 0 {
		return b, exceptEOF(readErr)
	}
	unpacker, err := unpack(b.Reader, start, r.Header.Get("Content-Encoding"))
	if unpacker != nil && err == nil {
		b.unpacked = &limitedReader{r: unpacker, left: largeBodySize, over: errFormBytes}
		b.Reader = bufio.NewReader(b.unpacked)
		start, readErr = b.start()
	}
	if err == nil {
		err = b.sniff(start, r.Header.Get("Content-Type"))
	}
	if err != nil {
		return b, cmp.Or(exceptEOF(readErr), err)
	}
	return b, nil // a failure to read comes again, after the bytes that did arrive
}

// start waits for no more than it needs: what follows the first = changes little.
func (b *stream) start() ([]byte, error) {
	if _, err := b.Peek(1); err != nil {
		return nil, err
	}
	arrived, _ := b.Peek(min(sniffSize, b.Buffered()))
	if at := bytes.IndexByte(arrived, '='); at >= 0 && at < len(arrived)-1 && arrived[at+1] != '&' {
		return arrived, nil
	}
	return b.Peek(min(sniffSize, b.Size()))
}

func exceptEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// limit makes reading fail with over past n bytes in all, before or after unpacking.
func (b *stream) limit(n int64, over error) {
	for _, a := range []*limitedReader{b.sent, b.unpacked} {
		if a != nil {
			a.left += n - largeBodySize
			a.over = over
		}
	}
}

// unpack gives nil for a body that is not compressed.
func unpack(in *bufio.Reader, start []byte, coding string) (io.Reader, error) {
	if bytes.HasPrefix(start, []byte("\x1f\x8b\x08")) {
		return gzip.NewReader(in)
	}
	switch strings.ToLower(coding) {
	case "", "identity":
		return nil, nil
	case "gzip", "x-gzip":
		return nil, malformed("the body is not gzip, as its Content-Encoding says")
	case "deflate":
		// The standard says zlib, but some senders leave out its header.
		if len(start) >= 2 && start[0]&0x0f == 8 && (int(start[0])<<8|int(start[1]))%31 == 0 {
			return zlib.NewReader(in)
		}
		return flate.NewReader(in), nil
	}
	return nil, errEncoding
}

func (b *stream) sniff(start []byte, contentType string) error {
	declared, params := mediaType(contentType)
	b.boundary = params["boundary"]
	b.charset = params["charset"]
	start = bytes.TrimLeft(start, "\uFEFF \t\r\n")
	switch {
	case declared == typeURLEncoded && startsWithPlainName(start): // the usual case needs none of the patterns
		b.kind = typeURLEncoded
	case scriptValue.Match(start):
		return errScript
	case startsJSON.Match(start):
		b.kind = typeJSON
	case startsMultipart.Match(start):
		b.kind = typeMultipart
		b.boundary = string(startsMultipart.FindSubmatch(start)[1])
	case declared == typeURLEncoded && startsNoForm.Match(start):
		return errNoForm
	case declared == typeURLEncoded:
		b.kind = typeURLEncoded
	case startsURLEncoded.Match(start):
		b.kind = typeURLEncoded
		b.Reader = bufio.NewReader(escapedOnly{Reader: b.Reader})
	case declared == typeJSON, declared == typeMultipart:
		b.kind = declared
	default:
		return errType
	}
	return nil
}

func startsWithPlainName(start []byte) bool {
	name, _, hasValue := bytes.Cut(start, []byte("="))
	isForeign := func(r rune) bool { return !unicode.IsLetter(r) && r != '_' && r != '-' }
	return hasValue && !bytes.ContainsFunc(name, isForeign) && !bytes.HasPrefix(name, []byte("-"))
}

func mediaType(contentType string) (kind string, params map[string]string) {
	if contentType == typeURLEncoded { // the usual case needs no parsing
		return contentType, nil
	}
	kind, params, _ = mime.ParseMediaType(contentType)
	return kind, params
}

// escapedOnly fails on a raw space or line break. A body that has one was not
// URL-encoded after all, and its + and & may mean themselves.
type escapedOnly struct{ io.Reader }

func (e escapedOnly) Read(p []byte) (int, error) {
	n, err := e.Reader.Read(p)
	if bytes.ContainsAny(p[:n], " \t\r\n") {
		return 0, errType
	}
	return n, err
}
