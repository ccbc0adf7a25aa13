package integration

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/app"
	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	. "github.com/vvv-forms/vvv/tests/harness"
	"github.com/vvv-forms/vvv/tests/testdb"
)

// startKeeping gives a server whose default collection keeps repeats.
func startKeeping(t *testing.T, env ...string) *Server {
	s := Start(t, env...)
	s.Run("collection", "set", "default", "--repeats", "keep")
	return s
}

// importText imports a file's text, and gives all that the command printed.
func importText(s *Server, text string, flags ...string) string {
	s.T.Helper()
	result := s.Try(text, append([]string{"import", "-"}, flags...)...)
	require.Zero(s.T, result.Status, result.Err)
	return result.Out + result.Err
}

func exportAs(s *Server, format string) string {
	result := s.Try("", "export", "--format", format)
	require.Zero(s.T, result.Status, result.Err)
	return result.Out
}

func TestEqualContentIsARecordOfItsOwn(t *testing.T) {
	t.Parallel()
	r := newReceiver(t, 200)
	s := startKeeping(t, r.allow)
	s.Run("notify", "add", "default", "--webhook", r.url)
	var names []string
	for range 3 {
		names = append(names, s.Push("answer", "yes").Header.Get("Vidi-File"))
	}
	assert.IsIncreasing(t, names)
	assert.Equal(t, names, recordNames(s, "default"))
	assert.Equal(t, names[2], s.Pull("answer", "yes").Match().File)
	s.SignIn().Get("/collections/default/records/"+names[0]).Is(200, "yes")
	r.await(t, 3)

	before := exportAs(s, "jsonl")
	s.Run("backup", s.Dir+"/copy.db")
	restored := New(t)
	restored.Run("restore", s.Dir+"/copy.db")
	assert.Equal(t, before, exportAs(restored, "jsonl"))

	s.Run("collection", "set", "default", "--repeats", "merge")
	assert.NotContains(t, exportAs(s, "jsonl"), "repeats")
	importText(s, before)
	assert.Equal(t, names, recordNames(s, "default"), "neither a change nor an import renames or merges")
	assert.Regexp(t, `merge +no$`, s.Run("collection", "list"))
}

func TestRepeatsIsASettingOfACollection(t *testing.T) {
	t.Parallel()
	s := Start(t)
	s.Push("a", "1")
	assert.Regexp(t, `REPEATS +MODERATED\ndefault.*merge +no$`, s.Run("collection", "list"))
	s.Refuses("--repeats", "collection", "set", "default", "--repeats", "sometimes")

	console := s.SignIn()
	const page = "/collections/default/settings"
	console.Post(page, "match", "exact", "repeats", "keep", "keep", "30").Is(200, `name="repeats" value="keep"`)
	console.Post(page, "match", "exact", "repeats", "keep", "keep", "0").Is(303)
	console.Get(page).Is(200, `value="keep" selected`)
	s.Run("collection", "set", "default", "--match", "loose")
	assert.Regexp(t, `loose.*keep +no$`, s.Run("collection", "list"))
}

func TestEqualRowsStayApartAndAreImportedOnce(t *testing.T) {
	t.Parallel()
	s := startKeeping(t)
	const file = "answer,age\nyes,30\nno,30\nyes,30\nyes,30\n"
	assert.NotContains(t, importText(s, file), "Equal rows")
	names := recordNames(s, "default")
	require.Len(t, names, 4)
	assert.Contains(t, importText(s, file, "--replace"), "Deleted 0 records")
	assert.Equal(t, names, recordNames(s, "default"))

	// A row that is added to an export repeats rows that bring their names.
	header, rows, _ := strings.Cut(exportAs(s, "csv"), "\n")
	longer := header + "\nyes,30,,,,\r\n" + rows
	importText(s, longer)
	importText(s, longer)
	assert.Len(t, recordNames(s, "default"), 5)

	const shorter = "answer,age\nyes,30\nyes,30\n"
	assert.Contains(t, importText(s, shorter, "--replace", "--dry-run"), "Would delete 3 records")
	assert.Contains(t, importText(s, shorter, "--replace"), "Deleted 3 records")
	assert.Equal(t, []string{names[0], names[2]}, recordNames(s, "default"))
}

