package integration

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/db/sqlite"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/tempdir"
	"github.com/vvv-forms/vvv/internal/outbound"
	. "github.com/vvv-forms/vvv/tests/harness"
)

// loadRows is just enough for an import to be one load.
const loadRows = 20_000

// manyRows has a few that repeat an earlier one.
func manyRows() string {
	random := rand.New(rand.NewPCG(1, 2))
	rows := []byte("n\n")
	for i := range loadRows {
		if i%100 == 99 {
			i = random.IntN(30)
		}
		rows = fmt.Appendln(rows, i)
	}
	return string(rows)
}

// importOffline calls meanwhile once, when the first rows are stored. It also tells whether those were still unseen.
func importOffline(
	ctx context.Context, s *Server, file string, meanwhile func(),
) (report interfaces.ImportReport, wasLoading bool, err error) {
	a := openApp(s)
	defer a.Close()
	count := func() (records int64) {
		collections, err := a.Collections.Collections(ctx)
		require.NoError(s.T, err)
		for _, c := range collections {
			records += c.Records
		}
		return records
	}
	before := count()
	report, err = a.Transfer.Import(ctx, interfaces.Import{
		File: outbound.TextBody(file), Offline: true,
		Progress: func(_, stored int) {
			if stored > 0 && meanwhile != nil {
				wasLoading = count() == before
				meanwhile()
				meanwhile = nil
			}
		},
	})
	return report, wasLoading, err
}

// requireUniqueIDs fails if a load has left the database without its index of IDs.
func requireUniqueIDs(s *Server) {
	a := openApp(s)
	defer a.Close()
	require.ErrorContains(s.T, a.DB.WriteBatch(s.T.Context(), func(batch db.Batch) error {
		row := generated.InsertRecordParams{Collection: "c", ID: "twice"}
		require.NoError(s.T, batch.Now.InsertRecord(s.T.Context(), row))
		return batch.Now.InsertRecord(s.T.Context(), row)
	}), "UNIQUE")
}

func TestALoadStoresWhatStepsDo(t *testing.T) {
	t.Parallel()
	source := Start(t, onSQLite)
	source.Do(Multipart("VICI", Token, "VIDI", "PUSH", "VIDI_COLLECTION", "files", "f@f.bin", "first")).Is(200)
	source.Push("n", "spam", "_gotcha", "x")
	source.Run("import", source.Write("rows.csv", manyRows()+strings.Repeat("7\n", 300)), "--collection", "rows")
	source.Do(Multipart("VICI", Token, "VIDI", "PUSH", "VIDI_COLLECTION", "files", "f@f.bin", "second")).Is(200)
	lines := strings.SplitAfter(source.Run("export")+"\n", "\n")
	export := strings.Join(lines, "") + lines[1] + strings.Join(lines[2000:2300], "") + lines[1]
	const stored = `{"n":"500"}` + "\n" + `{"n":"not in the file"}` + "\n" + `{"n":"7"}`
	someExported := strings.Join(lines[:50], "") + strings.Join(lines[len(lines)-50:], "")

	for name, c := range map[string]struct{ file, repeats, stored string }{
		"merged rows":             {manyRows(), "merge", ""},
		"kept rows":               {manyRows(), "keep", ""},
		"an export":               {export, "merge", ""},
		"merged rows over others": {manyRows(), "merge", stored},
		"kept rows over others":   {manyRows(), "keep", stored},
		"an export over its part": {export, "merge", someExported},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			loaded, stepped := New(t, onSQLite), New(t, onSQLite)
			for _, s := range []*Server{loaded, stepped} {
				s.Run("collection", "set", "default", "--repeats", c.repeats)
				s.Run("import", s.Write("other.csv", "n\n1\n"), "--collection", "other")
				if c.stored != "" {
					s.Run("import", s.Write("stored.jsonl", c.stored))
				}
			}
			report, wasLoading, err := importOffline(t.Context(), loaded, c.file, func() {})
			require.NoError(t, err)
			require.True(t, wasLoading)
			assert.NotContains(t, fmt.Sprint(report.Notes), "started again")
			stepped.Start()
			_, wasLoading, err = importOffline(t.Context(), stepped, c.file, func() {})
			require.NoError(t, err)
			require.False(t, wasLoading)

			times := regexp.MustCompile(`"first_pushed":"[^"]+","last_pushed":"[^"]+"`)
			assert.True(t, times.ReplaceAllString(inventory(stepped), "") == times.ReplaceAllString(inventory(loaded), ""))
			requireUniqueIDs(loaded)
		})
	}
}

const startedAgain = "The import started again in small steps, which is slower: another process opened the database"

func TestALoadGivesWayToAServer(t *testing.T) {
	t.Parallel()
	s := New(t, onSQLite)
	report, wasLoading, err := importOffline(t.Context(), s, manyRows(), func() { s.Start().Push("n", "visitor") })
	require.NoError(t, err)
	assert.True(t, wasLoading)
	assert.Contains(t, report.Notes, startedAgain)
	assert.Equal(t, report.Records+1, s.Pull("n", "visitor").Match().Total)
	requireUniqueIDs(s)
}

func TestALoadKeepsWhatWasPushedUnnoticed(t *testing.T) {
	t.Parallel()
	s := New(t, onSQLite)
	report, wasLoading, err := importOffline(t.Context(), s, manyRows(), func() {
		s.Start().Push("n", "visitor")
		s.Stop()
	})
	require.NoError(t, err)
	assert.True(t, wasLoading)
	assert.Contains(t, report.Notes, startedAgain)
	assert.Equal(t, report.Records+1, s.Start().Pull("n", "visitor").Match().Total)
}

