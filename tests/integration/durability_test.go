package integration

import (
	"errors"
	"fmt"
	"io"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/db/sqlite"
	. "github.com/vvv-forms/vvv/tests/harness"
	"github.com/vvv-forms/vvv/tests/testdb"
)

func TestSixtyFourClientsThenAKill(t *testing.T) {
	t.Parallel()
	s := New(t).Spawn()
	load := pushLoad(t, 64, s.URL)
	load.await(t, 1000)
	s.End(syscall.SIGKILL)
	assert.Empty(t, load.stop().refused)
	assert.NotContains(t, s.Log.String(), "locked")
	requireStored(s, load.acknowledged)
	require.NotEmpty(t, load.failed, "the kill came under load")
}

// onSQLite is for the tests of the file itself.
const onSQLite = "APP_DATABASE_URL=file:data/vvv.db"

// skipOnPostgres spares a second run of a long test that PostgreSQL has no part in.
func skipOnPostgres(t *testing.T) {
	if testdb.OnPostgres() {
		t.Skip("this is the run on PostgreSQL")
	}
}

func requireIntact(s *Server) {
	require.NoError(s.T, sqlite.Check(s.T.Context(), filepath.Join(s.Dir, "data/vvv.db")))
}

func TestTwentyKillsUnderLoad(t *testing.T) {
	skipOnPostgres(t)
	t.Parallel()
	for _, processes := range []int{1, 2} {
		t.Run(fmt.Sprint(processes, " processes"), func(t *testing.T) {
			first := New(t, onSQLite).Spawn()
			servers := []*Server{first}
			if processes == 2 {
				servers = append(servers, New(t, "APP_DATABASE_URL=file:"+filepath.Join(first.Dir, "data/vvv.db")).Spawn())
			}
			var acknowledged []string
			for round := range 20 {
				load := pushLoad(t, 16, first.URL, servers[processes-1].URL)
				load.await(t, 100+17*round)
				victim := servers[round%processes]
				victim.End(syscall.SIGKILL)
				assert.Empty(t, load.stop().refused)
				acknowledged = append(acknowledged, load.acknowledged...)
				victim.Spawn()
			}
			requireIntact(first)
			requireStored(first, acknowledged)
		})
	}
}

func TestAFullDisk(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("prlimit"); err != nil {
		t.Skip("there is no prlimit")
	}
	s := New(t, onSQLite).Spawn()
	limit := func(bytes string) {
		require.NoError(t, exec.Command("prlimit", "--pid", strconv.Itoa(s.Process.Pid), "--fsize="+bytes+":").Run())
	}
	limit("1000000")
	var acknowledged []string
	var answer Response
	for i := 0; i < 1000 && answer.Status < 500; i++ {
		if answer = s.Do(Owner("VIDI", "PUSH", "n", strconv.Itoa(i), "text", strings.Repeat("x", 20_000))); answer.Status == 200 {
			acknowledged = append(acknowledged, answer.Header.Get("Vidi-File"))
		}
	}
	answer.Is(503, "not saved").Lacks(s.Dir, "INSERT", "COMMIT")
	s.Do(Multipart("VICI", Token, "VIDI", "PUSH", "f@f", strings.Repeat("x", 2_000_000))).Is(503, "not saved")
	assert.Equal(t, len(acknowledged), s.Pull("n", "0").Match().Total)
	s.Get("/").Is(200)

	limit("unlimited")
	requireStored(s, append(acknowledged, s.Push("n", "after").Header.Get("Vidi-File")))
	requireIntact(s)
}

func TestAStopAnswersWhatItAccepted(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGINT} {
		s := New(t).Spawn()
		form := Owner("VIDI", "PUSH", "id", "halfway").Body
		halfway := dial(s, postHeaders(len(form))+form[:9])
		load := pushLoad(t, 32, s.URL)
		load.await(t, 500)
		require.NoError(t, s.Process.Signal(signal))
		s.Logged("stopping")
		time.Sleep(500 * time.Millisecond)
		_, err := io.WriteString(halfway, form[9:])
		require.NoError(t, err)
		assert.Equal(t, 200, answerOn(t, halfway).StatusCode)
		assert.Zero(t, s.End(0))

		assert.Empty(t, load.stop().refused)
		for _, err := range load.failed {
			// A reset is for a connection still in the kernel's queue, which was never accepted.
			require.True(t, errors.Is(err, syscall.ECONNREFUSED) || errors.Is(err, syscall.ECONNRESET), err)
		}
		assert.Equal(t, len(load.acknowledged)+1, s.Start().Pull("id", "halfway").Match().Total, "all that was stored was acknowledged")
	}
}

func TestAFileThatIsNotOursIsLeftUntouched(t *testing.T) {
	t.Parallel()
	for message, statements := range map[string][]string{
		"not a database":           nil,
		"another program's tables": {"CREATE TABLE theirs (a)"},
		"newer version of vvv":     {"CREATE TABLE vvv_migrations (version_id INTEGER)", "INSERT INTO vvv_migrations VALUES (9999)"},
	} {
		s := New(t, "APP_DATABASE_URL=file:some.db")
		path := s.Write("some.db", "")
		if statements == nil {
			s.Write("some.db", strings.Repeat("a letter to the bank\n", 100))
		}
		raw := sqlite.OpenPlain(path)
		for _, statement := range statements {
			_, err := raw.Exec(statement)
			require.NoError(t, err)
		}
		require.NoError(t, raw.Close())
		before := everythingStored(s)
		out, err := s.Command(nil, "serve").CombinedOutput()
		require.Error(t, err)
		assert.Contains(t, string(out), message)
		assert.Equal(t, before, everythingStored(s))
	}
}
