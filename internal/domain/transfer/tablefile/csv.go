package tablefile

import (
	"bufio"
	"bytes"
	"io"
	"iter"
	"slices"
	"strings"
)

// maxRowBytes stops a quote that is never closed from swallowing the file.
const maxRowBytes = 32 << 20

// csvRows is not encoding/csv, which changes a CRLF inside a cell and does not end a line at a lone CR.
func csvRows(t text, delimiter byte) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		p := csvParser{in: t.open(), delimiter: delimiter, line: 1}
		if start, _ := p.in.Peek(4096); sepLine.Match(start) {
			_, _ = p.in.Discard(len(sepLine.Find(start)))
			p.line++
		}
		for !p.ended {
			r, err := p.row()
			if !yield(r, err) || err != nil {
				return
			}
		}
	}
}

type csvParser struct {
	in        *bufio.Reader
	delimiter byte
	line      int
	ended     bool
	// text has the row's cells end to end, and ends says where each stops.
	text []byte
	ends []int
}

// next counts lines. At the end of the file it gives a line break.
func (p *csvParser) next() (byte, error) {
	c, err := p.in.ReadByte()
	if c == '\x1a' { // DOS ends a file with this
		_, err = p.in.Peek(1)
	}
	switch {
	case err == io.EOF:
		p.ended = true
		return '\n', nil
	case c == '\n', c == '\r' && !p.peekIs('\n'):
		p.line++
	}
	return c, err
}

func (p *csvParser) peekIs(c byte) bool {
	next, _ := p.in.Peek(1)
	return len(next) == 1 && next[0] == c
}

func (p *csvParser) row() (Row, error) {
	r := Row{Line: p.line}
	p.text, p.ends = p.text[:0], p.ends[:0]
	start := 0
	for {
		p.text = append(p.text, readPlain(p.in, '"', p.delimiter)...)
		c, err := p.next()
		switch {
		case err != nil:
			return r, err
		case len(p.text)+len(p.ends) > maxRowBytes:
			return r, invalid("line %d is longer than 32 MiB: check that this is a table", r.Line)
		case c == '"' && len(bytes.TrimRight(p.text[start:], " ")) == 0:
			if err := p.quoted(start); err != nil {
				return r, err
			}
		case c == '"':
			r.strayQuote = r.strayQuote || slices.Contains(delimiters, p.text[len(p.text)-1])
			p.text = append(p.text, c)
		case c == '\r' && p.peekIs('\n'):
		case c == p.delimiter:
			start = len(p.text)
			p.ends = append(p.ends, start)
		case c == '\n' || c == '\r':
			r.Cells = p.cells()
			r.unended = p.ended
			return r, nil
		default:
			p.text = append(p.text, c)
		}
	}
}

// cells cuts them all from one string, which takes one allocation.
func (p *csvParser) cells() []string {
	whole := string(p.text)
	from := 0
	cells := make([]string, 0, len(p.ends)+1)
	for _, end := range p.ends {
		cells = append(cells, whole[from:end])
		from = end
	}
	return append(cells, whole[from:])
}

// quoted reads up to the closing quote of the cell that begins at start. Spaces outside the quotes are not part of it.
func (p *csvParser) quoted(start int) error {
	spaces := string(p.text[start:])
	p.text = p.text[:start]
	opened := p.line
	for {
		c, err := p.next()
		switch {
		case err != nil:
			return err
		case p.ended || len(p.text) > maxRowBytes:
			return invalid("line %d: a quote is never closed. Close it or remove it, "+
				"or check that the file is not cut off", opened)
		case c != '"':
			p.text = append(p.text, c)
			continue
		case p.peekIs('"'):
			_, _ = p.in.Discard(1)
			p.text = append(p.text, c)
			continue
		}
		after, _ := p.in.Peek(64)
		rest := bytes.TrimLeft(after, " ")
		cell := p.text[start:]
		switch {
		case len(after) > 0 && after[0] == p.delimiter:
		case len(rest) == 0 || rest[0] == p.delimiter || bytes.IndexAny(rest, "\r\n\x1a") == 0:
			_, _ = p.in.Discard(len(after) - len(rest))
		case p.line > opened || bytes.IndexByte(cell, p.delimiter) >= 0:
			return invalid(`line %d: text follows a closing quote; inside quotes, write a quote as ""`, opened)
		default: // the quotes were part of the text, as in: "Big" deal
			p.text = append(p.text[:start], spaces+`"`+strings.ReplaceAll(string(cell), `"`, `""`)+`"`...)
		}
		return nil
	}
}
