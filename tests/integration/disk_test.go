package integration

import (
	"bytes"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/cli"
	"github.com/vvv-forms/vvv/internal/http/routes"
	. "github.com/vvv-forms/vvv/tests/harness"
)

// smallDisk gives a file system of 48 MiB. To mount one, it runs the test again in a
// namespace of its own, and then gives "" to the first run, which has nothing left to do.
func smallDisk(t *testing.T) string {
	if dir := os.Getenv("VVV_TEST_DISK"); dir != "" {
		return dir
	}
	dir := t.TempDir()
	mounted := []string{"-Urm", "sh", "-c", `mount -t tmpfs -o size=48m none "$0" && exec "$@"`, dir}
	if exec.Command("unshare", append(mounted, "true")...).Run() != nil {
		t.Skip("cannot mount a file system here")
	}
	again := exec.Command("unshare", append(mounted, os.Args[0], "-test.run=^"+t.Name()+"$")...)
	again.Env = append(os.Environ(), "VVV_TEST_DISK="+dir)
	out, err := again.CombinedOutput()
	require.NoError(t, err, string(out))
	return ""
}

// fillWithRecords pushes until not even a small record is taken.
func fillWithRecords(s *Server, collection string) {
	stored := 0
	for _, size := range []int{300_000, 20_000, 500} {
		for {
			text := strconv.Itoa(stored) + strings.Repeat("x", size)
			answer := s.Do(Owner("VIDI", "PUSH", "VIDI_COLLECTION", collection, "text", text))
			if answer.Status != 200 {
				answer.Is(503, "not saved")
				break
			}
			stored++
		}
	}
	require.NotZero(s.T, stored)
}

// deleteAWayOut fills the database twice, and recovers by command and then in the console.
func deleteAWayOut(s *Server, fillTheRest func(), deleteCollection func(name string)) {
	kept := []string{s.Push("n", "before").Header.Get("Vidi-File")}
	fillWithRecords(s, "first")
	fillTheRest()
	s.Pull("n", "before").Is(200)
	assert.Contains(s.T, s.Run("export"), "before")
	deleteCollection("first")
	kept = append(kept, s.Push("n", "after the command").Header.Get("Vidi-File"))

	fillWithRecords(s, "second")
	fillTheRest()
	s.SignIn().Post("/collections/second/delete", "confirmed", "yes").Is(303)
	kept = append(kept, s.Push("n", "after the console").Header.Get("Vidi-File"))
	requireStored(s, kept)
}

func TestDeletingOnAFullDisk(t *testing.T) {
	skipOnPostgres(t)
	t.Parallel()
	disk := smallDisk(t)
	if disk == "" {
		return
	}
	filler, err := os.Create(filepath.Join(disk, "another program's log"))
	require.NoError(t, err)
	defer filler.Close()
	fillTheRest := func() {
		for block := make([]byte, 4096); ; {
			if _, err := filler.Write(block); err != nil {
				return
			}
		}
	}
	s := Start(t, "APP_DATABASE_URL=file:"+filepath.Join(disk, "vvv.db"))
	// The attachment is larger than the reserve.
	s.Do(Multipart("VICI", Token, "VIDI", "PUSH", "VIDI_COLLECTION", "first", "f@f", strings.Repeat("x", 9<<20))).Is(200)
	deleteAWayOut(s, fillTheRest, func(name string) { s.Run("collection", "delete", name, "--yes") })

	fillWithRecords(s, "third")
	s.Stop()
	fillTheRest()
	s.Refuses("compacting needs", "db", "compact")
	fillTheRest()
	s.Start().Pull("n", "before").Is(200)
	s.Run("collection", "delete", "third", "--yes")
	s.Run("db", "compact")
	s.Push("n", "at last")
	assert.Less(t, len(contentOf(filepath.Join(disk, "vvv.db"))), 1<<20)
}

func TestDeletingAtTheLimitOfAFilesSize(t *testing.T) {
	skipOnPostgres(t)
	t.Parallel()
	if _, err := exec.LookPath("prlimit"); err != nil {
		t.Skip("there is no prlimit")
	}
	limited := []string{"prlimit", "--fsize=1000000"}
	s := New(t, onSQLite).Spawn(limited...)
	deleteAWayOut(s, func() {}, func(name string) {
		out, err := s.Command(limited, "export").Output()
		require.NoError(t, err)
		assert.True(t, string(out) == s.Run("export")+"\n", "an export with no room for its temporary file is whole")
		out, err = s.Command(limited, "collection", "delete", name, "--yes").CombinedOutput()
		require.NoError(t, err, string(out))
	})
	requireIntact(s)
}

// largestLog lets pushes be acknowledged, and watches the write-ahead log meanwhile.
func largestLog(t *testing.T, s *Server, pushes int) (largest int64) {
	load := pushLoad(t, 4, s.URL)
	Eventually(t, "the pushes are acknowledged", func() bool {
		largest = max(largest, sizeOf(s, "data/vvv.db-wal"))
		return len(load.sofar()) >= pushes
	})
	assert.Empty(t, load.stop().refused)
	t.Logf("the log reached %d KiB", largest>>10)
	return largest
}

func TestTheLogStaysShortBesideReaders(t *testing.T) {
	skipOnPostgres(t)
	t.Parallel()
	s := Start(t, onSQLite, "APP_SERVER_WRITE_TIMEOUT=5m") // the download is left unread meanwhile
	importRows(s, markedRows(rand.New(rand.NewPCG(9, 10)), 5000))
	want := s.Run("export") + "\n"

	console := s.SignIn()
	export := Request{Method: "GET", Path: routes.ExportAll + "?format=jsonl"}
	download, err := Client.Do(export.With("Cookie", console.Cookie).Build(s.URL))
	require.NoError(t, err)
	defer download.Body.Close()
	piped, pipe := io.Pipe()
	go func() {
		cli.Run(t.Context(), []string{"export"}, cli.Process{Dir: s.Dir, Environ: s.Env, Out: pipe, Err: s.Log})
		_ = pipe.Close()
	}()
	first := make([]byte, 1)
	_, err = piped.Read(first)
	require.NoError(t, err)
	pulls := startLoad(t, 4, func(_, n int) (string, Request) {
		return s.URL, Owner("VIDI", "PULL", "id", strconv.Itoa(n))
	})

	assert.Less(t, largestLog(t, s, 6000), int64(16<<20))
	pulls.stop()
	for _, slow := range []io.Reader{download.Body, io.MultiReader(bytes.NewReader(first), piped)} {
		got, err := io.ReadAll(slow)
		require.NoError(t, err)
		assert.True(t, want == string(got), "the export is the moment at which it began")
	}

	s.Do(Multipart("VICI", Token, "VIDI", "PUSH", "f@f", strings.Repeat("x", 20<<20))).Is(200)
	Eventually(t, "the log shrinks", func() bool { return sizeOf(s, "data/vvv.db-wal") == 0 })
}
