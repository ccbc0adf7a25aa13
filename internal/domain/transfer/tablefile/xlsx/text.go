package xlsx

import (
	"archive/zip"
	"bufio"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf16"

	"github.com/vvv-forms/vvv/internal/lib/spool"
)

const (
	// maxStringsInMemory is how many bytes of shared strings are held. The rest wait in a temporary file.
	maxStringsInMemory = 32 << 20
	maxStrings         = 1 << 25
)

// sharedStrings is the texts that cells refer to by number, end to end.
type sharedStrings struct {
	// ends fit: the largest part, decoded, is under 4 GiB.
	ends     []uint32
	held     strings.Builder
	overflow spool.Spool
}

func (s *sharedStrings) read(part *zip.File) error {
	if part == nil {
		return nil
	}
	p := parse(part)
	overflow := bufio.NewWriter(&s.overflow)
	size := 0
	for name := range p.children() {
		if name != "si" {
			continue
		}
		text := richText(p)
		size += len(text)
		if size <= maxStringsInMemory {
			s.held.WriteString(text)
		} else if _, err := overflow.WriteString(text); err != nil {
			p.fail(err)
		}
		s.ends = append(s.ends, uint32(size))
		if len(s.ends) > maxStrings {
			p.fail(errTooMuch)
		}
	}
	if err := p.finish(); err != nil {
		return err
	}
	return overflow.Flush()
}

func (s *sharedStrings) get(index string) (string, error) {
	i, err := strconv.Atoi(strings.TrimSpace(index))
	if err != nil || i < 0 || i >= len(s.ends) {
		return "", errDamaged
	}
	start, end := 0, int(s.ends[i])
	if i > 0 {
		start = int(s.ends[i-1])
	}
	if end <= s.held.Len() {
		return s.held.String()[start:end], nil
	}
	if start == end {
		return "", nil
	}
	text := make([]byte, end-start)
	_, err = s.overflow.Reader().ReadAt(text, int64(start-s.held.Len()))
	return string(text), err
}

// richText joins the runs of a string. It leaves out rPh, the hints on how to pronounce it.
func richText(p *parser) string {
	return unescape(runs(p))
}

func runs(p *parser) string {
	var out strings.Builder
	for name := range p.children() {
		switch name {
		case "t":
			out.WriteString(p.text())
		case "r":
			out.WriteString(runs(p))
		}
		if out.Len() > maxText {
			p.fail(errTooMuch)
		}
	}
	return out.String()
}

// escapes matches a whole run, since a character may take two.
var escapes = regexp.MustCompile(`(_x[[:xdigit:]]{4}_)+`)

// unescape reads _xHHHH_, which is how a workbook writes what XML cannot contain.
func unescape(text string) string {
	if !strings.Contains(text, "_x") {
		return text
	}
	return escapes.ReplaceAllStringFunc(text, func(run string) string {
		var units []uint16
		for ; run != ""; run = run[len("_xHHHH_"):] {
			unit, _ := strconv.ParseUint(run[2:6], 16, 16) // the pattern checked it
			units = append(units, uint16(unit))
		}
		return string(utf16.Decode(units))
	})
}
