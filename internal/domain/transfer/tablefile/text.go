package tablefile

import (
	"bufio"
	"bytes"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/vvv-forms/vvv/internal/lib/charset"
)

// text is a file that can be read from its start, as UTF-8, any number of times.
type text struct {
	file     *io.SectionReader
	encoding encoding.Encoding
	name     string
}

// open reads from after any byte-order marks.
func (t text) open() *bufio.Reader {
	var source io.Reader = io.NewSectionReader(t.file, 0, t.file.Size())
	if t.encoding != unicode.UTF8 {
		source = t.encoding.NewDecoder().Reader(source)
	}
	in := bufio.NewReaderSize(source, 64<<10)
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

func (f *File) openText() error {
	t, err := f.decodeText()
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

func (f *File) decodeText() (text, error) {
	head := make([]byte, 4)
	n, _ := f.content.ReadAt(head, 0)
	head = head[:n]
	t, marked := markedText(f.content, head)
	given := f.options.Encoding
	named, known := charset.Lookup(given)
	switch {
	case marked:
		if given != "" && !strings.HasPrefix(strings.ToUpper(given), t.name) {
			f.note("--encoding has no effect, because the file's byte-order mark says that it is %s", t.name)
		}
		return t, t.check()
	case given != "" && !known:
		return t, invalid("--encoding %.40q is not known; "+
			"try utf-8, utf-16, windows-1252, windows-1250, macintosh or shift_jis", given)
	case given != "":
		if found, err := t.survey(); err == nil && found.bad == 0 && found.good > 0 && named != unicode.UTF8 {
			f.note("The file looks like UTF-8, but was read as %s. If accents look wrong, leave out --encoding", given)
		}
		t.encoding, t.name = named, given
	case n == 4 && head[0] != 0 && head[1] == 0:
		t.encoding, t.name = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "UTF-16"
	case n == 4 && head[0] == 0 && head[1] != 0:
		t.encoding, t.name = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "UTF-16"
	}
	if isBinary(t.start()) {
		return t, unreadable("binary data, not text", exportIt+". If it is text, name its encoding with --encoding")
	}
	if given != "" || t.encoding != unicode.UTF8 {
		return t, t.check()
	}
	return f.utf8OrWindows1252(t)
}

// markedText goes by a byte-order mark. Without one, it gives UTF-8 and false.
func markedText(file *io.SectionReader, head []byte) (text, bool) {
	marked := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	switch {
	case marked("\xFF\xFE\x00\x00"), marked("\x00\x00\xFE\xFF"):
		return text{file: file, encoding: utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), name: "UTF-32"}, true
	case marked("\xFF\xFE"), marked("\xFE\xFF"):
		return text{file: file, encoding: unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), name: "UTF-16"}, true
	}
	return text{file: file, encoding: unicode.UTF8, name: "UTF-8"}, marked("\xEF\xBB\xBF")
}

// check refuses text that is not all in its encoding.
func (t text) check() error {
	found, err := t.survey()
	if err == nil && found.bad > 0 {
		return invalid("line %d is not %s, as the file or --encoding says it is: "+
			"save the file again as UTF-8, or give the right --encoding", found.firstBad, t.name)
	}
	return err
}

func (f *File) utf8OrWindows1252(t text) (text, error) {
	found, err := t.survey()
	if err != nil || found.bad == 0 {
		return t, err
	}
	if found.good > found.bad || found.firstOdd > 0 {
		return t, invalid("line %d is not UTF-8, and the file does not look like Windows-1252 either: "+
			"name its encoding with --encoding", max(found.firstBad, found.firstOdd))
	}
	f.note("The file is not UTF-8, and was read as Windows-1252. If accents look wrong, give --encoding")
	return text{file: t.file, encoding: charset.Windows1252, name: "Windows-1252"}, nil
}