func TestALoadLeavesTheFileToAnotherProgram(t *testing.T) {
	t.Parallel()
	s := New(t, onSQLite)
	s.Run("import", s.Write("other.csv", "n\nearlier\n"), "--collection", "other")
	raw := sqlite.OpenPlain(filepath.Join(s.Dir, "data/vvv.db"))
	defer raw.Close()
	count := func() (records int) {
		require.NoError(t, raw.QueryRowContext(t.Context(), "SELECT count(*) FROM records").Scan(&records))
		return records
	}
	require.Equal(t, 1, count())
	report, _, err := importOffline(t.Context(), s, manyRows(), func() {})
	require.NoError(t, err)
	assert.Contains(t, report.Notes, startedAgain)
	assert.Equal(t, report.Records+1, count())
}

func TestALoadKeepsAllElseAboutTheDatabase(t *testing.T) {
	t.Parallel()
	s := Start(t, onSQLite)
	s.Do(Multipart("VICI", Token, "VIDI", "PUSH", "VIDI_COLLECTION", "files", "f@f.bin", "first")).Is(200)
	s.Push("n", "replaced")
	s.Key("kept --push --collection files")
	s.Stop()
	before := s.Run("export", "--collection", "files") + s.Run("key", "list")
	path := filepath.Join(s.Dir, "data/vvv.db")
	require.NoError(t, os.Chmod(path, 0o660))
	old, err := os.Stat(path)
	require.NoError(t, err)

	assert.Contains(t, s.Run("import", s.Write("rows.csv", manyRows()), "--replace", "--yes"), "Deleted 1 record that")
	now, err := os.Stat(path)
	require.NoError(t, err)
	require.False(t, os.SameFile(old, now), "it was no load")
	assert.Equal(t, old.Mode(), now.Mode())
	assert.Equal(t, before, s.Run("export", "--collection", "files")+s.Run("key", "list"))
	assert.Empty(t, partialsOf(s))
}

func partialsOf(s *Server) []string {
	found, err := filepath.Glob(filepath.Join(s.Dir, "data", tempdir.Prefix+"*"))
	require.NoError(s.T, err)
	return found
}

func TestAnImportIntoALargeCollectionGoesInSteps(t *testing.T) {
	t.Parallel()
	s := New(t, onSQLite)
	s.Run("import", s.Write("first.csv", manyRows()))
	report, wasLoading, err := importOffline(t.Context(), s, "m"+manyRows()[1:], func() {})
	require.NoError(t, err)
	assert.False(t, wasLoading)
	assert.Equal(t, 2*report.Records, s.Start().Pull("n", "0").Match().Total)
}

func TestAnInterruptedLoadStoresNothing(t *testing.T) {
	t.Parallel()
	s := New(t, onSQLite)
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	s.Run("collection", "set", "default", "--repeats", "keep") // so that no row is looked up
	_, wasLoading, err := importOffline(ctx, s, manyRows(), interrupt)
	require.EqualError(t, err, "the import stopped after 0 of 20000 rows, and deleted nothing; run it again to finish it. It was interrupted")
	assert.True(t, wasLoading)
	assert.Empty(t, s.Run("export"))
	assert.Empty(t, partialsOf(s))
	requireUniqueIDs(s)
}

func TestALoadWithNoRoomSaysSoBriefly(t *testing.T) {
	t.Parallel()
	s := New(t, onSQLite)
	s.Run("import", s.Write("other.csv", "n\nearlier\n"), "--collection", "other")
	limit := []string{"sh", "-c", `ulimit -f 4000 && exec "$@"`, "sh"}
	cmd := s.Command(limit, "import", s.Write("rows.csv", manyRows()))
	cmd.Stdout, cmd.Stderr = nil, nil
	output, err := cmd.CombinedOutput()
	require.Error(t, err)
	assert.Contains(t, string(output), "started again in small steps")
	assert.Regexp(t, `run it again to finish it: .{0,120}disk is full`, string(output))
	assert.NotContains(t, string(output), "(?,")
	requireUniqueIDs(s)
}

func TestAKilledLoadLeavesAllOrNothing(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 2))
	importUntil := func(limit time.Duration) (records int, took time.Duration) {
		s := New(t, onSQLite)
		s.Run("import", s.Write("other.csv", "n\nearlier\n"), "--collection", "other")
		cmd := s.Command(nil, "import", s.Write("rows.csv", manyRows()))
		require.NoError(t, cmd.Start())
		began := time.Now()
		defer time.AfterFunc(limit, func() { _ = cmd.Process.Kill() }).Stop()
		_ = cmd.Wait()
		took = time.Since(began)
		export := s.Run("export")
		require.Contains(t, export, "earlier")
		require.NoError(t, sqlite.Check(t.Context(), filepath.Join(s.Dir, "data/vvv.db")))
		requireUniqueIDs(s)
		defer s.Start().Stop()
		Eventually(t, "the copy is gone", func() bool { return len(partialsOf(s)) == 0 })
		return strings.Count(export, `"collection":"default"`), took
	}
	all, took := importUntil(time.Hour)
	require.Equal(t, loadRows*99/100, all)
	outcomes := map[int]int{}
	for range max(3, *kills/10) {
		records, _ := importUntil(time.Duration(random.Int64N(int64(took))))
		require.Contains(t, []int{0, all}, records)
		outcomes[records]++
	}
	t.Logf("killed loads, by the records that they left: %v", outcomes)
}
