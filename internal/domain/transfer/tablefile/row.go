package tablefile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Row is a line of a CSV file or a workbook.
type Row struct {
	Line  int
	Cells []string
	// strayQuote is for a quote inside a cell, right after some other delimiter.
	strayQuote bool
	// unended is for a last row with no line break after it.
	unended bool
}

func isBlank(cell string) bool { return strings.TrimSpace(cell) == "" }

// Width leaves out empty trailing columns.
func (r Row) Width() int {
	n := len(r.Cells)
	for n > 0 && isBlank(r.Cells[n-1]) {
		n--
	}
	return n
}

// size is about how much memory the row takes.
func (r Row) size() int {
	n := 0
	for _, cell := range r.Cells {
		n += len(cell) + 16
	}
	return n
}

func (r Row) count(match func(cell string) bool) int {
	n := 0
	for _, cell := range r.Cells {
		if match(cell) {
			n++
		}
	}
	return n
}

func (r Row) filled() int { return len(r.Cells) - r.count(isBlank) }

// cell is empty past the end of the row.
func (r Row) cell(column int) string {
	if column < len(r.Cells) {
		return r.Cells[column]
	}
	return ""
}

// first gives the first cell that is not blank, trimmed.
func (r Row) first() string {
	for _, cell := range r.Cells {
		if !isBlank(cell) {
			return strings.TrimSpace(cell)
		}
	}
	return ""
}

// quoted is the start of the row, for a message.
func (r Row) quoted() string {
	return fmt.Sprintf("%.100q", strings.Join(slices.DeleteFunc(slices.Clone(r.Cells), isBlank), ", "))
}

// Lines gathers the lines that one note is about, however many they are.
type Lines struct {
	Count int
	first []string
}

// Add counts a line.
func (l *Lines) Add(line int) {
	l.Count++
	if len(l.first) < 5 {
		l.first = append(l.first, strconv.Itoa(line))
	}
}

// String gives "line 3", "lines 3, 4", or the first five and how many more.
func (l Lines) String() string {
	listed := strings.Join(l.first, ", ")
	switch {
	case l.Count == 1:
		return "line " + listed
	case l.Count > len(l.first):
		return fmt.Sprintf("lines %s and %d more", listed, l.Count-len(l.first))
	}
	return "lines " + listed
}
