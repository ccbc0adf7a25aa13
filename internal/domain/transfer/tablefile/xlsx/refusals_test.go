package xlsx

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/apperr"
)

func TestDamageIsRefused(t *testing.T) {
	for name, content := range map[string]parts{
		"a bare ampersand":      workbook(data(one, "&"), nil),
		"crossed tags":          workbook(data("<c><v>1</c></v>"), nil),
		"a sheet cut off":       workbook("", parts{sheetPart: "<worksheet>" + data(one)}),
		"an empty part":         workbook("", parts{sheetPart: ""}),
		"damaged strings":       workbook(data(one), parts{stringsPart: "<sst><si>"}),
		"damaged styles":        workbook(data(one), parts{stylesPart: "<styleSheet>"}),
		"no such string":        workbook(data(`<c t="s"><v>3</v></c>`), nil),
		"no such sheet":         workbook("", parts{bookPart: `<w><sheets><sheet r:id="b"/></sheets></w>`}),
		"no sheets":             workbook("", parts{bookPart: "<w/>"}),
		"one part twice":        workbook("", parts{bookPart: `<w><sheets><s id="a"/><s id="a"/></sheets></w>`}),
		"a column past the end": workbook(data(`<c r="XFE1"><v>1</v></c>`), nil),
		"a row past the end":    workbook(`<sheetData><row r="1048577"/></sheetData>`, nil),
		"two values in a cell":  workbook(data(one+`<c r="A1"><v>2</v></c>`), nil),
		"deep nesting":          workbook(strings.Repeat("<a>", maxDepth)+strings.Repeat("</a>", maxDepth), nil),
	} {
		_, _, err := read(content.zip(t))
		assert.ErrorIs(t, err, errDamaged, name)
	}
	changed := bytes.Replace(workbook(data("<c><v>12345</v></c>"), nil).zip(t), []byte("12345"), []byte("54321"), 1)
	_, _, err := read(changed)
	assert.ErrorIs(t, err, errDamaged, "a wrong checksum")
}

func TestOtherArchivesAreNamed(t *testing.T) {
	for want, content := range map[string]parts{
		".ods":              {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": ""},
		"not a spreadsheet": {"mimetype": "application/vnd.oasis.opendocument.text", "content.xml": ""},
		"Numbers":           {"Index/Document.iwa": ""},
		".xlsb":             {"xl/workbook.bin": ""},
		".docx":             {"word/document.xml": ""},
		".pptx":             {"ppt/presentation.xml": ""},
		"unpack it":         {"guests.csv": "name\nAnn\n"},
	} {
		_, _, err := read(content.zip(t))
		assert.ErrorContains(t, err, want)
	}
}

func TestUnpackedSizeIsBounded(t *testing.T) {
	for name, size := range map[string]uint64{sheetPart: maxUnpacked + 1, "picture.png": maxBesidesCells + 1} {
		small := workbook(data(one), nil).zip(t)
		original, err := zip.NewReader(bytes.NewReader(small), int64(len(small)))
		require.NoError(t, err)
		var large bytes.Buffer
		archive := zip.NewWriter(&large)
		require.NoError(t, archive.AddFS(original))
		_, err = archive.CreateRaw(&zip.FileHeader{Name: name, Method: zip.Deflate, UncompressedSize64: size})
		require.NoError(t, err)
		require.NoError(t, archive.Close())
		_, _, err = read(large.Bytes())
		assert.ErrorIs(t, err, errTooLarge, name)
	}
}

func open(t *testing.T, file []byte) *Workbook {
	book, err := Open(io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file))))
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, book.Close()) })
	return book
}

func TestLongTexts(t *testing.T) {
	const size, count = 1 << 20, maxStringsInMemory>>20 + 2
	var shared strings.Builder
	for i := range count {
		fmt.Fprintf(&shared, "<si><t>%s%02d</t></si>", strings.Repeat("x", size-2), i)
	}
	changes := parts{stringsPart: "<sst>" + shared.String() + "<si><t>last</t></si></sst>"}
	cell := func(index int) string { return fmt.Sprintf(`<c t="s"><v>%d</v></c>`, index) }

	rows, _, err := read(workbook(data(cell(0), cell(count-2), cell(count)), changes).zip(t))
	require.NoError(t, err)
	assert.Equal(t, "1:00 2:32 3:last", strings.ReplaceAll(strings.Join(rows, " "), "x", ""))

	_, _, err = read(workbook(data(strings.Repeat(cell(0), maxRowBytes/size+1)), changes).zip(t))
	assert.ErrorIs(t, err, errTooMuch, "a row that repeats a long text")
	var steps, merges string
	for i := 1; i <= maxRowBytes/size+2; i++ {
		steps += "<row>" + strings.Repeat(blank, i-1) + cell(0) + "</row>"
		merges += fmt.Sprintf(`<mergeCell ref="%s:%s"/>`, ref{row: i, column: i}, ref{row: maxRows, column: i})
	}
	stairs := "<sheetData>" + steps + "</sheetData><mergeCells>" + merges + "</mergeCells>"
	book := open(t, workbook(stairs, changes).zip(t))
	for _, err = range book.Rows(book.Sheets[0], func(string) {}) {
		if err != nil {
			break
		}
	}
	assert.ErrorIs(t, err, errTooMuch, "long texts that merged cells pile up")
	_, _, err = read(workbook("<!--"+strings.Repeat("x", maxText+size)+"-->", nil).zip(t))
	assert.ErrorIs(t, err, errTooMuch, "one long token")
}

func FuzzRows(f *testing.F) {
	for _, c := range sheets {
		seed := workbook(c.sheet, c.changes)
		f.Add(seed[sheetPart], seed[stringsPart], seed[stylesPart], seed[bookPart])
	}
	f.Fuzz(func(t *testing.T, sheet, shared, styles, book string) {
		changes := parts{sheetPart: sheet, stringsPart: shared, stylesPart: styles, bookPart: book}
		rows, notes, err := read(workbook("", changes).zip(t))
		if err != nil {
			var refusal *apperr.Error
			require.ErrorAs(t, err, &refusal)
			assert.Equal(t, apperr.Invalid, refusal.Code)
		}
		for _, row := range rows {
			assert.Regexp(t, `(?s)^[1-9]\d*:.`, row)
		}
		assert.Less(t, len(notes), 20)
	})
}

func BenchmarkRows(b *testing.B) {
	row := `<c t="s"><v>0</v></c><c s="1"><v>45296</v></c><c><v>1234.5</v></c></row><row>`
	file := workbook(data(strings.Repeat(row, 10_000)), nil).zip(b)
	for b.Loop() {
		_, _, err := read(file)
		require.NoError(b, err)
	}
}
