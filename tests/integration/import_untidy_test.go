package integration

import (
	"fmt"
	"html"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "github.com/vvv-forms/vvv/tests/harness"
)

func importSample(t *testing.T, name string) string {
	content, err := os.ReadFile(filepath.Join("testdata", "imports", name))
	require.NoError(t, err)
	return string(content)
}

func TestUntidyFilesAreReadWithANote(t *testing.T) {
	t.Parallel()
	s := New(t)
	const guests = `{"Guest":"Ann","column_2":""} {"Guest":"Bo","column_2":""} {"Guest":"Cy","column_2":"vegan"} ` +
		`{"Guest":"Di","column_2":""} {"Guest":"Ed","column_2":"late"}`
	for _, c := range []struct{ file, note, want string }{
		{"side-note.csv", "Column 2 has no name", guests},
		{"side-note.xlsx", "Column 2 has no name", guests},
		{"short-rows.csv", "padded with empty values: line 3",
			`{"name":"Ann","email":"a@example.com","note":"hi"} {"name":"Bo","email":"b@example.com","note":""}`},
		{"unnamed-column.csv", "named column_1",
			`{"column_1":"0","name":"Ann","qty":"1"} {"column_1":"1","name":"Bo","qty":"2"}`},
		{"unnamed-last.csv", "named column_3",
			`{"name":"Ann","city":"Rome","column_3":"vegan"} {"name":"Bo","city":"Oslo","column_3":""}`},
		{"formspree.json", `The rows are the list "submissions"`,
			`{"_date":"2024-01-05T07:28:29","email":"a@example.com","_status.me@example.com.delivered":"true"} ` +
				`{"_date":"2024-01-06T07:28:29","email":"b@example.com"}`},
		{"totals-row.xlsx", "totals", `{"name":"Ann","qty":"1"} {"name":"Bo","qty":"2"}`},
		{"quotes.tsv", "A quote at line 2", `{"name":"Ann","note":"Best cake\nBo\tsize 12"} {"name":"Cy","note":"ok"}`},
		{"same-rows.csv", "the 2 rows make 1 record. For example, line 3 repeats line 2",
			`{"order":"1001","item":"Mug"}`},
	} {
		result := s.Try(importSample(t, c.file), "import", "-", "--replace")
		require.Zero(t, result.Status, "%s: %s", c.file, result.Err)
		assert.Contains(t, result.Err, c.note, c.file)
		assert.Equal(t, c.want, strings.ReplaceAll(dataIn(s, "default"), "\n", " "), c.file)
	}

	before := dataIn(s, "default")
	for file, message := range map[string]string{
		"two-cell-title.csv":   `or line 3 ("name, meal"): say which with --header-row`,
		"formspree-empty.json": "no rows",
		"broken.json":          "line 5: the JSON is broken at or just before \"NaN",
	} {
		s.Refuses(message, "import", s.Write(file, importSample(t, file)), "--replace")
		assert.Equal(t, before, dataIn(s, "default"), file)
	}
}

func TestALateUnnamedColumnIsInEveryRecord(t *testing.T) {
	t.Parallel()
	s := New(t)
	rows := "n,m,\n"
	for i := range 200 {
		rows += fmt.Sprintf("%d,x,\n", i)
	}
	assert.Contains(t, s.Run("import", s.Write("late.csv", rows+"200,x,late\n")), "Imported 201 rows into default.")
	all := exported(s)
	require.Len(t, all, 201)
	assert.JSONEq(t, `{"n":"0","m":"x","column_3":""}`, string(all[0].Data))
	assert.JSONEq(t, `{"n":"200","m":"x","column_3":"late"}`, string(all[200].Data))
}

