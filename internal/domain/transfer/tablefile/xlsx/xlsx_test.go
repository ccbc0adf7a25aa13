package xlsx

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"maps"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"
)

// parts is an archive's contents, by name.
type parts map[string]string

const (
	sheetPart   = "book/one.xml"
	stringsPart = "book/texts.xml"
	stylesPart  = "looks.xml"
	bookPart    = "book/main.xml"
)

// workbook has no part under its usual name. Its styles are General, a date, Yes or No, and nothing.
func workbook(sheet string, changes parts) parts {
	all := parts{
		"_rels/.rels": `<Relationships><Relationship Type="x/officeDocument" Target="book/main.xml"/></Relationships>`,
		"book/_rels/main.xml.rels": `<Relationships><Relationship Id="a" Type="x/worksheet" Target="One.xml"/>
			<Relationship Type="x/sharedStrings" Target="/book/texts.xml"/>
			<Relationship Type="x/styles" Target="..\looks.xml"/></Relationships>`,
		bookPart: `<workbook><sheets><sheet name="One" r:id="a"/></sheets></workbook>`,
		stylesPart: `<styleSheet><numFmts><numFmt numFmtId="164" formatCode='"Yes";"Yes";"No"'/>
			<numFmt numFmtId="165" formatCode=";;;"/></numFmts><cellStyleXfs><xf numFmtId="9"/></cellStyleXfs>
			<cellXfs><xf/><xf numFmtId="14"/><xf numFmtId="164"/><xf numFmtId="165"/></cellXfs>
			<dxfs><dxf><numFmt numFmtId="164" formatCode="0"/></dxf></dxfs></styleSheet>`,
		stringsPart: `<sst><si><t>Ann</t></si><si/>
			<si><r><t>東</t></r><r><rPr><b/></rPr><t xml:space="preserve">京 </t></r><rPh><t>キョウ</t></rPh></si></sst>`,
		sheetPart: "<worksheet>" + sheet + "</worksheet>",
	}
	maps.Copy(all, changes)
	return all
}

func (p parts) zip(t testing.TB) []byte {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for name, content := range p {
		w, err := archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Store})
		require.NoError(t, err)
		_, err = io.WriteString(w, content)
		require.NoError(t, err)
	}
	require.NoError(t, archive.Close())
	return out.Bytes()
}

// read gives the first sheet's rows, each as its number and cells.
func read(file []byte) (rows, notes []string, err error) {
	book, err := Open(io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file))))
	if err != nil {
		return nil, nil, err
	}
	defer book.Close()
	for row, err := range book.Rows(book.Sheets[0], func(note string) { notes = append(notes, note) }) {
		if err != nil {
			return nil, nil, err
		}
		rows = append(rows, fmt.Sprintf("%d:%s", row.Number, strings.Join(row.Cells, "|")))
	}
	return rows, notes, nil
}

// data makes a sheet's rows from their cells.
func data(rows ...string) string {
	return "<sheetData><row>" + strings.Join(rows, "</row><row>") + "</row></sheetData>"
}

func merged(area string) string { return `<mergeCells><mergeCell ref="` + area + `"/></mergeCells>` }

func utf16Text(order unicode.Endianness, mark unicode.BOMPolicy, text string) string {
	encoded, _ := unicode.UTF16(order, mark).NewEncoder().String(`<?xml version="1.0" encoding="UTF-16"?>` + text)
	return encoded
}

const one, two, blank = "<c><v>1</v></c>", "<c><v>2</v></c>", "<c/>"

