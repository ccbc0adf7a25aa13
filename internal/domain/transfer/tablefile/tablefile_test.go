package tablefile

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/outbound"
)

// outcome is what reading a file gave. A JSON object is a row of one cell.
type outcome struct {
	rows  [][]string
	notes string
	err   error
}

func read(content string, options Options) outcome {
	return readFrom(outbound.TextBody(content), options)
}

func readFrom(content *io.SectionReader, options Options) (o outcome) {
	var noting sync.Mutex
	options.Note = func(format string, args ...any) {
		noting.Lock()
		defer noting.Unlock()
		o.notes += fmt.Sprintf(format+"\n", args...)
	}
	file, err := Open(content, options)
	if err != nil {
		return outcome{err: err}
	}
	defer file.Close()
	if file.Format == JSON {
		for object, err := range file.Objects() {
			o.rows, o.err = append(o.rows, []string{string(object.Text)}), err
		}
		return o
	}
	for o.err = ErrReadAgain; o.err == ErrReadAgain; { //nolint:errorlint // it is never wrapped
		o.rows, o.err = nil, nil
		for row, err := range file.Rows() {
			o.rows, o.err = append(o.rows, row.Cells), err
		}
	}
	return o
}

// readCase wants rows written "a|b / c|d", and either no note or one that contains note.
type readCase struct{ name, content, want, note string }

func (c readCase) check(t *testing.T, options Options) {
	t.Run(c.name, func(t *testing.T) {
		o := read(c.content, options)
		require.NoError(t, o.err)
		var rows []string
		for _, cells := range o.rows {
			rows = append(rows, strings.Join(cells, "|"))
		}
		assert.Equal(t, c.want, strings.Join(rows, " / "))
		assert.Contains(t, o.notes, c.note)
		assert.Equal(t, c.note == "", o.notes == "", o.notes)
	})
}

func checkRefusals(t *testing.T, messages map[string]string) {
	for content, message := range messages {
		err := read(content, Options{}).err
		assert.ErrorContains(t, err, message, "%q", content)
		assert.True(t, apperr.Is(err, apperr.Invalid), "%q", content)
	}
}

func TestHeaders(t *testing.T) {
	for _, c := range []readCase{
		{"plain", "x,y\nAnn,fish\n", "x|y / Ann|fish", ""},
		{"title", "Party\nname,meal\nAnn,fish\n", "name|meal / Ann|fish", `Skipped above it: line 1, "Party"`},
		{"title set apart", "Fest;\n;\nWer;Was\nAnn;Fisch\n", "Wer|Was / Ann|Fisch", `line 1, "Fest"`},
		{"title over numbers", "Stock\nwhat,left\nMug,2\n", "what|left / Mug|2", `line 1, "Stock"`},
		{"two titles", "Acme\nParty\nname,meal\nAnn,fish\n", "name|meal / Ann|fish", `"Acme"; line 2, "Party"`},
		{"comments", "# Made today\n# By Bo\nx,y\np,q\n", "x|y / p|q", `line 2, "# By Bo"`},
		{"labels", "Event:,Party\n\nid,x,y\n1,a,b\n", "id|x|y / 1|a|b", `line 1, "Event:, Party"`},
		{"blank under the header", "name,meal\n\nAnn,fish\nBo,veg\n", "name|meal / Ann|fish / Bo|veg", ""},
		{"wide title, perhaps", "x,y\n\np,q\nr,s\n", "x|y / p|q / r|s", "give --header-row 3"},
		{"prompts", "Name:,Meal:\nAnn,fish\n", "Name:|Meal: / Ann|fish", ""},
		{"remarks", "Guest,\nAnn,vegan\nBo,\nCy,late\n", "Guest|column_2 / Ann|vegan / Bo| / Cy|late", "column_2"},
		{"index", ",x\n0,Ann\n1,Bo\n", "column_1|x / 0|Ann / 1|Bo", "Column 1 has no name"},
		{"taken name", "column_2,,c\nx,y,z\n", "column_2|column_2_|c / x|y|z", "column_2_"},
		{"no header, perhaps", "Ann,1\nBo,2\n", "Ann|1 / Bo|2", "If it is data"},
		{"units", "name,mass\n,kg\nA,1\nB,2\n", "name|mass / |kg / A|1 / B|2", "may be part of the header"},
		{"same name", "a,a\nx,y\n", "a|a / x|y", "more than once"},
	} {
		c.check(t, Options{})
	}
	checkRefusals(t, map[string]string{
		"Who,\nAnn,\nBo,\nCy,vegan\nDi,\nEd,late\n":                          "--header-row",
		"Who,\nAnn,vegan\nBo,fish\nCy,late\n":                                "--header-row",
		"Who,\nAnn,\n,\nCy,vegan\nDi,late\n":                                 "--header-row",
		"Who,,\nAnn,,\nBo,,\nCy,phone,late\nDi,x,2\n":                        "--header-row",
		"x,y,,,\nAnn,Rome,,,\nBo,Oslo,,,\nCy,Bern,a,b,c\nDi,X,a,b,c\n":       "--header-row",
		"Event:,Party\n,\nx,y\nAnn,fish\n":                                   "line 3",
		"Event,Party\nname,meal\nAnn,fish\n":                                 "line 2",
		"Event:,Party\nDay:,Friday\n\nx,y\nAnn,fish\n":                       "line 4",
		"Event:,Party,\nx,y,z\nAnn,fish,1\n":                                 "line 2",
		"name,city\nAnn,Rome\n\nid,item,qty,price,x\n1,a,2,3,4\n2,b,3,4,5\n": "--header-row",
		"Ann,ann@example.com\nBo,bo@example.com\n":                           "looks like data",
		"Who\nLee, Ann\nKim, Bo\n":                                           "header of one column",
	})
}

