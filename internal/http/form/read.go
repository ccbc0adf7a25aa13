package form

import (
	"bufio"
	"errors"
	"io"
	"mime"
	"net/http"
	"os"
	"slices"
	"strings"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// The media types of a form.
const (
	typeURLEncoded = "application/x-www-form-urlencoded"
	typeMultipart  = "multipart/form-data"
	typeJSON       = "application/json"
)

// reader gathers a form's fields, as bytes, within the limits.
type reader struct {
	form   *Form
	limits config.Limits
	fields []rawField
	// What has been taken so far. Ignored fields count too, or they could go on for ever.
	formBytes, fileBytes int64
	seen, files          int
}

type rawField struct {
	interfaces.Field
	// charset is what the sender declared for it, if anything.
	charset string
}

// Read takes the whole body, then the query. Nothing comes of a body that arrived in part.
func Read(r *http.Request, limits config.Limits) (*Form, error) {
	rd := reader{form: &Form{}, limits: limits, fields: make([]rawField, 0, 16)}
	err := rd.body(r)
	fromBody := len(rd.fields)
	if err == nil && r.URL.RawQuery != "" {
		err = rd.urlEncoded(bufio.NewReaderSize(strings.NewReader(r.URL.RawQuery), 256), "")
	}
	if err == nil {
		err = rd.decode()
	}
	if err != nil {
		_ = rd.form.Close() // the first error is the one to tell
		return nil, explain(err)
	}
	rd.sort(fromBody)
	return rd.form, nil
}

func mediaType(r *http.Request) (kind string, params map[string]string) {
	header := r.Header.Get("Content-Type")
	if header == typeURLEncoded {
		return header, nil
	}
	kind, params, _ = mime.ParseMediaType(header)
	return kind, params
}

func (rd *reader) body(r *http.Request) error {
	if r.Body == nil || r.ContentLength == 0 {
		return nil
	}
	size := 4096
	if r.ContentLength > 0 {
		size = int(min(r.ContentLength+1, int64(size)))
	}
	source := &allowance{r: r.Body}
	body := bufio.NewReaderSize(source, size)
	if r.ContentLength < 0 { // only reading tells whether there is a body
		if _, err := body.Peek(1); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
	if coding := r.Header.Get("Content-Encoding"); coding != "" && coding != "identity" {
		return interfaces.Errorf(interfaces.Unsupported, "unsupported Content-Encoding: send the form uncompressed")
	}

	// allow refuses at once a body that says it is longer than n, and later one that proves to be.
	allow := func(n int64, over error) error {
		source.left, source.over = n-int64(body.Buffered()), over
		if r.ContentLength > n || source.left < 0 {
			return over
		}
		return nil
	}
	switch kind, params := mediaType(r); kind {
	case typeURLEncoded:
		// An escape is three bytes for one.
		if err := allow(3*rd.limits.FormBytes+2*int64(rd.limits.Fields), errFormBytes); err != nil {
			return err
		}
		return rd.urlEncoded(body, params["charset"])
	case typeJSON:
		// So is \u00e9 for é.
		if err := allow(3*rd.limits.FormBytes+16*int64(rd.limits.Fields), errFormBytes); err != nil {
			return err
		}
		return rd.json(body, params["charset"])
	case typeMultipart:
		if err := allow(rd.limits.FormBytes+rd.limits.FileBytes+1024*int64(rd.limits.Fields), errFileBytes); err != nil {
			return err
		}
		return rd.multipart(body, params["boundary"], params["charset"])
	}
	return interfaces.Errorf(interfaces.Unsupported, "unsupported Content-Type: send %s, %s or %s", typeURLEncoded, typeMultipart, typeJSON)
}

func (rd *reader) add(f rawField) error {
	rd.seen++
	rd.formBytes += int64(len(f.Name) + len(f.Value))
	switch {
	case rd.seen > rd.limits.Fields:
		return errFields
	case rd.formBytes > rd.limits.FormBytes:
		return errFormBytes
	case f.Name != "":
		rd.fields = append(rd.fields, f)
	}
	return nil
}

// sort parts data from control, and drops the query's fields whose names the body has.
func (rd *reader) sort(fromBody int) {
	rd.form.Data = make(interfaces.Fields, 0, len(rd.fields))
	for i := range rd.fields {
		f := &rd.fields[i].Field
		name, control := interfaces.ControlName(f.Name)
		f.Name = name
		switch {
		case i >= fromBody && slices.ContainsFunc(rd.fields[:fromBody], func(b rawField) bool { return b.Name == name }):
		case control:
			rd.form.Control = append(rd.form.Control, *f)
		default:
			rd.form.Data = append(rd.form.Data, *f)
		}
	}
}

// heavy lets few large forms be decoded at once. That takes several times their
// size in memory, and comes before any token is checked.
var heavy = make(chan struct{}, 2)

const heavySize = 64 << 10

func takeTurn(size int64) (done func()) {
	if size < heavySize {
		return func() {}
	}
	heavy <- struct{}{}
	return func() { <-heavy }
}

// allowance fails with over once more than left bytes have been read.
type allowance struct {
	r    io.Reader
	left int64
	over error
}

func (a *allowance) Read(p []byte) (int, error) {
	n, err := a.r.Read(p)
	if a.left -= int64(n); a.left < 0 && a.over != nil {
		return 0, a.over
	}
	return n, err
}

var (
	errFormBytes = interfaces.Errorf(interfaces.TooLarge, "form too large: its text is past the limit APP_LIMITS_FORM_BYTES")
	errFields    = interfaces.Errorf(interfaces.TooLarge, "form too large: it has more fields than the limit APP_LIMITS_FIELDS")
	errFiles     = interfaces.Errorf(interfaces.TooLarge, "form too large: it has more files than the limit APP_LIMITS_FILES")
	errFileBytes = interfaces.Errorf(interfaces.TooLarge, "form too large: it is past the limit APP_LIMITS_FILE_BYTES for files (APP_LIMITS_FORM_BYTES for text)")
)

func malformed(why string) error {
	return interfaces.Errorf(interfaces.Invalid, "invalid form data: %s", why)
}

// explain drops a parser's own error, which may quote the body.
func explain(err error) error {
	if e, ok := errors.AsType[*interfaces.Error](err); ok {
		return e
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return interfaces.Errorf(interfaces.Stalled, "invalid form data: the body stopped arriving")
	}
	return malformed("the body is cut short, or is not what its Content-Type says")
}