var sheets = []struct {
	name, sheet string
	changes     parts
	rows, notes []string
}{
	{
		name:  "shared strings",
		sheet: data(`<c t="s"><v>0</v></c><c t="s"><v>1</v></c><c t="s"><v> 2 </v></c><c t="s"/>`),
		rows:  []string{"1:Ann||東京 "},
	},
	{
		name: "escapes",
		sheet: data(`<c t="inlineStr"><is><t>a_x000D_b_x005F_x0041__xD83D__xDE00_<![CDATA[<]]></t></is></c>
			<c t="str"><v>_x0041_</v></c>`),
		rows: []string{"1:a\rb_x0041_😀<|A"},
	},
	{
		name:  "styles",
		sheet: data(`<c s="1"><v>45296</v></c><c s="2"><v>0</v></c><c s=""><v>2</v></c><c s="99"><v>3</v></c>`),
		rows:  []string{"1:2024-01-05|No|2|3"},
	},
	{
		name:  "a style in two versions",
		sheet: data(`<c s="1"><v>45296</v></c>`),
		changes: parts{stylesPart: `<styleSheet><cellXfs><mc:AlternateContent><mc:Choice><xf/></mc:Choice>
			<mc:Fallback><xf/></mc:Fallback></mc:AlternateContent><xf numFmtId="14"/></cellXfs></styleSheet>`},
		rows: []string{"1:2024-01-05"},
	},
	{
		name:  "booleans",
		sheet: data(`<c t="b"><v>1</v></c><c t="b" s="1"><v>0</v></c><c t="b"><v>true</v></c>`),
		rows:  []string{"1:TRUE|FALSE|TRUE"},
	},
	{
		name:  "ISO dates",
		sheet: data(`<c t="d" s="1"><v>2024-01-05T10:00:00.5</v></c><c t="d"><v>2024-01-05</v></c>`),
		rows:  []string{"1:2024-01-05|2024-01-05"},
	},
	{
		name:    "the 1904 system",
		sheet:   data(`<c s="1"><v>43834</v></c><c t="d" s="1"><v>2024-01-05</v></c>`),
		changes: parts{bookPart: `<w><workbookPr date1904="true"/><sheets><sheet r:id="a"/></sheets></w>`},
		rows:    []string{"1:2024-01-05|2024-01-05"},
	},
	{
		name: "places",
		sheet: `<sheetData><row r="3"><c r="B3"><v>1</v></c>` + two + `</row><row/><row>` + one + `</row>
			<row><c r="C9"><v>3</v></c><c r="a9"><v>1</v></c></row></sheetData>`,
		rows: []string{"3:|1|2", "5:1", "9:1||3"},
	},
	{
		name: "prefixes",
		changes: parts{sheetPart: `<x:worksheet xmlns:x="http://purl.oclc.org/ooxml/spreadsheetml/main">
			<x:sheetData><x:row><x:c><x:v>1</x:v></x:c></x:row></x:sheetData></x:worksheet>`},
		rows: []string{"1:1"},
	},
	{
		name: "UTF-16",
		changes: parts{
			stringsPart: utf16Text(unicode.BigEndian, unicode.IgnoreBOM, "<sst><si><t>é</t></si></sst>"),
			sheetPart: utf16Text(unicode.LittleEndian, unicode.UseBOM,
				"<w>"+data(`<c t="s"><v>0</v></c>`, blank+two)+merged("A1:A2")+"</w>"),
		},
		rows:  []string{"1:é", "2:é|2"},
		notes: []string{"A1:A2"},
	},
	{
		name: "formulas",
		sheet: data(`<c><f>1</f><v>1</v></c><c t="str"><f>""</f><v/></c><c><f>1</f><v/></c><c t="str"><f>1</f></c>
			<c t="e"><f>1/0</f><v>#DIV/0!</v></c>`),
		rows:  []string{"1:1||||#DIV/0!"},
		notes: []string{"Cell C1 (and 1 more): a formula has no saved result", "Cell E1: an error"},
	},
	{
		name:    "a formula saved as 0",
		sheet:   data(`<c><f>1+1</f><v>0</v></c>`),
		changes: parts{bookPart: `<w><sheets><sheet r:id="a"/></sheets><calcPr fullCalcOnLoad="1"/></w>`},
		rows:    []string{"1:0"},
		notes:   []string{"Cell A1: a formula's saved result is 0"},
	},
	{
		name:  "a format that hides",
		sheet: data(one + `<c s="3"><v>5</v></c>`),
		rows:  []string{"1:1|5"},
		notes: []string{"Cell B1: the format `;;;` hides the value"},
	},
	{
		name: "hidden rows and columns",
		sheet: `<cols><col min="2" max="99999999" hidden="1"/></cols>
			<sheetData><row hidden="1"/><row hidden="1">` + one + two + `</row></sheetData>`,
		rows:  []string{"2:1|2"},
		notes: []string{"Column B: hidden", "Row 2: hidden"},
	},
	{
		name:  "merged down",
		sheet: data(one+two, blank+two, blank, blank+two, blank+two) + merged("A1:A4"),
		rows:  []string{"1:1|2", "2:1|2", "4:1|2", "5:|2"},
		notes: []string{"Cells A1:A4: merged, so the value is repeated"},
	},
	{name: "a merged title", sheet: data(one, one+two) + merged("A1:B1"), rows: []string{"1:1", "2:1|2"}},
	{
		name:  "merged across",
		sheet: data(one+two) + merged("B1:D1"),
		rows:  []string{"1:1|2"},
		notes: []string{"Cells B1:D1: merged across"},
	},
	{
		name:  "a whole sheet merged",
		sheet: data(one) + merged("A1:XFD1048576"),
		rows:  []string{"1:1"},
		notes: []string{"A1:XFD1048576"},
	},
	{
		name:  "totals beside other cells",
		sheet: data(one+two, one+two),
		changes: parts{
			"book/_rels/one.xml.rels": `<Relationships><Relationship Type="x/table" Target="t.xml"/></Relationships>`,
			"book/t.xml":              `<table ref="B1:Z2" totalsRowCount="1"/>`,
		},
		rows:  []string{"1:1|2", "2:1"},
		notes: []string{"Row 2: a table's totals are left out"},
	},
}

func TestRows(t *testing.T) {
	for _, c := range sheets {
		t.Run(c.name, func(t *testing.T) {
			rows, notes, err := read(workbook(c.sheet, c.changes).zip(t))
			require.NoError(t, err)
			assert.Equal(t, c.rows, rows)
			require.Len(t, notes, len(c.notes))
			for i, note := range c.notes {
				assert.Contains(t, notes[i], note)
			}
		})
	}
}
