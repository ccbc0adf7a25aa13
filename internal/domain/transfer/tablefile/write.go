package tablefile

import (
	"bufio"
	"bytes"
	"io"
	"regexp"
	"strings"
	"unicode/utf16"
)

// A spreadsheet's own limits. A cell's length is in UTF-16 units.
const (
	MaxColumns    = 16_384
	MaxSheetRows  = 1_048_576
	MaxCellLength = 32_767
)

// SplitCell cuts text into as few pieces as fit a spreadsheet's cells. There is always one.
func SplitCell(text string) []string {
	if len(text) <= MaxCellLength {
		return []string{text}
	}
	var pieces []string
	start, length := 0, 0
	for i, r := range text {
		if length+utf16.RuneLen(r) > MaxCellLength {
			pieces = append(pieces, text[start:i])
			start, length = i, 0
		}
		length += utf16.RuneLen(r)
	}
	return append(pieces, text[start:])
}

// Writer writes a table. The first row is the header, and no other is longer.
type Writer interface {
	WriteRow(cells []string) error
	// Close ends the file. It does not close what was written to.
	Close() error
}

// formula is text that a spreadsheet would run, or such text already behind apostrophes.
var formula = regexp.MustCompile(`^'*([\t\r\n]|[\s\p{Z}\x00]*[-=+@＝＋－＠])`)

func escapeFormula(cell string) string {
	if cell != "" && formula.MatchString(cell) {
		return "'" + cell
	}
	return cell
}

func unescapeFormula(cell string) string {
	if cell != "" && cell[0] == '\'' && formula.MatchString(cell[1:]) {
		return cell[1:]
	}
	return cell
}

// csvWriter is not encoding/csv, which with CRLF line ends changes those inside a cell.
type csvWriter struct {
	out   *bufio.Writer
	begun bool
}

// misleadsAsStart reports whether a first cell without quotes could make the file look like JSON, HTML or the like.
func misleadsAsStart(cell string) bool {
	start := []byte(strings.TrimSpace(cell))
	return bytes.ContainsAny(start, "<{[/") || refuseOtherText(start) != nil
}

// NewCSVWriter makes a Writer of CSV in which no cell runs as a formula.
func NewCSVWriter(out io.Writer) Writer {
	w := &csvWriter{out: bufio.NewWriter(out)}
	_, _ = w.out.WriteString("\uFEFF") // Excel needs it to read UTF-8
	return w
}

// WriteRow checks only its last write: a failure sticks to a bufio.Writer.
func (w *csvWriter) WriteRow(cells []string) error {
	for i, cell := range cells {
		if i > 0 {
			_ = w.out.WriteByte(',')
		}
		cell = escapeFormula(cell)
		misleads := !w.begun && misleadsAsStart(cell)
		w.begun = true
		if misleads || strings.ContainsAny(cell, "\",;|\t\r\n\x1a\uFEFF") {
			cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
		}
		_, _ = w.out.WriteString(cell)
	}
	_, err := w.out.WriteString("\r\n")
	return err
}

func (w *csvWriter) Close() error { return w.out.Flush() }