func TestRows(t *testing.T) {
	for _, c := range []readCase{
		{"short", "a;b;c\n1;2\n3\n", "a|b|c / 1|2| / 3||", "padded with empty values: lines 2, 3"},
		{"line breaks", "a,b\n\"x\r\ny\",z", "a|b / x\r\ny|z", ""},
		{"swallowed", "a,b\nx,\"p\ny,q\"\n", "a|b / x|p\ny,q", "A quote at line 2"},
		{"joined files", "\"a\",b\n1,2\n\uFEFF\"a\",b\n3,4\n", "a|b / 1|2 / 3|4", "repeated at line 3"},
		{"a value like its name", "a\na\n", "a / a", ""},
		{"totals", "a,b\nx,1\nSumme:,1\n", "a|b / x|1 / Summe:|1", "totals row at line 3"},
		{"bare totals", "a,b\nx,1\ny,2\n,3\n", "a|b / x|1 / y|2 / |3", "looks like totals"},
		{"not totals", "a,b\nx,1\nSummer,1\n", "a|b / x|1 / Summer|1", ""},
		{"footer", "a,b\nx,1\ny,2\nPage 1,\n", "a|b / x|1 / y|2 / Page 1|", ""},
		{"rounded", "a,b\nx,4.91E+11\n", "a|b / x|4.91E+11", ""},
		{"error", "a,b\nx,#N/A\n", "a|b / x|#N/A", "#N/A, at line 2"},
		{"dashes", "a|b\n---|---\nx|y\n", "a|b / ---|--- / x|y", ""},
		{"other delimiter", "a^b\nx^y\n", "a^b / x^y", "check --delimiter"},
		{"markup in a name", "<b>a</b>,[x]\n1,2\n", "<b>a</b>|[x] / 1|2", ""},
	} {
		c.check(t, Options{})
	}
	checkRefusals(t, map[string]string{
		"a,b,c\n1,2,3\n4,5":                "cut off",
		"a,b\n1,2\n1,Lee, Ann\n":           "line 3 has 3 cells",
		"a,b,\n1,2,\n1,Lee, Ann,\n":        "line 3 has 4 cells",
		"a,b,c\n1,2,3\n4,5,6\n7;8;9\n":     "another delimiter",
		"a,b,c\n1,\"x,3\n4,5,6\"\n7,8,9\n": "runs on into the next rows",
	})
}

func TestOptionsWithNoEffect(t *testing.T) {
	const rows = "a / é"
	readCase{"sheet", "a\né\n", rows, "--sheet has no effect"}.check(t, Options{Sheet: "x"})
	readCase{"list", "a\né\n", rows, "--list has no effect"}.check(t, Options{List: "x"})
	readCase{"mark", "\uFEFFa\né\n", rows, "byte-order mark"}.check(t, Options{Encoding: "latin1"})
	readCase{"same mark", "\uFEFFa\né\n", rows, ""}.check(t, Options{Encoding: "utf-8"})
	readCase{"UTF-8", "a\né\n", "a / Ã©", "looks like UTF-8"}.check(t, Options{Encoding: "latin1"})
	readCase{"header", `{"a":1}`, `{"a":1}`, "--header-row has no effect"}.check(t, Options{HeaderRow: 2})
	book := workbookOf(t, 10, "a", "é")
	readCase{"delimiter", book, rows, "--delimiter has no effect"}.check(t, Options{Delimiter: ";"})
	readCase{"encoding", book, rows, "--encoding has no effect"}.check(t, Options{Encoding: "utf-8"})
	assert.ErrorContains(t, read("a\nb\n", Options{HeaderRow: 9}).err, "past the file's last row")
}

