package integration

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	. "github.com/vvv-forms/vvv/tests/harness"
)

func TestHealthOnAFullDisk(t *testing.T) {
	skipOnPostgres(t)
	t.Parallel()
	if _, err := exec.LookPath("prlimit"); err != nil {
		t.Skip("there is no prlimit")
	}
	s := New(t, onSQLite).Spawn()
	s.Get("/api/health?writes").Is(200, `"writes": "ok"`)
	limit := func(bytes string) {
		require.NoError(t, exec.Command("prlimit", "--pid", strconv.Itoa(s.Process.Pid), "--fsize="+bytes+":").Run())
	}
	limit("600000")
	// There is room for a tiny write, but not for this.
	s.Do(Owner("VIDI", "PUSH", "text", strings.Repeat("x", 700_000))).Is(503)
	for range 3 {
		s.Get("/api/health?writes").Is(503, "cannot be written").Lacks(s.Dir)
		s.Get("/api/health").Is(200, `"writes": "failing"`)
		time.Sleep(1100 * time.Millisecond) // past the last verdict
	}
	limit("unlimited")
	awaitWrites(s, 200)
}

func TestAWriteLockThatIsNotLetGo(t *testing.T) {
	skipOnPostgres(t)
	t.Parallel()
	s := Start(t, onSQLite)
	s.Push("name", "Ann")
	lock, err := os.Open(filepath.Join(s.Dir, "data/vvv.db-write.lock"))
	require.NoError(t, err)
	defer lock.Close()
	require.NoError(t, syscall.Flock(int(lock.Fd()), syscall.LOCK_EX))

	var pushes sync.WaitGroup
	for n := range 4 {
		pushes.Go(func() { s.Do(Multipart("VICI", Token, "VIDI", "PUSH", "f@f", strconv.Itoa(n))).Is(503, "not saved") })
	}
	awaitWrites(s, 503)
	s.Get("/api/health").Is(200).Lacks(`"writes": "ok"`)
	s.Pull("name", "Ann").Is(200)
	pushes.Wait()

	require.NoError(t, syscall.Flock(int(lock.Fd()), syscall.LOCK_UN))
	awaitWrites(s, 200)
}

func TestTheServerStartsWhileAnotherProcessHoldsTheWriteLock(t *testing.T) {
	skipOnPostgres(t)
	t.Parallel()
	s := Start(t, onSQLite)
	s.Push("name", "Ann")
	s.Stop()
	lock, err := os.Open(filepath.Join(s.Dir, "data/vvv.db-write.lock"))
	require.NoError(t, err)
	require.NoError(t, syscall.Flock(int(lock.Fd()), syscall.LOCK_EX))
	s.Start().Pull("name", "Ann").Is(200)
	require.NoError(t, lock.Close())
	awaitWrites(s, 200)
}
