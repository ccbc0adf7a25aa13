package tablefile

import (
	"bufio"
	"bytes"
	"io"
	"iter"
	"regexp"
	"strings"
)

// A spreadsheet's own limits. A cell's length is in UTF-16 units.
const (
	MaxColumns    = 16_384
	MaxSheetRows  = 1_048_576
	MaxCellLength = 32_767
)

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

// misleadsAsStart reports whether a first cell without quotes could make the file look like JSON, HTML or the like.
func misleadsAsStart(cell string) bool {
	start := []byte(strings.TrimSpace(cell))
	return bytes.ContainsAny(start, "<{[/") || refuseOtherText(start) != nil
}

// Table yields a header, and then rows that are no longer. It may use one slice for them all.
type Table = iter.Seq2[[]string, error]

// WriteCSV writes a table in which no cell runs as a formula.
// It is not encoding/csv, which with CRLF line ends changes those inside a cell.
func WriteCSV(w io.Writer, table Table) error {
	out := bufio.NewWriter(w)        // a failure sticks to it
	_, _ = out.WriteString("\uFEFF") // Excel needs it to read UTF-8
	isFirst := true
	for cells, err := range table {
		if err != nil {
			return err
		}
		for i, cell := range cells {
			if i > 0 {
				_ = out.WriteByte(',')
			}
			cell = escapeFormula(cell)
			if isFirst && misleadsAsStart(cell) || strings.ContainsAny(cell, "\",;|\t\r\n\x1a\uFEFF") {
				cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
			}
			isFirst = false
			_, _ = out.WriteString(cell)
		}
		if _, err := out.WriteString("\r\n"); err != nil {
			return err
		}
	}
	return out.Flush()
}
