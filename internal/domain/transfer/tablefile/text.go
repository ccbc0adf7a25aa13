package tablefile

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/vvv-forms/vvv/internal/lib/charset"
)

const usualEncodings = "windows-1252 (Western Europe), windows-1250 (Central Europe), windows-1251 (Cyrillic), " +
	"macintosh, shift_jis or utf-16"

// text is a file that can be read from its start, as UTF-8, any number of times.
type text struct {
	file *io.SectionReader
	// encoding is that of a file with no byte-order mark.
	encoding encoding.Encoding
	name     string
}

// open reads from after any byte-order marks.
func (t text) open() *bufio.Reader {
	decoder := unicode.BOMOverride(t.encoding.NewDecoder())
	in := bufio.NewReaderSize(transform.NewReader(io.NewSectionReader(t.file, 0, t.file.Size()), decoder), 64<<10)
	for {
		r, _, err := in.ReadRune()
		if err != nil {
			break
		}
		if r != '\uFEFF' {
			_ = in.UnreadRune()
			break
		}
	}
	return in
}

// readPlain takes the ASCII that comes next in the buffer, up to a control character or either of two others.
// Most text is such, and is far quicker to read in runs. The result is good until the next read.
func readPlain(in *bufio.Reader, stop1, stop2 byte) []byte {
	buffered, _ := in.Peek(in.Buffered())
	n := 0
	for _, c := range buffered {
		if c < ' ' || c >= utf8.RuneSelf || c == stop1 || c == stop2 {
			break
		}
		n++
	}
	_, _ = in.Discard(n)
	return buffered[:n]
}

// start gives enough of the text to tell its kind.
func (t text) start() []byte {
	start, _ := t.open().Peek(4096)
	return start
}

func (f *File) openText(head []byte) error {
	t, err := f.decodeText(head)
	if err != nil {
		return err
	}
	f.text = t
	start := bytes.TrimSpace(t.start())
	if err := refuseOtherText(start); err != nil {
		return err
	}
	if isJSON(f.options.Name, start) {
		f.openJSON(start)
		return nil
	}
	return f.openCSV()
}

// decodeText takes the encoding from a byte-order mark, or else from the options, or else as UTF-8.
func (f *File) decodeText(head []byte) (text, error) {
	t := text{file: f.content, encoding: encoding.Nop, name: "UTF-8"} // with Nop, check sees the bytes
	given := f.options.Encoding
	named, isKnown := charset.Lookup(given)
	isUTF16 := bytes.HasPrefix(head, []byte("\xFF\xFE")) || bytes.HasPrefix(head, []byte("\xFE\xFF"))
	switch {
	case isUTF16 || bytes.HasPrefix(head, []byte("\uFEFF")):
		if isUTF16 {
			t.name = "UTF-16"
		}
		if given != "" && !strings.HasPrefix(strings.ToUpper(given), t.name) {
			f.note("--encoding has no effect, because the file's byte-order mark says that it is %s", t.name)
		}
		return t, t.check()
	case !isKnown:
		return t, invalid("--encoding %.40q is not known; try %s", given, usualEncodings)
	case named != unicode.UTF8:
		t.encoding, t.name = named, given
		if utf8.Valid(head) && utf8.RuneCount(head) < len(head) {
			f.note("The file looks like UTF-8, but was read as %s. If accents look wrong, leave out --encoding", given)
		}
	}
	if isBinary(t.start()) {
		return t, unreadable("binary data, not text", exportIt+". If it is text, name its encoding with --encoding")
	}
	return t, t.check()
}

// check refuses text that is not all in its encoding.
func (t text) check() error {
	isUnicode := strings.HasPrefix(strings.ToUpper(t.name), "UTF") // which may really hold a U+FFFD
	in := t.open()
	for offset := int64(0); ; {
		offset += int64(len(readPlain(in, 0, 0)))
		r, size, err := in.ReadRune()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case r == utf8.RuneError && (size == 1 || !isUnicode):
			return invalid("line %d is not %s: save the file as UTF-8 (in Excel, as CSV UTF-8 or .xlsx), "+
				"or name its --encoding, such as %s", newLineCounter(t).at(offset), t.name, usualEncodings)
		}
		offset += int64(size)
	}
}

// lineCounter turns rising offsets into line numbers.
type lineCounter struct {
	in      *bufio.Reader
	lineEnd []byte
	offset  int64
	line    int
}

func newLineCounter(t text) *lineCounter {
	c := &lineCounter{in: t.open(), lineEnd: []byte("\n"), line: 1}
	if start := t.start(); !bytes.Contains(start, c.lineEnd) && bytes.Contains(start, []byte("\r")) {
		c.lineEnd = []byte("\r")
	}
	return c
}

func (c *lineCounter) at(offset int64) int {
	for c.offset < offset {
		chunk, _ := c.in.Peek(int(min(offset-c.offset, 4096)))
		if len(chunk) == 0 {
			break
		}
		c.line += bytes.Count(chunk, c.lineEnd)
		c.offset += int64(len(chunk))
		_, _ = c.in.Discard(len(chunk))
	}
	return c.line
}
