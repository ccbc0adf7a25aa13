package integration

import (
	"archive/zip"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/outbound"
	. "github.com/vvv-forms/vvv/tests/harness"
)

type exportedLine struct {
	File, Collection string
	Pushes           int
	Spam             bool
	Data             json.RawMessage
}

func exported(s *Server, args ...string) (lines []exportedLine) {
	s.T.Helper()
	for text := range strings.Lines(s.Run(append([]string{"export"}, args...)...)) {
		var line exportedLine
		require.NoError(s.T, json.Unmarshal([]byte(text), &line))
		lines = append(lines, line)
	}
	return lines
}

// dataIn gives a collection's records as JSON, one a line.
func dataIn(s *Server, collection string) string {
	s.T.Helper()
	var data []string
	for _, line := range exported(s, "--collection", collection) {
		data = append(data, string(line.Data))
	}
	return strings.Join(data, "\n")
}

func encode(t *testing.T, enc encoding.Encoding, text string) string {
	encoded, err := enc.NewEncoder().String(text)
	require.NoError(t, err)
	return encoded
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	t.Parallel()
	s := New(t)
	const clean = "id,name,price\n00123,\"Zoë \"\"Z\"\" €\",\"1,50\"\n2,Bo,\n"
	const want = `{"id":"00123","name":"Zoë \"Z\" €","price":"1,50"}` + "\n" + `{"id":"2","name":"Bo","price":""}`
	const semicolons, rows = "id;name;price\n00123;\"Zoë \"\"Z\"\" €\";1,50\n2;Bo;\n", "\n00123,\"Zoë \"\"Z\"\" €\",\"1,50\"\n2,Bo,\n"
	tabs := strings.ReplaceAll(semicolons, ";", "\t")
	n := 0
	for form, content := range map[string]string{
		"clean":             clean,
		"no last line end":  strings.TrimSpace(clean),
		"byte-order mark":   "\uFEFF" + clean,
		"UTF-16":            encode(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), tabs),
		"UTF-16 big-endian": encode(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), clean),
		"semicolons":        semicolons,
		"tabs":              tabs,
		"sep line":          "\uFEFFsep=;\r\n" + semicolons,
		"CRLF":              strings.ReplaceAll(clean, "\n", "\r\n") + "\x1a",
		"CR":                strings.ReplaceAll(clean, "\n", "\r"),
		"spaced quotes":     `"id", "name", "price"` + "\n" + `00123, "Zoë ""Z"" €", "1,50" ` + "\n2,Bo,\n",
		"blank rows":        "\n" + strings.ReplaceAll(clean, "\n", "\n\n,,\n  \n"),
		"title":             "Orders\n" + clean,
		"padded title":      "Orders 2024;;\n;;\n" + semicolons,
		"title and notes":   "Orders, by day\n\nExported:,2024-01-05\n\n" + clean,
		"spaced names":      " id , name\u00a0,price " + rows,
		"empty columns":     strings.ReplaceAll(clean, "\n", ",,\n"),
		"control columns":   "id,name,price,vici,_gotcha" + strings.ReplaceAll(rows, "\n2,Bo,", ",a,b\n2,Bo,,c,d"),
		"JSON":              "\uFEFF[\r\n" + strings.ReplaceAll(want, "\n", ",") + "]",
		"JSON Lines":        "\n" + strings.NewReplacer(`"2"`, "2", `""}`, "null}", "\n", "\r\n\r\n").Replace(want),
	} {
		n++
		result := s.Try(content, "import", "-", "--collection", fmt.Sprint("c", n))
		require.Zero(t, result.Status, "%s: %s", form, result.Err)
		assert.Equal(t, want, dataIn(s, fmt.Sprint("c", n)), form)
		assert.Equal(t, form == "control columns", strings.Contains(result.Err, `"vici" is named like a control field`), form)
	}

	for content, want := range map[string]string{
		"name,message\nAnn,\"a\tb\nc\td\ne\tf\"\n":                                    `{"name":"Ann","message":"a\tb\nc\td\ne\tf"}`,
		encode(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "a\n\uFFFD\n"): "{\"a\":\"\uFFFD\"}",
		"size,note\n5\" nail, \"Big\" deal\n":                                         `{"size":"5\" nail","note":" \"Big\" deal"}`,
	} {
		s.Run("import", s.Write("odd.csv", content), "--collection", "odd", "--replace")
		assert.Equal(t, want, dataIn(s, "odd"))
	}

	s.Run("import", s.Write("repeats.csv", "tag,note,tag\na,\"1\r\n2\",b\n"))
	assert.Equal(t, exported(s, "--collection", "default")[0].File, s.Start().Push("tag", "a", "note", "1\r\n2", "tag", "b").Header.Get("Vidi-File"))
}

