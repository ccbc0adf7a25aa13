package integration

import (
	"encoding/base64"
	"encoding/csv"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"github.com/vvv-forms/vvv/internal/db/generated"
	. "github.com/vvv-forms/vvv/tests/harness"
	"github.com/vvv-forms/vvv/tests/testdb"
)

// furnish stores one of every kind of thing. A webhook to a refused address leaves a delivery waiting.
func furnish(s *Server) {
	refused, _ := Upstream(s.T, func(http.ResponseWriter, *http.Request) {})
	s.Run("request", "save", "2024-01-05", "--uri", "https://api.test/{{q}}", "--header", "X-Key: {{secret.API}}")
	s.Key("everything --value K --collection default --push --files --pull --reveal a --call 2024-01-05 --origin https://site.test")
	s.Run("collection", "set", "loose", "--match", "loose", "--keep-days", "36500")
	s.Run("notify", "add", "loose", "--webhook", refused)
	s.Push("a", "again", "day", "2024-01-05", "nul", "\x00", "empty", "")
	s.Push("VIDI_COLLECTION", "loose", "email", "Ann@example.com")
	s.Push("a", "spam", "_gotcha", "x")
	s.Do(Multipart("VICI", "K", "VIDI", "PUSH", "f", "text", "a", "李", "f@one.bin", strings.Repeat("\x00\xff", 140_000), "f@empty", "")).Is(200)
	s.Push("a", "again", "day", "2024-01-05", "nul", "\x00", "empty", "")
	s.Run("form", "add", "rsvp", "--max", "40", "--closes", "2099-01-01", "--origin", "https://*.site.test")
	s.SignIn()
}

// everything is all that the command line shows of a database.
func everything(s *Server) string {
	// A rest ends by itself.
	notifications := regexp.MustCompile(`resting until \S+`).ReplaceAllString(s.Run("notify", "list"), "failing:")
	return strings.Join([]string{s.Run("export"), s.Run("collection", "list"), s.Run("key", "list"), s.Run("form", "list"), s.Run("request", "list"), notifications}, "\n")
}

func TestJSONLinesIsLossless(t *testing.T) {
	t.Parallel()
	s, again := Start(t), New(t)
	furnish(s)
	lines := s.Run("export")
	var order []string
	for _, line := range exported(s) {
		order = append(order, fmt.Sprint(line.Collection, line.Pushes, line.Spam))
	}
	assert.Equal(t, []string{"loose1 false", "default1 true", "default1 false", "default2 false"}, order)
	assert.Contains(t, lines, base64.StdEncoding.EncodeToString([]byte(strings.Repeat("\x00\xff", 140_000))))
	for range 2 {
		again.Run("import", again.Write("all.jsonl", lines), "--replace")
		assert.Equal(t, lines, again.Run("export"))
	}
	again.Refuses("does not match its sha256", "import", again.Write("bad.jsonl", strings.Replace(lines, `"content":"AP8A`, `"content":"AAAA`, 1)))
}

func TestTablesAreSafeInASpreadsheetAndImportBack(t *testing.T) {
	t.Parallel()
	s := Start(t)
	s.Push("name", "Zoë", "note", "", "zip", "00123")
	s.Push("name", "Bo", "tag", "a", "tag", "b", "zip", "-1")
	values := []string{"=1+1", "+1", "@a", " =1", "\t=1", "\r1", "＝1", "'=1", "''-1", "'plain", "a\r\nb\n", `"q";x`, "\x00\x1b", "_x0041_", "_x005F_x0041_", " pad ", "<&>", "\uFEFF", "\x1a"}
	for _, value := range values {
		s.Push("=name ", value)
	}
	want := dataIn(s, "default")

	text := s.Run("export", "--format", "csv")
	require.True(t, strings.HasPrefix(text, "\uFEFFname,note,tag,tag,zip,'=name ,VIDI_FILE,VIDI_PUSHES,VIDI_FIRST_PUSHED,VIDI_LAST_PUSHED,VIDI_EMPTY\r\nZoë,,,,00123,,vidi_"), text)
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	require.NoError(t, err)
	for _, cell := range slices.Concat(rows...) {
		assert.NotRegexp(t, `^(\s*[-=+@＝]|[\t\r])`, cell)
	}

	workbook := s.Try("", "export", "--format", "xlsx").Out
	book, err := excelize.OpenReader(strings.NewReader(workbook))
	require.NoError(t, err)
	defer book.Close()
	for cell, want := range map[string]string{"E2": "00123", "F4": "=1+1", "H2": "1"} {
		value, _ := book.GetCellValue("Records", cell)
		kind, _ := book.GetCellType("Records", cell)
		assert.Equal(t, want, value)
		assert.Equal(t, excelize.CellTypeInlineString, kind)
	}

	for format, content := range map[string]string{"csv": text, "xlsx": workbook} {
		s.Run("import", s.Write("back", content), "--collection", format)
		assert.Equal(t, want, dataIn(s, format), format)
	}
	attached := s.Do(Multipart("VICI", Token, "VIDI", "PUSH", "cv@cv.txt", "the bytes")).Header.Get("Vidi-File")
	s.Run("import", s.Write("back", s.Run("export", "--format", "csv")), "--replace")
	assert.Equal(t, attached, s.Pull("cv", "cv.txt").Match().File, "an unedited row keeps its attachment")
	s.Run("collection", "delete", "default", "--yes")
	s.Refuses("--collection", "export", "--format", "csv")
}

