package integration

import (
	"context"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/db/sqlite"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/outbound"
	. "github.com/vvv-forms/vvv/tests/harness"
)

// manyRows makes manyRecords, in several steps.
const rowCount, manyRecords = 20_000, rowCount * 99 / 100

// manyRows has a few that repeat an earlier one.
func manyRows() string {
	random := rand.New(rand.NewPCG(1, 2))
	rows := []byte("n\n")
	for i := range rowCount {
		if i%100 == 99 {
			i = random.IntN(30)
		}
		rows = fmt.Appendln(rows, i)
	}
	return string(rows)
}

func TestAnInterruptedImportSaysHowFarItCame(t *testing.T) {
	t.Parallel()
	s := New(t)
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	a := openApp(s)
	defer a.Close()
	_, err := a.Transfer.Import(ctx, interfaces.Import{
		File: outbound.TextBody(manyRows()),
		Progress: func(_, stored int) {
			if stored > 0 {
				interrupt()
			}
		},
	})
	require.EqualError(t, err, "the import stopped after 625 of 20000 rows, and deleted nothing; run it again to finish it. It was interrupted")
}

func TestAnImportWithNoRoomSaysSoBriefly(t *testing.T) {
	t.Parallel()
	s := New(t, onSQLite)
	s.Run("import", s.Write("other.csv", "n\nearlier\n"), "--collection", "other")
	limit := []string{"sh", "-c", `ulimit -f 4000 && exec "$@"`, "sh"}
	cmd := s.Command(limit, "import", s.Write("rows.csv", manyRows()))
	cmd.Stdout, cmd.Stderr = nil, nil
	output, err := cmd.CombinedOutput()
	require.Error(t, err)
	assert.Regexp(t, `run it again to finish it: .{0,120}disk is full`, string(output))
	assert.NotContains(t, string(output), "(?,")
}

func TestAKilledImportIsFinishedByRunningItAgain(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 2))
	importUntil := func(limit time.Duration) (records int, took time.Duration) {
		s := New(t, onSQLite)
		count := func() int { return strings.Count(s.Run("export"), `"collection":"default"`) }
		s.Run("import", s.Write("other.csv", "n\nearlier\n"), "--collection", "other")
		cmd := s.Command(nil, "import", s.Write("rows.csv", manyRows()))
		require.NoError(t, cmd.Start())
		began := time.Now()
		defer time.AfterFunc(limit, func() { _ = cmd.Process.Kill() }).Stop()
		_ = cmd.Wait()
		took, records = time.Since(began), count()
		require.NoError(t, sqlite.Check(t.Context(), filepath.Join(s.Dir, "data/vvv.db")))
		require.Contains(t, s.Run("export", "--collection", "other"), "earlier")
		s.Run("import", "rows.csv")
		require.Equal(t, manyRecords, count())
		return records, took
	}
	_, took := importUntil(time.Hour)
	outcomes := map[int]int{}
	for range max(3, *kills/10) {
		records, _ := importUntil(time.Duration(random.Int64N(int64(took))))
		outcomes[records]++
	}
	t.Logf("killed imports, by the records that they left: %v", outcomes)
}
