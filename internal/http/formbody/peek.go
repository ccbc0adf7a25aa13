package formbody

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"mime/multipart"
	"net/http"
	"slices"
	"strings"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/lib/spool"
)

const (
	// maxPeeked is the longest value that Peek gives.
	maxPeeked = 8 << 10
	// peekInMemory is how much of a body Peek holds before it uses a file.
	peekInMemory = 256 << 10
	// maxPeekedUnpacked is how far Peek looks into a compressed body.
	maxPeekedUnpacked = 32 << 20
)

var errPeekedUnpacked = apperr.Errorf(apperr.TooLarge, "form too large: it unpacks to more than 32 MiB")

// Peeked is what a look for one control field found. Close it once the request is done.
type Peeked struct {
	Value string
	Found bool
	// Err is why the body could not be looked through, if the field was not found.
	Err error

	body io.Reader
	// What has been read of the body, and how reading it ended.
	start   bytes.Buffer
	more    spool.Spool
	readErr error
}

// Peek looks for a control field in a body of any size or shape, and then in
// the query. It leaves r with a body that reads again from its start.
func Peek(r *http.Request, name string) *Peeked {
	p := &Peeked{body: r.Body}
	offer := func(field string, value func() string) bool {
		if control, _ := formdata.ControlName(field); control == name {
			p.Value = value()
			p.Found = true
		}
		return p.Found
	}
	var err error
	if len(r.PostForm) > 0 { // an earlier handler has had the body
		err = peekURLEncoded(strings.NewReader(r.PostForm.Encode()), offer)
	} else if r.Body != nil && r.ContentLength != 0 {
		err = peekBody(r, recorder{Peeked: p}, offer)
		r.Body = struct {
			io.Reader
			io.Closer
		}{Reader: io.MultiReader(&p.start, p.more.Reader(), rest{Peeked: p}), Closer: r.Body}
	}
	if !p.Found {
		_ = peekURLEncoded(strings.NewReader(r.URL.RawQuery), offer) // a string can always be read
	}
	if !p.Found && err != nil {
		p.Err = publicError(err)
	}
	return p
}

// Close frees what was held of the body.
func (p *Peeked) Close() error { return p.more.Close() }

// recorder keeps what it reads.
type recorder struct{ *Peeked }

func (r recorder) Read(b []byte) (int, error) {
	n, err := rest(r).Read(b)
	if r.start.Len() < peekInMemory {
		r.start.Write(b[:n])
	} else if _, failed := r.more.Write(b[:n]); failed != nil {
		err = failed
	}
	r.readErr = err
	return n, err
}

// rest repeats a failure, or the next handler would take a body cut short for a whole one.
type rest struct{ *Peeked }

func (r rest) Read(b []byte) (int, error) {
	if r.readErr != nil {
		return 0, r.readErr
	}
	return r.body.Read(b)
}

// An offer is made of each field, and reports that the search is over.
type offer = func(name string, value func() string) bool

func peekBody(r *http.Request, source io.Reader, offer offer) error {
	// A body of another type may be a stream, whose start cannot be waited for.
	declared, _ := mediaType(r.Header.Get("Content-Type"))
	if !slices.Contains([]string{typeURLEncoded, typeMultipart, typeJSON, "text/plain", ""}, declared) {
		return nil
	}
	b, err := openBody(r, source)
	if errors.Is(err, errType) {
		return nil
	}
	if err != nil {
		return err
	}
	if b.unpacked == nil {
		b.limit(math.MaxInt64, nil)
	} else {
		b.limit(maxPeekedUnpacked, errPeekedUnpacked)
	}
	switch b.kind {
	case typeMultipart:
		return peekMultipart(multipart.NewReader(b, b.boundary), offer)
	case typeJSON:
		return peekJSON(json.NewDecoder(b), offer)
	}
	return peekURLEncoded(b, offer)
}

func peekURLEncoded(body io.Reader, offer offer) error {
	for in := bufio.NewReader(body); ; {
		pair, split, err := nextPair(in, nil, maxPeeked)
		if errors.Is(err, errFormBytes) {
			for err = bufio.ErrBufferFull; errors.Is(err, bufio.ErrBufferFull); {
				_, err = in.ReadSlice('&')
			}
		} else if err == nil || errors.Is(err, io.EOF) {
			if offer(string(pair[:split]), func() string { return string(pair[split:]) }) {
				return nil
			}
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

func peekMultipart(parts *multipart.Reader, offer offer) error {
	for {
		part, err := parts.NextPart()
		if err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
		name, _, _, _ := disposition(part)
		readValue := func() string {
			value, _ := io.ReadAll(io.LimitReader(part, maxPeeked)) // a part cut short is a wrong value
			return string(value)
		}
		if offer(name, readValue) {
			return nil
		}
	}
}

// peekJSON offers the outermost object's own fields, however deep their neighbours go.
func peekJSON(dec *json.Decoder, offer offer) error {
	if open, err := dec.Token(); err != nil || open != json.Delim('{') {
		return err
	}
	dec.UseNumber()
	for dec.More() {
		key, err := dec.Token()
		name, _ := key.(string)
		for depth, first := 0, true; err == nil && (first || depth > 0); first = false {
			var token json.Token
			token, err = dec.Token()
			switch token {
			case json.Delim('{'), json.Delim('['):
				depth++
			case json.Delim('}'), json.Delim(']'):
				depth--
			default:
				if err == nil && offer(name, func() string { return fmt.Sprint(cmp.Or[json.Token](token, "")) }) {
					return nil
				}
			}
		}
		if err != nil {
			return err
		}
	}
	_, err := dec.Token()
	return err
}