func TestFilesOfOtherKindsAreNamed(t *testing.T) {
	checkRefusals(t, map[string]string{
		"\xD0\xCF\x11\xE0\xA1\xB1":         ".xls",
		"%PDF-1.7\n%\xE2\xE3\xCF\xD3\n":    "PDF",
		`{\rtf1\ansi a,b}`:                 "RTF",
		"\uFEFF\n<TABLE><tr><td>a":         "HTML",
		"<?xml version='1.0'?>\n<Workbook": "XML",
		"<rows>\n<row>a</row>\n</rows>":    "XML",
		"\x89PNG\r\n\x1a\n":                "PNG",
		"\xFF\xD8\xFF\xE0":                 "JPEG",
		"7z\xBC\xAF\x27\x1C":               "7z archive: unpack",
		"Rar!\x1A\x07\x00":                 "RAR",
		"\x1F\x8B\x08":                     "gzip",
		"```json\n[{}]\n```\n":             "Markdown",
		"BEGIN:VCARD\nFN:Ann\n":            "vCard",
		"\x7FELF\x02\x01\x01\x00\x00":      "binary",
	})
}

func TestJSONWrappers(t *testing.T) {
	const list, rows = `[{"a":1}, {"a":2}]`, `{"a":1} / {"a":2}`
	for _, c := range []readCase{
		{"array", list, rows, ""},
		{"two arrays", `[{"a":1}] [{"a":2}]`, rows, ""},
		{"only a list", `{"guests": ` + list + `}`, rows, `the list "guests"`},
		{"counted", `{"people":` + list + `,"count":2}`, rows, `not imported: "count" ("2")`},
		{"paged", `{"total_items":2,"page_count":1,"items":` + list + `}`, rows, `"items"`},
		{"with a token", `{"responses":` + list + `,"nextPageToken":"x"}`, rows, `"responses"`},
		{"an answer", `{"responseCode":200,"message":"ok","content":` + list + `,"resultSet":{"n":2}}`,
			rows, `"content"`},
		{"nested", `{"success":true,"data":{"submissions":` + list + `,"pagination":{}}}`, rows, `"data.submissions"`},
		{"two lists", `{"page":1,"questions":[{"id":1}],"submissions":` + list + `}`,
			rows, `"page" ("1"), "questions"`},
		{"empty", `{"fields":["a"],"items":[]}`, "", `"items"`},
	} {
		c.check(t, Options{})
	}
	for _, record := range []string{
		`{"name":"Ann","items":` + list + `}`,
		`{"message":"hi","attachments":` + list + `}`,
		`{"name":"Ann","tags":[]}`,
		`{"count":"3","tags":[]}`,
		`{"tags":["a","b"]}`,
	} {
		readCase{"a record", record, record, ""}.check(t, Options{})
	}
	assert.ErrorContains(t, read(`{"x":1,"y":`+list+`}`, Options{List: "z"}).err, `lists of objects: ["y"]`)
}

func TestBrokenJSON(t *testing.T) {
	const broken = "line 3: the JSON is broken"
	const start = "[{\"a\":1},\n{\"a\":2,\n"
	checkRefusals(t, map[string]string{
		start + `"b": -Infinity}]`:      broken + ` at or just before "-Infinity}]"`,
		start + "\"b\":1,}]":            broken + ` at or just before "}]"`,
		start + `'b':1}]`:               broken,
		start + "// why\n\"b\":1}]":     broken,
		start + `"b":"C:\Users"}]`:      broken,
		start + "\"b\":\"x\ny\"}]":      broken,
		start + `"b":1 "c":2}]`:         broken,
		start + `"b":"cut`:              broken,
		start + `"b":1}`:                broken + ": it ends too early",
		start + `"b":1}]]`:              broken,
		"{\"a\":1}\r\r{\"a\":NaN}\r":    broken,
		"\n{\"a\":1},\n{\"a\":2}":       broken,
		"\n\n/* c */ [{\"a\":1}]":       broken,
		"{\"items\":[\n{\"a\":1},\n3]}": "line 3: a row must be an object",
		`[["a","b"],[1,2]]`:             "line 1: a row must be an object",
		strings.Repeat("[", 20_000):     "line 1: the JSON is broken",
	})
}

