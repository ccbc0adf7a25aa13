package tablefile

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"unicode/utf16"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/runes"
	"golang.org/x/text/transform"

	"github.com/vvv-forms/vvv/internal/lib/tempdir"
)

const (
	textFormat  = 49
	columnWidth = 22
	// escapeMark stands for the underscores of an escape, such as _x0001_, until the sheet is packed.
	// excelize would escape the escape, and without one turns a control character into U+FFFD.
	escapeMark = '\uFDD0'
)

// unwritable is what XML cannot contain, and an underscore that could be taken for the start of its escape.
var unwritable = regexp.MustCompile(`[\x00-\x08\x0B\x0C\x0E-\x1F\x{FDD0}\x{FFFE}\x{FFFF}]|_x[[:xdigit:]]{4}`)

// Sheets is how many sheets it takes to hold rows, under a header on each.
func Sheets(rows int) int { return 1 + (rows-1)/(MaxSheetRows-1) }

// SplitCell cuts text into pieces that fit a workbook's cells, even with their escapes. There is always one.
func SplitCell(text string) []string {
	const growth = len("_x0001_") - 1
	if len(text) <= MaxCellLength/(growth+1) {
		return []string{text}
	}
	escapes := unwritable.FindAllStringIndex(text, -1)
	var pieces []string
	start, length := 0, 0
	for i, r := range text {
		size := utf16.RuneLen(r)
		if len(escapes) > 0 && escapes[0][0] == i {
			size, escapes = size+growth, escapes[1:]
		}
		if length+size > MaxCellLength {
			pieces = append(pieces, text[start:i])
			start, length = i, 0
		}
		length += size
	}
	return append(pieces, text[start:])
}

// WriteXLSX writes a workbook whose cells are all text, and come from SplitCell.
func WriteXLSX(w io.Writer, table Table) error {
	// A large sheet waits on disk, in a folder that is cleared even after a kill. A small one needs none.
	hasFolder := false
	err := tempdir.With(os.TempDir(), func(path string) error {
		hasFolder = true
		return writeWorkbook(w, table, filepath.Dir(path), MaxSheetRows)
	})
	if !hasFolder {
		return writeWorkbook(w, table, "", MaxSheetRows)
	}
	return err
}

func writeWorkbook(w io.Writer, table Table, folder string, maxRows int) error {
	book := workbookWriter{File: excelize.NewFile(excelize.Options{TmpDir: folder})}
	defer book.Close()
	var header []string
	for cells, err := range table {
		if header == nil {
			header = slices.Clone(cells)
		}
		if err == nil && (book.sheet == nil || book.row == maxRows) {
			err = book.addSheet(len(header))
		}
		if err == nil && book.row == 0 && book.SheetCount > 1 {
			err = book.addRow(header)
		}
		if err == nil {
			err = book.addRow(cells)
		}
		if err != nil {
			return err
		}
	}
	if err := book.sheet.Flush(); err != nil {
		return err
	}
	// This also keeps the archive out of memory, where excelize would gather it.
	book.SetZipWriter(func(io.Writer) excelize.ZipWriter { return unmarking{Writer: zip.NewWriter(w)} })
	return book.Write(io.Discard)
}

type workbookWriter struct {
	*excelize.File
	sheet      *excelize.StreamWriter
	style, row int
}

func (b *workbookWriter) addSheet(columns int) (err error) {
	name := "Records"
	if b.sheet == nil {
		b.style, err = b.NewStyle(&excelize.Style{NumFmt: textFormat})
		err = errors.Join(err, b.SetSheetName("Sheet1", name))
	} else {
		name = fmt.Sprint(name, " ", b.SheetCount+1)
		_, err = b.NewSheet(name)
		err = errors.Join(err, b.sheet.Flush())
	}
	if err != nil {
		return err
	}
	if b.sheet, err = b.NewStreamWriter(name); err != nil {
		return err
	}
	b.row = 0
	return b.sheet.SetColWidth(1, columns, columnWidth)
}

func (b *workbookWriter) addRow(cells []string) error {
	values := make([]any, len(cells))
	for i, cell := range cells {
		if cell != "" {
			values[i] = excelize.Cell{StyleID: b.style, Value: unwritable.ReplaceAllStringFunc(cell, escapeFirstRune)}
		}
	}
	b.row++
	return b.sheet.SetRow(fmt.Sprint("A", b.row), values)
}

func escapeFirstRune(text string) string {
	runes := []rune(text)
	return fmt.Sprintf("%cx%04X%[1]c%[3]s", escapeMark, runes[0], string(runes[1:]))
}

// unmarking turns each escapeMark into its underscore.
type unmarking struct{ *zip.Writer }

func (z unmarking) Create(name string) (io.Writer, error) {
	part, err := z.Writer.Create(name)
	return transform.NewWriter(part, runes.Map(func(r rune) rune {
		if r == escapeMark {
			return '_'
		}
		return r
	})), err
}
