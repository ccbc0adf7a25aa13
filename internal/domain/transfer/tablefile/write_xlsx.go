package tablefile

import (
	"archive/zip"
	"bufio"
	"encoding/xml"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

const (
	spreadsheetML = `xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"`
	relationType  = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
	relationsOpen = `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">`
	partType      = "application/vnd.openxmlformats-officedocument.spreadsheetml."

	// In textStyles, style 1 is the number format 49, Text.
	textStyles = `<styleSheet ` + spreadsheetML + `>` +
		`<fonts count="1"><font><sz val="11"/><name val="Calibri"/></font></fonts>` +
		`<fills count="2"><fill><patternFill patternType="none"/></fill>` +
		`<fill><patternFill patternType="gray125"/></fill></fills>` +
		`<borders count="1"><border/></borders><cellStyleXfs count="1"><xf/></cellStyleXfs>` +
		`<cellXfs count="2"><xf xfId="0"/><xf xfId="0" numFmtId="49" applyNumberFormat="1"/></cellXfs>` +
		`<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>`
	sheetOpen = `<worksheet ` + spreadsheetML + `>` +
		`<sheetFormatPr defaultRowHeight="15" defaultColWidth="22"/><sheetData>`
)

// unwritable is what XML cannot contain, and an underscore that could be taken for the start of its escape.
var unwritable = regexp.MustCompile(`[\x00-\x08\x0B\x0C\x0E-\x1F\x{FFFE}\x{FFFF}]|_x[[:xdigit:]]{4}`)

// xlsxWriter streams a workbook of text cells.
type xlsxWriter struct {
	archive *zip.Writer
	// sheets is how many the workbook has, and maxRows is for each, with its header.
	sheets, maxRows int
	header, letters []string

	sheet            *bufio.Writer
	sheetNumber, row int
}

// Sheets is how many sheets it takes to hold rows, under a header on each.
func Sheets(rows int) int { return 1 + (rows-1)/(MaxSheetRows-1) }

// NewXLSXWriter makes a Writer of a workbook whose cells are all text. It will get a header and that many rows.
func NewXLSXWriter(out io.Writer, rows int) Writer {
	return &xlsxWriter{archive: zip.NewWriter(out), sheets: Sheets(rows), maxRows: MaxSheetRows}
}

// columnName gives a spreadsheet's letters for a column: A for 0, AA for 26.
func columnName(index int) string {
	letter := string(rune('A' + index%26))
	if index < 26 {
		return letter
	}
	return columnName(index/26-1) + letter
}

func (w *xlsxWriter) WriteRow(cells []string) error {
	if w.header == nil {
		return w.begin(cells)
	}
	if w.row == w.maxRows {
		if err := w.endSheet(); err != nil {
			return err
		}
		if err := w.beginSheet(); err != nil {
			return err
		}
	}
	return w.writeCells(cells)
}

func (w *xlsxWriter) begin(header []string) error {
	w.header = slices.Clone(header)
	for i := range header {
		w.letters = append(w.letters, columnName(i))
	}
	var types, relations, sheets string
	for n := 1; n <= w.sheets; n++ {
		name := "Records"
		if n > 1 {
			name = fmt.Sprint("Records ", n)
		}
		types += fmt.Sprintf(`<Override PartName="/xl/worksheets/sheet%d.xml" ContentType="%sworksheet+xml"/>`,
			n, partType)
		relations += fmt.Sprintf(`<Relationship Id="rId%d" Type="%s/worksheet" Target="worksheets/sheet%d.xml"/>`,
			n, relationType, n)
		sheets += fmt.Sprintf(`<sheet name="%s" sheetId="%d" r:id="rId%d"/>`, name, n, n)
	}
	for _, part := range []struct{ name, content string }{
		{name: "[Content_Types].xml", content: `<Types ` +
			`xmlns="http://schemas.openxmlformats.org/package/2006/content-types">` +
			`<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>` +
			`<Override PartName="/xl/workbook.xml" ContentType="` + partType + `sheet.main+xml"/>` +
			`<Override PartName="/xl/styles.xml" ContentType="` + partType + `styles+xml"/>` + types + `</Types>`},
		{name: "_rels/.rels", content: relationsOpen + `<Relationship Id="rId1" ` +
			`Type="` + relationType + `/officeDocument" Target="xl/workbook.xml"/></Relationships>`},
		{name: "xl/_rels/workbook.xml.rels", content: relationsOpen + relations +
			`<Relationship Id="styles" Type="` + relationType + `/styles" Target="styles.xml"/></Relationships>`},
		{name: "xl/workbook.xml", content: `<workbook ` + spreadsheetML + ` xmlns:r="` + relationType + `">` +
			`<sheets>` + sheets + `</sheets></workbook>`},
		{name: "xl/styles.xml", content: textStyles},
	} {
		file, err := w.archive.Create(part.name)
		if err != nil {
			return err
		}
		if _, err := io.WriteString(file, xml.Header+part.content); err != nil {
			return err
		}
	}
	return w.beginSheet()
}

func (w *xlsxWriter) beginSheet() error {
	w.sheetNumber++
	w.row = 0
	file, err := w.archive.Create(fmt.Sprintf("xl/worksheets/sheet%d.xml", w.sheetNumber))
	if err != nil {
		return err
	}
	w.sheet = bufio.NewWriter(file)
	_, _ = w.sheet.WriteString(xml.Header + sheetOpen)
	return w.writeCells(w.header)
}

// writeCells checks only its last write: a failure sticks to a bufio.Writer.
func (w *xlsxWriter) writeCells(cells []string) error {
	w.row++
	_, _ = fmt.Fprintf(w.sheet, `<row r="%d">`, w.row)
	for i, cell := range cells {
		if cell == "" {
			continue
		}
		space := ""
		if strings.TrimSpace(cell) != cell || strings.ContainsAny(cell, "\t\r\n") {
			space = ` xml:space="preserve"`
		}
		_, _ = fmt.Fprintf(w.sheet, `<c r="%s%d" s="1" t="inlineStr"><is><t%s>`, w.letters[i], w.row, space)
		_ = xml.EscapeText(w.sheet, []byte(unwritable.ReplaceAllStringFunc(cell, escapeFirstRune)))
		_, _ = w.sheet.WriteString(`</t></is></c>`)
	}
	_, err := w.sheet.WriteString(`</row>`)
	return err
}

func escapeFirstRune(text string) string {
	runes := []rune(text)
	return fmt.Sprintf("_x%04X_%s", runes[0], string(runes[1:]))
}

func (w *xlsxWriter) endSheet() error {
	_, _ = w.sheet.WriteString(`</sheetData></worksheet>`)
	return w.sheet.Flush()
}

func (w *xlsxWriter) Close() error {
	if err := w.endSheet(); err != nil {
		return err
	}
	return w.archive.Close()
}