func TestOneObjectWithAListKeepsItsOtherFields(t *testing.T) {
	t.Parallel()
	s := New(t)
	const order = `{"name":"Ann","items":[{"sku":"a"},{"sku":"b"}]}`
	assert.Contains(t, s.Try(order, "import", "-").Err, `lists ["items"], name that with --list`)
	assert.JSONEq(t, `{"name":"Ann","items.0.sku":"a","items.1.sku":"b"}`, dataIn(s, "default"))
	assert.Contains(t, s.Try(order, "import", "-", "--list", "items", "--replace").Err, `not imported: "name" ("Ann")`)
	assert.Equal(t, `{"sku":"a"}`+"\n"+`{"sku":"b"}`, dataIn(s, "default"))
}

func TestManyNotesOfOneKindHideNoOther(t *testing.T) {
	t.Parallel()
	header := "a"
	for i := range 50 {
		header += fmt.Sprint(",VIDI_", i)
	}
	notes := New(t).Try(header+"\nx\nx\n", "import", "-").Err
	for _, want := range []string{`"VIDI_9"`, "more cases like the last 10", "padded", "Equal rows"} {
		assert.Contains(t, notes, want)
	}
}

func numbered(from, to int) string {
	var rows strings.Builder
	rows.WriteString("n\n")
	for i := from; i < to; i++ {
		fmt.Fprintln(&rows, i)
	}
	return rows.String()
}

func TestADryRunCountsWhatReplaceDeletes(t *testing.T) {
	t.Parallel()
	s := Start(t)
	s.Run("import", s.Write("old.csv", numbered(0, 57)))
	s.Push("n", "spam", "_gotcha", "x")
	s.Push("VIDI_COLLECTION", "other", "n", "56")
	file := s.Write("new.csv", numbered(55, 60)+"55\n")
	preview := s.Run("import", file, "--replace", "--dry-run")
	assert.Contains(t, preview, "Would import 6 rows into default, as 5 records.")
	assert.Contains(t, preview, "Would delete 55 records")
	assert.NotContains(t, s.Run("import", file, "--dry-run"), "delete")
	assert.Contains(t, s.Run("import", file, "--replace"), "Deleted 55 records")

	lines := s.Write("all.jsonl", s.Run("export"))
	s.Run("import", s.Write("more.csv", "n\nnew\n"))
	s.Run("import", s.Write("more.csv", "n\n57\n"), "--collection", "other")
	assert.Contains(t, s.Run("import", lines, "--replace", "--dry-run"), "Would delete 2 records")
	assert.Contains(t, s.Run("import", lines, "--replace"), "Deleted 2 records")
}

func TestTheConsoleAsksBeforeAnImportDeletes(t *testing.T) {
	t.Parallel()
	s := Start(t)
	c := s.SignIn()
	s.Run("import", s.Write("old.csv", numbered(0, 57)))
	send := func(fields ...string) Response {
		return c.Do("/data", Multipart(append([]string{"proof", c.CSRFToken, "replace", "on"}, fields...)...))
	}
	valueOf := func(page Response, name string) string {
		found := regexp.MustCompile(`name="` + name + `" value="([^"]*)"`).FindStringSubmatch(page.Body)
		require.NotNil(t, found, name)
		return html.UnescapeString(found[1])
	}
	file := numbered(100, 102)
	send("do", "preview", "file@new.csv", file).Is(200, "delete 57 records")
	asked := send("do", "import", "file@new.csv", file).Is(200, "Delete 57 records from default?")
	yes, carried := valueOf(asked, "confirmed"), valueOf(asked, "carried")

	send("confirmed", yes, "file@other.csv", numbered(200, 202)).Is(200, "Delete 57 records from default?")
	s.Push("n", "came meanwhile")
	asked = send("confirmed", yes, "carried", carried).Is(200, "Delete 58 records from default?")
	require.Len(t, exported(s), 58)

	send("confirmed", valueOf(asked, "confirmed"), "carried", carried).Is(200, "deleted 58 records").Lacks("carried")
	assert.Equal(t, `{"n":"100"}`+"\n"+`{"n":"101"}`, dataIn(s, "default"))
	send("do", "import", "file@more.csv", numbered(100, 103)).Is(200, "Imported 3 rows", "deleted 0 records")
}
