package xlsx

import (
	"archive/zip"
	"bufio"
	"encoding/xml"
	"errors"
	"io"
	"iter"
	"strings"

	htmlcharset "golang.org/x/net/html/charset"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	maxDepth = 100
	// maxText bounds one tag or one text, which encoding/xml holds whole.
	maxText = 16 << 20
)

// parser walks one XML part. It ignores namespaces, which differ between the standard's editions.
// After an error it finds nothing more, and finish reports the error.
type parser struct {
	decoder *xml.Decoder
	source  *source
	root    element
	open    []xml.Name
	err     error
}

// source is a part's text. It fails once more than its allowance has been read.
type source struct {
	io.Reader
	io.Closer
	allowance int
	// wide is for UTF-16, which has been decoded already.
	wide bool
}

func (s *source) Read(p []byte) (int, error) {
	if s.allowance < 0 {
		return 0, errTooMuch
	}
	n, err := s.Reader.Read(p)
	s.allowance -= n
	return n, err
}

func openSource(part *zip.File) (*source, error) {
	if part == nil {
		return nil, errDamaged
	}
	content, err := part.Open()
	if err != nil {
		return nil, errDamaged
	}
	buffered := bufio.NewReader(content)
	start, _ := buffered.Peek(2) // an error comes again with the first read
	s := &source{Reader: buffered, Closer: content, allowance: maxText}
	order := unicode.LittleEndian
	switch string(start) {
	case "\xFE\xFF", "\x00<":
		order = unicode.BigEndian
		fallthrough
	case "\xFF\xFE", "<\x00":
		s.Reader = transform.NewReader(buffered, unicode.UTF16(order, unicode.UseBOM).NewDecoder())
		s.wide = true
	}
	return s, nil
}

// parse opens a part, and enters its root element.
func parse(part *zip.File) *parser {
	s, err := openSource(part)
	if err != nil {
		return &parser{err: err}
	}
	p := &parser{decoder: xml.NewDecoder(s), source: s}
	p.decoder.CharsetReader = func(label string, input io.Reader) (io.Reader, error) {
		// Some programs declare UTF-16 and write UTF-8.
		if s.wide || strings.HasPrefix(strings.ToLower(label), "utf-16") {
			return input, nil
		}
		return htmlcharset.NewReaderLabel(label, input)
	}
	for p.err == nil && len(p.open) == 0 {
		if start, ok := p.next().(xml.StartElement); ok {
			p.root = start.Attr
		}
	}
	return p
}

// next matches the tags itself, since Decoder.Token takes much longer to resolve namespaces.
func (p *parser) next() xml.Token {
	p.source.allowance = maxText
	token, err := p.decoder.RawToken()
	switch t := token.(type) {
	case xml.StartElement:
		p.open = append(p.open, t.Name)
		if len(p.open) > maxDepth {
			err = errDamaged
		}
	case xml.EndElement:
		if last := len(p.open) - 1; last >= 0 && p.open[last] == t.Name {
			p.open = p.open[:last]
		} else {
			err = errDamaged
		}
	}
	if errors.Is(err, errTooMuch) {
		p.fail(errTooMuch)
	} else if err != nil {
		p.fail(errDamaged)
	}
	return token
}

func (p *parser) fail(err error) {
	if p.err == nil {
		p.err = err
	}
}

// children gives the name and tag of each element directly inside the current one. What the loop leaves is skipped.
func (p *parser) children() iter.Seq2[string, element] {
	return func(yield func(string, element) bool) {
		depth := len(p.open)
		for p.err == nil && len(p.open) >= depth {
			start, ok := p.next().(xml.StartElement)
			if ok && p.err == nil && len(p.open) == depth+1 && !yield(start.Name.Local, element(start.Attr)) {
				return
			}
		}
	}
}

// text reads the current element to its end.
func (p *parser) text() string {
	var out strings.Builder
	depth := len(p.open)
	for p.err == nil && len(p.open) >= depth {
		if data, ok := p.next().(xml.CharData); ok {
			out.Write(data)
		}
		if out.Len() > maxText {
			p.fail(errTooMuch)
		}
	}
	return out.String()
}

// finish reads the part to its end, where the archive checks its checksum, and closes it.
func (p *parser) finish() error {
	defer p.close()
	for p.err == nil && len(p.open) > 0 {
		p.next()
	}
	if p.err == nil {
		if _, err := io.Copy(io.Discard, p.source); err != nil {
			p.fail(errDamaged)
		}
	}
	return p.err
}

func (p *parser) close() {
	if p.source != nil {
		_ = p.source.Close() // it was only read
	}
}

// element is a start tag's attributes.
type element []xml.Attr

func (e element) get(name string) string {
	for _, attr := range e {
		if attr.Name.Local == name && attr.Name.Space != "xmlns" {
			return attr.Value
		}
	}
	return ""
}

func (e element) isSet(name string) bool {
	value := e.get(name)
	return value == "1" || value == "true"
}
