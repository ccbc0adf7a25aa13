package transfer

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"io"
	"iter"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"
	htmlcharset "golang.org/x/net/html/charset"
)

const (
	maxUnpacked = 1 << 30
	// maxPart is for styles, pictures and the like, which are held in memory whole.
	maxPart = 64 << 20
)

var errNotWorkbook = invalid("this is not an .xlsx workbook, or it is damaged: save it again as .xlsx or CSV")

func (rd *reading) readWorkbook() error {
	archive, err := zip.NewReader(rd.File, rd.File.Size())
	if err != nil {
		return errNotWorkbook
	}
	if err := checkUnpackedSize(archive); err != nil {
		return err
	}
	if err := checkXML(archive); err != nil {
		return err
	}
	// A date in the reader's own short format has no one spelling, so it gets ISO's.
	book, err := excelize.OpenReader(io.NewSectionReader(rd.File, 0, rd.File.Size()), excelize.Options{UnzipSizeLimit: maxUnpacked, ShortDatePattern: "yyyy-mm-dd"})
	if err != nil {
		return errNotWorkbook
	}
	defer book.Close()
	sheet, err := rd.chooseSheet(book)
	if err != nil {
		return err
	}
	rd.report.Kind = "XLSX, sheet " + sheet
	return rd.readTable(sheetRows(book, sheet), true)
}

// checkUnpackedSize can trust the archive's own word: archive/zip fails on a part that is longer.
func checkUnpackedSize(archive *zip.Reader) error {
	var cells, rest uint64
	for _, part := range archive.File {
		if size := min(part.UncompressedSize64, maxUnpacked+1); holdsCells(part) {
			cells += size
		} else {
			rest += size
		}
	}
	if cells+rest > maxUnpacked || rest > maxPart {
		return invalid("the workbook unpacks past the limit of 1 GiB, or 64 MiB besides its cells: save it as CSV")
	}
	return nil
}

func holdsCells(part *zip.File) bool {
	name := strings.ToLower(part.Name)
	return strings.HasPrefix(name, "xl/worksheets/sheet") || name == "xl/sharedstrings.xml"
}

// checkXML finds the damage at which excelize would end a sheet early, without a word.
func checkXML(archive *zip.Reader) error {
	for _, part := range archive.File {
		if !holdsCells(part) {
			continue
		}
		content, err := part.Open()
		if err != nil {
			return errNotWorkbook
		}
		dec := xml.NewDecoder(content)
		for dec.CharsetReader = htmlcharset.NewReaderLabel; err == nil; {
			_, err = dec.Token()
		}
		if content.Close() != nil || !errors.Is(err, io.EOF) {
			return errNotWorkbook
		}
	}
	return nil
}

func (rd *reading) chooseSheet(book *excelize.File) (string, error) {
	all := book.GetSheetList()
	if len(all) == 0 {
		return "", errNotWorkbook
	}
	if rd.Sheet != "" {
		if at := slices.IndexFunc(all, func(name string) bool { return strings.EqualFold(name, rd.Sheet) }); at >= 0 {
			return all[at], nil
		}
		return "", invalid("--sheet %.40q is not one of the workbook's: %q", rd.Sheet, all)
	}
	used := slices.DeleteFunc(slices.Clone(all), func(name string) bool {
		if visible, _ := book.GetSheetVisible(name); visible {
			for r, err := range sheetRows(book, name) {
				if err == nil && r.width() > 0 {
					return false
				}
			}
		}
		return true
	})
	if len(used) > 1 {
		return "", invalid("the sheets %q all have rows: choose one with --sheet", used)
	}
	return append(used, all[0])[0], nil
}

// sheetRows gives each cell as the workbook shows it.
func sheetRows(book *excelize.File, sheet string) iter.Seq2[row, error] {
	return func(yield func(row, error) bool) {
		rows, err := book.Rows(sheet)
		if err != nil {
			yield(row{}, errNotWorkbook)
			return
		}
		defer rows.Close()
		for line := 1; rows.Next() && err == nil; line++ {
			var cells []string
			if cells, err = rows.Columns(); err == nil && !yield(row{line: line, cells: cells}, nil) {
				return
			}
		}
		if errors.Join(err, rows.Error()) != nil {
			yield(row{}, errNotWorkbook)
		}
	}
}
