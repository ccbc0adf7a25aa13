package tablefile

import (
	"regexp"
	"slices"
	"strings"
)

var (
	delimiters     = []byte(",;\t|")
	delimiterNames = map[byte]string{',': "commas", ';': "semicolons", '\t': "tabs", '|': "bars"}
	sepLine        = regexp.MustCompile(`^"?(?i:sep)=([[:punct:]\t ])"?[,;\t]*(?:\r\n|\r|\n)`)
)

func (f *File) openCSV() error {
	delimiter, err := f.chooseDelimiter()
	if err != nil {
		return err
	}
	name, ok := delimiterNames[delimiter]
	if !ok {
		name = "'" + string(delimiter) + "'"
	}
	f.Format = CSV
	f.Kind = "CSV, " + f.text.name + ", separated by " + name
	f.delimiter = delimiter
	return nil
}

func (f *File) chooseDelimiter() (byte, error) {
	word := strings.ToLower(f.options.Delimiter)
	switch {
	case word == "tab" || word == `\t`:
		return '\t', nil
	case word == "comma":
		return ',', nil
	case word == "semicolon":
		return ';', nil
	case len(f.options.Delimiter) == 1 && !strings.ContainsAny(word, "\"\r\n"):
		return f.options.Delimiter[0], nil
	case word != "":
		return 0, invalid("--delimiter takes one character, or tab")
	}
	if declared := sepLine.FindSubmatch(f.text.start()); declared != nil {
		return declared[1][0], nil
	}
	return f.guessDelimiter()
}

// guessDelimiter takes the one under which most rows have the same number of cells.
func (f *File) guessDelimiter() (byte, error) {
	best, bestScore := []byte{','}, 0
	for _, delimiter := range delimiters {
		sample := f.sampleWith(delimiter)
		if len(sample) > 0 && f.isExport(sample[0]) {
			return delimiter, nil
		}
		score := evenness(sample)
		if score > bestScore {
			best, bestScore = []byte{delimiter}, score
		} else if score == bestScore && score > 0 {
			best = append(best, delimiter)
		}
	}
	switch {
	case len(best) == 1:
		return best[0], nil
	case slices.Contains(best, '\t'): // nobody types a tab into every row
		return '\t', nil
	}
	return 0, invalid("the rows split evenly by %s and by %s: say which with --delimiter",
		delimiterNames[best[0]], delimiterNames[best[1]])
}

// sampleWith gives the first rows under a delimiter, or none if the file's quoting goes with another.
func (f *File) sampleWith(delimiter byte) []Row {
	var sample []Row
	for r, err := range csvRows(f.text, delimiter) {
		if r.strayQuote {
			return nil
		}
		if err != nil || len(sample) == sampleRows {
			break
		}
		if r.filled() > 0 && r.Line >= f.options.HeaderRow {
			sample = append(sample, r)
		}
	}
	return sample
}

// evenness grows with the number of rows that split into the same number of cells. It is 0 for one column.
func evenness(sample []Row) int {
	rowsOfWidth := map[int]int{}
	for _, r := range sample {
		rowsOfWidth[len(r.Cells)]++
	}
	unsplit := rowsOfWidth[1]
	most := 0
	for width, n := range rowsOfWidth {
		// A file of one column may have a few values with a delimiter in them.
		if width > 1 && (unsplit == 0 || n > 1 && (n >= unsplit || len(sample) < sampleRows)) {
			most = max(most, n)
		}
	}
	// Rows of all lengths count for less than any that agree.
	if most == 0 && len(sample)-unsplit > 1 && len(sample[0].Cells) > 1 {
		return 1
	}
	return 2 * most
}