func TestAmbiguousAndBadFilesNameTheCauseAndStoreNothing(t *testing.T) {
	t.Parallel()
	s := New(t)
	for _, c := range []struct{ content, message, flag, want string }{
		{encode(t, charmap.Windows1251, "name\nПривет\n"), "--encoding", "--encoding=windows-1251", `{"name":"Привет"}`},
		{encode(t, charmap.Macintosh, "name\nHélène\n"), "--encoding", "--encoding=macintosh", `{"name":"Hélène"}`},
		{"a;b,c\nd;e,f\n", "--delimiter", "--delimiter=;", `{"a":"d","b,c":"e,f"}`},
		{"price\n1,50\n1,50\n", "--delimiter", "--delimiter=;", `{"price":"1,50"}`},
		{"2023,2024\n1,2\n", "--header-row", "--header-row=1", `{"2023":"1","2024":"2"}`},
		{"Exported,2024-01-05\nid,name\n1,Ann\n", "--header-row", "--header-row=2", `{"id":"1","name":"Ann"}`},
		{"Who,\nAnn,\nBob,VIP\nCy,\nDi,late\n", "--header-row", "", ""},
		{"name\nZoë\nZo\xeb\n", "line 3", "", ""},
		{"a,b\n\"1\n2\",2\n3,4,5\n", "line 4 has 3 cells", "", ""},
		{"a,b,c\n1,2,3\n1,2,3\n4,5", "line 4 has 2 cells", "", ""},
		{"a,b\n1,2\n3,\"open\n5,6\n", "line 3: a quote is never closed", "", ""},
		{"a,b\n" + strings.Repeat("1,2\n", 25_000) + "1,2,3\n", "line 25002", "", ""},
		{"[{\"a\":1},\n{\"a\":", "line 2: the JSON is broken", "", ""},
		{"[{\"a\":1},\n{\"a\":2}", "the JSON is broken", "", ""},
		{"a,b\n", "no rows", "", ""},
		{"", "no rows", "", ""},
		{"PK\x03\x04 and no more", "not an .xlsx", "", ""},
	} {
		file := s.Write("file", c.content)
		s.Refuses(c.message, "import", file, "--replace")
		require.Empty(t, exported(s), c.message)
		if c.flag != "" {
			s.Run("import", file, c.flag)
			assert.Equal(t, c.want, dataIn(s, "default"))
			s.Run("collection", "delete", "default", "--yes")
		}
	}
}

func TestWorkbooks(t *testing.T) {
	t.Parallel()
	s, book := New(t), excelize.NewFile()
	defer book.Close()
	require.NoError(t, book.SetCellStr("Sheet1", "A1", "Orders"))
	require.NoError(t, book.SetSheetRow("Sheet1", "A3", &[]string{"zip", "padded", "day", "own", "price", "last"}))
	require.NoError(t, book.SetCellStr("Sheet1", "A4", "00123"))
	for cell, c := range map[string]struct {
		value float64
		style excelize.Style
	}{
		"B4": {42, excelize.Style{CustomNumFmt: new("00000")}}, "C4": {45296, excelize.Style{NumFmt: 14}},
		"D4": {45296, excelize.Style{CustomNumFmt: new("dd.mm.yyyy")}}, "E4": {1.5, excelize.Style{NumFmt: 2}},
	} {
		style, err := book.NewStyle(&c.style)
		require.NoError(t, errors.Join(err, book.SetCellFloat("Sheet1", cell, c.value, -1, 64), book.SetCellStyle("Sheet1", cell, cell, style)))
	}
	_, err := book.NewSheet("Second")
	file := filepath.Join(s.Dir, "book.xlsx")
	require.NoError(t, errors.Join(err, book.SaveAs(file)))
	s.Run("import", file)
	assert.JSONEq(t, `{"zip":"00123","padded":"00042","day":"2024-01-05","own":"05.01.2024","price":"1.50","last":""}`, dataIn(s, "default"))

	require.NoError(t, errors.Join(book.SetSheetCol("Second", "A1", &[]string{"a", "b"}), book.SaveAs(file)))
	s.Refuses("--sheet", "import", file)
	s.Run("import", file, "--sheet", "second", "--collection", "second")
	assert.JSONEq(t, `{"a":"b"}`, dataIn(s, "second"))

	// A bare & in a late row, as a careless program writes it.
	var damaged bytes.Buffer
	whole, err := zip.OpenReader(file)
	require.NoError(t, err)
	defer whole.Close()
	rewritten := zip.NewWriter(&damaged)
	for _, part := range whole.File {
		content, errRead := fs.ReadFile(whole, part.Name)
		w, errCreate := rewritten.Create(part.Name)
		require.NoError(t, errors.Join(errRead, errCreate))
		_, _ = w.Write(bytes.Replace(content, []byte("</sheetData>"), []byte("<row>&</row></sheetData>"), 1))
	}
	require.NoError(t, rewritten.Close())
	s.Refuses("damaged", "import", s.Write("damaged.xlsx", damaged.String()), "--sheet", "second")

	var bomb bytes.Buffer
	archive := zip.NewWriter(&bomb)
	_, err = archive.CreateRaw(&zip.FileHeader{Name: "xl/worksheets/sheet1.xml", Method: zip.Deflate, UncompressedSize64: 1<<30 + 1})
	require.NoError(t, errors.Join(err, archive.Close()))
	s.Refuses("limit of 1 GiB", "import", s.Write("bomb.xlsx", bomb.String()))
}