func TestABackupUnderLoad(t *testing.T) {
	t.Parallel()
	s := New(t).Spawn()
	load := pushLoad(t, 16, s.URL)
	load.await(t, 500)
	before, file := load.sofar(), filepath.Join(s.Dir, "backup.db")
	s.Run("backup", file)
	load.await(t, 100)
	assert.Empty(t, load.stop().refused)
	s.Refuses("--overwrite", "backup", file)

	restored := New(t)
	restored.Run("restore", file)
	requireStored(restored, before)
	left, err := filepath.Glob(filepath.Join(s.Dir, "*.*"))
	require.NoError(t, err)
	assert.Equal(t, []string{file}, left)
}

func TestRestore(t *testing.T) {
	t.Parallel()
	source := Start(t)
	furnish(source)
	source.Stop()
	file := filepath.Join(source.Dir, "backup.db")
	source.Run("backup", file)

	s := New(t, onSQLite).Spawn()
	replaced := s.Push("a", "replaced").Header.Get("Vidi-File")
	s.Refuses("the database itself", "backup", "data/vvv.db", "--overwrite")
	s.Refuses("stop the server", "restore", file)
	s.End(syscall.SIGKILL) // so that the record is still in the write-ahead log

	content, err := os.ReadFile(file)
	require.NoError(t, err)
	for _, bad := range []string{"", "not a database at all", string(content[:len(content)/2]), string(content[:8192]) + strings.Repeat("x", len(content)-8192)} {
		s.Refuses("not a sound vvv database", "restore", s.Write("bad.db", bad))
	}
	result := s.Try("", "restore", file)
	require.Zero(t, result.Status, result.Err)
	assert.Equal(t, everything(source), everything(s))
	kept := regexp.MustCompile(`kept as (\S+)\.\n`).FindStringSubmatch(result.Err)[1]
	requireStored(New(t, "APP_DATABASE_URL=file:"+kept), []string{replaced})

	s.Spawn().Push("a", "in a log whose database is gone")
	s.End(syscall.SIGKILL)
	require.NoError(t, os.Remove(filepath.Join(s.Dir, "data/vvv.db")))
	s.Refuses("there is no database", "backup", file, "--overwrite")
	s.Run("restore", file)
	assert.Equal(t, everything(source), everything(s))
}

// On PostgreSQL, this copies there and back.
func TestCopyingTheDatabase(t *testing.T) {
	t.Parallel()
	first, url := Start(t, onSQLite), testdb.URL(t)
	furnish(first)
	cookie := first.SignIn().Cookie
	first.Stop()
	first.Run("db", "copy", url)
	first.Refuses("not empty", "db", "copy", url)

	second := New(t, "APP_DATABASE_URL="+url)
	second.Run("db", "copy", "file:third.db")
	for _, copied := range []*Server{second, New(t, "APP_DATABASE_URL=file:"+filepath.Join(second.Dir, "third.db"))} {
		assert.Equal(t, everything(first), everything(copied))
		copied.Start().Do(Form("VICI", "K", "VIDI", "PUSH", "a", "again")).Is(200)
		assert.Len(t, copied.Pull("a", "again").Match().Data, 1, "the numbering goes on")
		Console{Server: copied, Cookie: cookie}.Get("/notifications").Is(200, "Latest deliveries")
	}
}

func TestARestoredDatabaseTakesAWriteDuringALongRead(t *testing.T) {
	t.Parallel()
	s := New(t)
	sample, err := filepath.Abs("testdata/format-1.db")
	require.NoError(t, err)
	s.Run("restore", sample)
	s.Run("backup", "current.db")
	again := New(t)
	again.Run("restore", filepath.Join(s.Dir, "current.db"))
	a := openApp(again)
	defer a.Close()
	require.NoError(t, a.DB.Snapshot(t.Context(), func(q *generated.Queries) error {
		_, err := q.Collections(t.Context())
		again.Run("collection", "set", "new", "--match", "loose")
		return err
	}))
}