// tableOf has one column.
func tableOf(cells ...string) Table {
	return func(yield func([]string, error) bool) {
		for _, cell := range cells {
			yield([]string{cell}, nil)
		}
	}
}

func workbookOf(t *testing.T, maxRows int, cells ...string) string {
	var out strings.Builder
	require.NoError(t, writeWorkbook(&out, tableOf(cells...), t.TempDir(), maxRows))
	return out.String()
}

func TestAWorkbookKeepsWhatXMLCannotHold(t *testing.T) {
	for _, text := range []string{"a\x00\x01b", "_x0041_x0042_", "_x005F_", "\uFDD0x0041_\uFFFF", " a\r\nb\r", strings.Repeat("x\x1b", MaxCellLength)} {
		got := read(workbookOf(t, 20, append([]string{"h"}, SplitCell(text)...)...), Options{})
		require.NoError(t, got.err)
		assert.True(t, text == strings.Join(slices.Concat(got.rows[1:]...), ""), "%.20q", text)
	}
}

func TestNoEncodingIsGuessed(t *testing.T) {
	const czech = "name\nAnn\nDvo\xf8\xe1k\n"
	checkRefusals(t, map[string]string{czech: "line 3 is not UTF-8", "\uFEFF" + czech: "line 3 is not UTF-8", "a\x00\n\x001\x00": "--encoding"})
	readCase{"named", czech, "name / Ann / Dvořák", ""}.check(t, Options{Encoding: "windows-1250"})
	readCase{"unmarked", "a\x00\n\x001\x00x\x00", "a / 1x", ""}.check(t, Options{Encoding: "utf-16"})
	assert.ErrorContains(t, read("a\n\x81", Options{Encoding: "shift_jis"}).err, "line 2 is not shift_jis")
}

func TestAFullSheetGoesOnInTheNext(t *testing.T) {
	book := workbookOf(t, 3, "h", "a", "b", "c")
	assert.Equal(t, [][]string{{"h"}, {"a"}, {"b"}}, read(book, Options{Sheet: "Records"}).rows)
	assert.Equal(t, [][]string{{"h"}, {"c"}}, read(book, Options{Sheet: "Records 2"}).rows)
	assert.Equal(t, []int{1, 1, 2}, []int{Sheets(0), Sheets(MaxSheetRows - 1), Sheets(MaxSheetRows)})
}

func FuzzCSV(f *testing.F) {
	f.Add("Title\n\nname;b;\n\"x\"\"\r\n\";2;3\ny\n")
	f.Add("sep=|\n,a\n0,\"b\" c\nTotal,1\x1a")
	f.Add("\xFF\xFEa\x00\t\x00b\x00\n\x00")
	f.Fuzz(func(t *testing.T, content string) {
		o := read(content, Options{})
		if o.err != nil {
			require.True(t, apperr.Is(o.err, apperr.Invalid), o.err)
			return
		}
		for _, cells := range o.rows {
			require.Len(t, cells, len(o.rows[0]))
			for column, cell := range cells {
				require.True(t, utf8.ValidString(cell))
				require.True(t, o.rows[0][column] != "" || isBlank(cell), "a value has no name")
			}
		}
	})
}

func FuzzJSON(f *testing.F) {
	f.Add(`{"fields":["a"],"data":{"submissions":[{"a":{"b":[1]}}]}}`)
	f.Add("[{\"a\":NaN},\n]")
	f.Add("{\"a\":\"\\u00e9\"}\n{\"b\":[]}")
	f.Fuzz(func(t *testing.T, content string) {
		o := read(content, Options{Name: "file.json"})
		if o.err != nil {
			require.True(t, apperr.Is(o.err, apperr.Invalid), o.err)
			isValid := json.Valid([]byte(content)) && utf8.ValidString(content)
			require.False(t, isValid && strings.Contains(o.err.Error(), "the JSON is broken"), o.err)
			return
		}
		for _, cells := range o.rows {
			require.True(t, json.Valid([]byte(cells[0])) && cells[0][0] == '{', cells[0])
		}
	})
}