func TestImportingIntoARunningServer(t *testing.T) {
	t.Parallel()
	s := Start(t)
	s.Push("order", "1", "shop", "a")
	s.Push("order", "1", "shop", "a")
	s.Push("order", "stale", "shop", "a")
	s.Push("VIDI_COLLECTION", "other", "order", "kept")
	file := s.Write("orders.csv", "order,shop\n2,a\n1,a\n")
	assert.Contains(t, s.Run("import", file, "--dry-run", "--replace"), `{"order":"2","shop":"a"}`)
	assert.Equal(t, "stale", s.Pull("shop", "a").Match().Data["order"])

	assert.Contains(t, s.Run("import", file, "--replace", "--yes"), "Deleted 1 ")
	found := s.Pull("shop", "a").Match()
	assert.Equal(t, "1", found.Data["order"], "a row already stored becomes the newest")
	assert.Equal(t, 2, found.Total)
	assert.Equal(t, 2, exported(s, "--collection", "default")[1].Pushes)
	s.Pull("VIDI_COLLECTION", "other", "order", "kept").Is(200)
}

func TestAnInterruptedImportDeletesNothing(t *testing.T) {
	t.Parallel()
	s := Start(t)
	s.Push("n", "stale")
	rows := []byte("n\n")
	for i := range 20_500 {
		rows = fmt.Appendln(rows, i)
	}
	a := openApp(s)
	defer a.Close()
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	report, err := a.Transfer.Import(ctx, interfaces.Import{File: outbound.TextBody(string(rows)), Replace: true, Progress: func(_, stored int) {
		if stored > 0 {
			interrupt()
		}
	}})
	require.ErrorContains(t, err, "run it again")
	assert.Equal(t, report.Stored+1, s.Pull("n", "stale").Match().Total)

	_, err = a.Transfer.Import(t.Context(), interfaces.Import{File: outbound.TextBody(string(rows)), Replace: true, Progress: func(_, stored int) {
		if stored == 0 {
			s.Push("n", "pushed while the file was checked")
		}
	}})
	require.NoError(t, err)
	s.Pull("n", "pushed while the file was checked").Is(200)
	s.Pull("n", "stale").Is(404)
	assert.Equal(t, 20_501, s.Pull("n", "0").Match().Total)
}

func TestImportAndExportInTheConsole(t *testing.T) {
	t.Parallel()
	s := Start(t)
	c := s.SignIn()
	upload := func(do, content string) Response {
		return c.Do("/data", Multipart("proof", c.CSRFToken, "do", do, "collection", "guests", "file@guests.csv", content))
	}
	const guests = "name;table\nAnn;1\n<b>Bo;2\n"
	upload("import", guests+"x;y;z\n").Is(400, "line 4")
	upload("preview", guests).Is(200, "separated by semicolons", "&lt;b&gt;Bo")
	assert.Empty(t, exported(s))
	upload("import", guests).Is(200, "Imported 2 rows")

	c.Get("/collections/guests/export?format=csv&is.table=2&q=BO").Is(200, "<b>Bo,2,vidi_").Lacks("Ann").
		Has("Content-Disposition", "attachment; filename=guests-records.csv")
	c.Get("/collections/guests/export?format=pdf").Is(400).Has("Content-Disposition", "")
	assert.Equal(t, s.Run("export")+"\n", c.Get("/data/export?format=jsonl").Is(200).Body)

	restored := New(t)
	restored.Run("restore", restored.Write("backup.db", c.Get("/data/backup").Is(200).Body))
	assert.Equal(t, s.Run("export"), restored.Run("export"))
}
