package integration

import (
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "github.com/vvv-forms/vvv/tests/harness"
	"github.com/vvv-forms/vvv/tests/testdb"
)

// startReviewed has equal records in each state, and edited ones, in a moderated collection that keeps repeats.
func startReviewed(t *testing.T) apiClient {
	a := startAPI(t)
	a.Run("collection", "set", "default", "--repeats", "keep", "--moderate")
	for _, change := range []string{
		`{}`, `{"state": "read", "approved": false}`, `{"state": "done", "note": "née\n\u0000"}`, `{"state": "spam"}`,
		`{"data": {"id": "edited", "more": ["a", "b"]}}`,
	} {
		a.change(a.push("id", "equal"), change)
	}
	file := a.Do(Multipart("VICI", Token, "VIDI", "PUSH", "id", "cv", "cv@cv.pdf", "pdf")).Is(200).Header.Get("Vidi-File")
	a.change(file, `{"data": {"id": "edited too", "cv": "mine.pdf"}}`)
	file = a.Push("VIDI_COLLECTION", "merged", "id", "1").Header.Get("Vidi-File")
	a.post("/collections/merged/records/"+file, `{"data": {"id": "2"}, "note": "n"}`).Is(200)
	return a
}

// allRecords is all that the API shows of startReviewed's records.
func (a apiClient) allRecords() (all string) {
	for _, path := range []string{"/collections", defaultRecords, defaultRecords + "?state=spam", "/collections/merged/records"} {
		all += a.get(path).Is(200).Body
	}
	return all + a.get(recordPath(a.page("is.cv=mine.pdf").Records[0].File)+"/files/0").Is(200).Body
}

func TestAPIChangesSurviveEveryKindOfCopy(t *testing.T) {
	t.Parallel()
	a := startReviewed(t)
	want := a.allRecords()

	imported := startAPI(t)
	versions := regexp.MustCompile(`"version":\d+`)
	for range 2 {
		importText(imported.Server, a.Run("export"))
		assert.Equal(t, versions.ReplaceAllString(want, ""), versions.ReplaceAllString(imported.allRecords(), ""))
	}

	backup, restored := a.Dir+"/backup.db", New(t)
	a.Run("backup", backup)
	restored.Run("restore", backup)
	assert.Equal(t, want, apiClient{restored.Start()}.allRecords())

	url := testdb.URL(t)
	a.Stop()
	a.Run("db", "copy", url)
	assert.Equal(t, want, startAPI(t, onDatabase(url)).allRecords())
}

func TestAPIShowsAReleasedExportAsReadAndApproved(t *testing.T) {
	t.Parallel()
	a := startAPI(t)
	a.Run("collection", "set", "default", "--moderate")
	lines := regexp.MustCompile(`(?m)^\{.*"attachments":\[\]\}$`).FindAllString(contentOf("testdata/format-1.txt"), -1)
	importText(a.Server, strings.Join(lines, "\n"))
	good := a.record("vidi_2D900F2FA98E6520967DFDAA6498714D.json")
	assert.Equal(t, "read true ", good.review())
	assert.Equal(t, 2, good.Pushes)
	assert.Equal(t, "spam false ", a.record("vidi_A0DCD113BB29EAF0E39617068BD4E230.json").review())
}

func TestAPIChangesLeaveTablesAsTheyWere(t *testing.T) {
	t.Parallel()
	a := startReviewed(t)
	want := a.Run("export")
	for _, format := range []string{"csv", "xlsx"} {
		table := exportAs(a.Server, format)
		rows := tableRows(t, table)
		require.Len(t, rows, 6)
		assert.ElementsMatch(t, strings.Fields("id more more cv VIDI_FILE VIDI_PUSHES VIDI_FIRST_PUSHED VIDI_LAST_PUSHED VIDI_APPROVED VIDI_EDITED VIDI_EMPTY"), rows[0])
		for _, flags := range [][]string{nil, {"--replace"}} {
			importText(a.Server, table, flags...)
			require.Equal(t, want, a.Run("export"), "%s %s", format, flags)
		}
	}
}

func TestAPIEditsAreCountedBeforeAReplace(t *testing.T) {
	t.Parallel()
	a := startAPI(t)
	const orders = "id,status\n1,open\n2,open\n3,open\n"
	importText(a.Server, orders)
	records := a.page("").Records
	a.change(records[0].File, `{"data": {"id": "3", "status": "sent"}}`)
	a.change(records[1].File, `{"note": "no edit"}`)
	assert.Contains(t, importText(a.Server, "id,status\n1,open\n", "--replace", "--dry-run"), "by the API: 1.")
	assert.Contains(t, importText(a.Server, orders, "--replace", "--dry-run"), "by the API: 1.")
	assert.NotContains(t, importText(a.Server, exportAs(a.Server, "csv"), "--replace", "--dry-run"), "by the API")
	assert.Equal(t, []string{"3", "2", "1"}, a.ids(""))
}