func TestAnExportOfRepeatsNeitherDoublesNorMerges(t *testing.T) {
	t.Parallel()
	for _, format := range []string{"jsonl", "csv", "xlsx"} {
		t.Run(format, func(t *testing.T) {
			t.Parallel()
			s := startKeeping(t)
			importText(s, "answer,note\nyes,\nyes,\n")
			for range 2 {
				s.Push("answer", "yes", "note", "")
				s.Push("answer", "yes")
				s.Do(Multipart("VICI", Token, "VIDI", "PUSH", "answer", "yes", "cv@cv.txt", "text")).Is(200)
			}
			names := recordNames(s, "default")
			require.Len(t, names, 8)
			data := dataIn(s, "default")
			file := exportAs(s, format)

			fresh := New(t)
			for range 2 {
				importText(fresh, file)
				assert.Equal(t, data, dataIn(fresh, "default"))
			}
			if format == "jsonl" {
				assert.Equal(t, file, exportAs(fresh, format))
				assert.Contains(t, file, `"repeats":"keep"`)
			}

			assert.Contains(t, importText(s, file, "--replace", "--dry-run"), "Would delete 0 records")
			assert.NotContains(t, importText(s, file), "edited")
			assert.Equal(t, names, recordNames(s, "default"))
			assert.Equal(t, 2, strings.Count(exportAs(s, "jsonl"), `"sha256"`))
		})
	}
}

func TestEditedRepeatsStayApart(t *testing.T) {
	t.Parallel()
	// A line brings its state and note, and makes a new record. A row changes the one that it names.
	for format, deleted := range map[string]string{"jsonl": "2 records", "csv": "0 records"} {
		s := startKeeping(t)
		for _, answer := range []string{"yes", "maybe", "maybe"} {
			s.Push("answer", answer, "age", "30")
		}
		edited := strings.ReplaceAll(exportAs(s, format), "maybe", "yes")
		assert.Contains(t, importText(s, edited, "--replace", "--dry-run"), "Would delete "+deleted, format)
		assert.Contains(t, importText(s, edited, "--replace", "--yes"), "Deleted "+deleted, format)
		assert.Equal(t, 3, strings.Count(dataIn(s, "default"), "yes"), format)
	}
}

func TestAnImportRefusesAnUnknownRepeats(t *testing.T) {
	t.Parallel()
	s := startKeeping(t)
	s.Push("answer", "yes")
	path := s.Write("bad.jsonl", strings.Replace(exportAs(s, "jsonl"), `"keep"`, `"often"`, 1))
	s.Refuses(`line 1: "repeats" is "often"`, "import", path)
}

// raceOnTwoInstances makes n pushes at once, and gives the different records that they led to, and their errors.
func raceOnTwoInstances(s *Server, n int, push func(i int) interfaces.Push) (names []string, errs []error) {
	instances := []*app.App{openApp(s), openApp(s)}
	var mutex sync.Mutex
	var pushes sync.WaitGroup
	for i := range n {
		pushes.Go(func() {
			id, err := instances[i%2].Store.Push(s.T.Context(), push(i))
			mutex.Lock()
			defer mutex.Unlock()
			if err != nil {
				errs = append(errs, err)
			} else if !slices.Contains(names, id.String()) {
				names = append(names, id.String())
			}
		})
	}
	pushes.Wait()
	for _, instance := range instances {
		require.NoError(s.T, instance.Close())
	}
	return names, errs
}

func TestPlacesAndRetriesAreExactAcrossInstances(t *testing.T) {
	t.Parallel()
	for engine, open := range map[string]func(*testing.T, string) *Server{
		"default":    func(t *testing.T, allow string) *Server { return New(t, allow) },
		"PostgreSQL": func(t *testing.T, allow string) *Server { return New(t, allow, "APP_DATABASE_URL="+testdb.URL(t)) },
	} {
		t.Run(engine, func(t *testing.T) {
			r := newReceiver(t, 200)
			s := open(t, r.allow)
			yes := formdata.Fields{{Name: "answer", Value: "yes"}}
			names, errs := raceOnTwoInstances(s, 200, func(i int) interfaces.Push {
				return interfaces.Push{Collection: "places", Fields: yes, Keep: true, Max: new(int64(40)), Sender: fmt.Sprint(i)}
			})
			assert.Len(t, names, 40)
			assert.ElementsMatch(t, names, recordNames(s, "places"))
			assert.Len(t, errs, 160)
			for _, err := range errs {
				assert.Equal(t, &apperr.Error{Code: apperr.Gone, Reason: apperr.FormFull, Message: "this form is full"}, err)
			}

			s.Run("notify", "add", "retries", "--webhook", r.url)
			names, errs = raceOnTwoInstances(s, 100, func(i int) interfaces.Push {
				return interfaces.Push{Collection: "retries", Fields: yes, Keep: true, IdempotencyKey: fmt.Sprint(i % 5)}
			})
			assert.Empty(t, errs)
			assert.Len(t, names, 5)
			assert.ElementsMatch(t, names, recordNames(s, "retries"))
			a := openApp(s)
			defer a.Close()
			queued, err := a.Notify.Deliveries(t.Context())
			require.NoError(t, err)
			assert.Len(t, queued, 5)
		})
	}
}
