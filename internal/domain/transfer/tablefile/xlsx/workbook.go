// Package xlsx reads the sheets of an .xlsx workbook a row at a time, with each cell as a spreadsheet shows it.
// It is not Excelize, whose 2.11.1 read a "No" as "Yes", dropped a cell, and gave dates as numbers.
package xlsx

import (
	"archive/zip"
	"io"
	"strconv"
	"strings"

	"github.com/vvv-forms/vvv/internal/domain/transfer/tablefile/numfmt"
)

// Workbook is an open workbook.
type Workbook struct {
	// Sheets is never empty.
	Sheets []Sheet

	parts   archive
	strings sharedStrings
	// styles has a format's ID for each style, and codes has the formats that the workbook defines.
	styles  []int
	codes   map[int]string
	formats map[int]*numfmt.Format
	epoch   numfmt.Epoch
	// recalculates is set by programs that write formulas without working them out.
	recalculates bool
}

// Sheet is one of a workbook's tabs.
type Sheet struct {
	Name   string
	Hidden bool

	part *zip.File
}

const (
	maxSheets = 10_000
	// maxFormats is how many parsed formats are kept. Excel allows about 250.
	maxFormats = 2000
)

// Open reads all but the sheets. An error about the file is apperr.Invalid, and says what to do.
func Open(file *io.SectionReader) (*Workbook, error) {
	parts, err := openArchive(file)
	if err != nil {
		return nil, err
	}
	main, err := parts.workbookPart()
	if err != nil {
		return nil, err
	}
	related, err := parts.relationships(main.Name)
	if err != nil {
		return nil, err
	}
	w := &Workbook{parts: parts, codes: map[int]string{}, formats: map[int]*numfmt.Format{}}
	if err := w.readSheetList(main, related); err != nil {
		return nil, err
	}
	shared := parts.find(related, "sharedStrings", "xl/sharedstrings.xml")
	if w.sizeBesidesCells(shared) > maxBesidesCells {
		return nil, errTooLarge
	}
	if err := w.readStyles(parts.find(related, "styles", "xl/styles.xml")); err != nil {
		return nil, err
	}
	if err := w.strings.read(shared); err != nil {
		_ = w.Close() // the first error says more
		return nil, err
	}
	return w, nil
}

// Close frees any temporary file.
func (w *Workbook) Close() error { return w.strings.overflow.Close() }

func (w *Workbook) readSheetList(main *zip.File, related []relationship) error {
	byID := map[string]*zip.File{}
	taken := map[*zip.File]bool{}
	for _, r := range related {
		byID[r.id] = r.part
	}
	p := parseSmall(main)
	for name, e := range p.children() {
		switch name {
		case "workbookPr":
			if e.isSet("date1904") {
				w.epoch = numfmt.Epoch1904
			}
		case "calcPr":
			w.recalculates = e.isSet("fullCalcOnLoad")
		case "sheets":
			for _, e := range p.children() {
				hidden := e.get("state") != "" && e.get("state") != "visible"
				part := byID[e.get("id")]
				w.Sheets = append(w.Sheets, Sheet{Name: unescape(e.get("name")), Hidden: hidden, part: part})
				// Sheets that shared a part could have it unpacked many times over.
				if len(w.Sheets) > maxSheets || part != nil && taken[part] {
					p.fail(errDamaged)
				}
				taken[part] = true
			}
		}
	}
	if len(w.Sheets) == 0 {
		p.fail(errDamaged)
	}
	return p.finish()
}

func (w *Workbook) sizeBesidesCells(shared *zip.File) uint64 {
	cells := archive{}
	if shared != nil {
		cells[shared.Name] = shared
	}
	for _, sheet := range w.Sheets {
		if sheet.part != nil {
			cells[sheet.part.Name] = sheet.part
		}
	}
	return w.parts.size() - cells.size()
}

func (w *Workbook) readStyles(part *zip.File) error {
	if part == nil {
		return nil
	}
	p := parseSmall(part)
	for name := range p.children() {
		switch name {
		case "numFmts":
			for _, e := range p.children() {
				w.codes[integer(e.get("numFmtId"))] = unescape(e.get("formatCode"))
			}
		case "cellXfs":
			w.readCellStyles(p)
		}
	}
	return p.finish()
}

func (w *Workbook) readCellStyles(p *parser) {
	for name, e := range p.children() {
		switch name {
		case "xf":
			w.styles = append(w.styles, integer(e.get("numFmtId")))
		case "AlternateContent", "Fallback": // a style in two versions, of which this is the standard one
			w.readCellStyles(p)
		}
	}
}

func (w *Workbook) format(style int) *numfmt.Format {
	id := 0
	if style >= 0 && style < len(w.styles) {
		id = w.styles[style]
	}
	if f, ok := w.formats[id]; ok {
		return f
	}
	if len(w.formats) == maxFormats {
		clear(w.formats)
	}
	if code, ok := w.codes[id]; ok {
		w.formats[id] = numfmt.Parse(code)
	} else {
		w.formats[id] = numfmt.BuiltIn(id)
	}
	return w.formats[id]
}

// integer is 0 for an attribute that is absent, empty or not a number.
func integer(text string) int {
	if text == "" {
		return 0 // without the cost of an error
	}
	n, _ := strconv.Atoi(strings.TrimSpace(text))
	return n
}
