package integration

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/db/sqlite"
	. "github.com/vvv-forms/vvv/tests/harness"
)

var kills = flag.Int("kills", 8, "how often TestKillsLoseAndAlterNothing kills the server")

// killsPerDatabase keeps a database small enough for its imports and backups to finish now and then.
const killsPerDatabase = 20

const importedRows = 300

// promise is what a record may hold. The other of the two is from an edit that got no answer.
type promise struct {
	message, orMessage string
	hasFile            bool
}

// ordeal is one database under load, and all that was acknowledged.
type ordeal struct {
	*Server
	address string

	mu       sync.Mutex
	promised map[string]promise
	// backups has, for each one that was acknowledged, the records that it must hold.
	backups map[string][]string
}

func messageFor(id string) string { return "line\r\n李\x00 " + strings.Repeat(id, len(id)) }

func fileFor(id string) string {
	random := rand.New(rand.NewPCG(uint64(len(id)), uint64(id[len(id)-1])))
	return strings.Repeat("\xff\x00"+id, 1<<random.IntN(15))
}

func (o *ordeal) promise(id string, p promise) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.promised[id] = p
}

// send is false once the server is gone.
func (o *ordeal) send(r Request) (Response, bool) {
	answer, err := r.Send(o.T, o.URL)
	if err == nil && answer.Status != 200 {
		o.T.Errorf("%s got %d: %s", r.Path, answer.Status, answer.Body)
	}
	return answer, err == nil && answer.Status == 200
}

func (o *ordeal) submit(id string) bool {
	_, ok := o.send(Multipart("id", id, "message", messageFor(id), "f@f.bin", fileFor(id)).To(o.address))
	if ok {
		o.promise(id, promise{message: messageFor(id), hasFile: true})
	}
	return ok
}

func (o *ordeal) pushAndEdit(id string) bool {
	answer, ok := o.send(Owner("VIDI", "PUSH", "id", id, "message", messageFor(id)))
	if !ok {
		return false
	}
	o.promise(id, promise{message: messageFor(id), orMessage: "edited " + id})
	_, ok = o.send(Request{
		Path: "/_vvv/api/collections/default/records/" + answer.Header.Get("Vidi-File"), Type: "application/json",
		Body: fmt.Sprintf(`{"data": {"id": %q, "message": "edited %[1]s"}}`, id),
	}.With("Authorization", "Bearer "+Token))
	if ok {
		o.promise(id, promise{message: "edited " + id})
	}
	return ok
}

// pushTo is for clients that are busy at once, so that one transaction has many collections.
func (o *ordeal) pushTo(collection string) func(id string) bool {
	return func(id string) bool {
		_, ok := o.send(Owner("VIDI", "PUSH", "VIDI_COLLECTION", collection, "id", id, "message", messageFor(id)))
		if ok {
			o.promise(id, promise{message: messageFor(id)})
		}
		return ok
	}
}

// startCommand begins an import or a backup. end kills it, unless it has finished.
func (o *ordeal) startCommand(round int) (end func()) {
	name := fmt.Sprint("round", round)
	var cmd *exec.Cmd
	var acknowledge func()
	if round%2 == 0 {
		rows := "id,message\n"
		for i := range importedRows {
			rows += fmt.Sprintf("%s-%d,row %d\n", name, i, i)
		}
		cmd = o.Command(nil, "import", o.Write(name+".csv", rows), "--collection", "rows")
		acknowledge = func() {
			for i := range importedRows {
				o.promise(fmt.Sprint(name, "-", i), promise{message: fmt.Sprint("row ", i)})
			}
		}
	} else {
		before := slices.Collect(maps.Keys(o.promised))
		cmd = o.Command(nil, "backup", name+".db")
		acknowledge = func() { o.backups[name+".db"] = before }
	}
	require.NoError(o.T, cmd.Start())
	return func() {
		_ = cmd.Process.Kill()
		if cmd.Wait() == nil {
			acknowledge()
		}
	}
}

func (o *ordeal) killUnderLoad(round int, after time.Duration) {
	o.Spawn()
	endCommand := o.startCommand(round)
	var clients sync.WaitGroup
	requests := []func(string) bool{o.submit, o.submit, o.submit, o.pushAndEdit}
	for n := range 10 {
		requests = append(requests, o.pushTo(fmt.Sprint("busy", n)))
	}
	for client, request := range requests {
		clients.Go(func() {
			for n := 0; request(fmt.Sprint(round, "-", client, "-", n)); n++ {
				continue
			}
		})
	}
	time.Sleep(after)
	o.End(syscall.SIGKILL)
	endCommand()
	clients.Wait()
}

// requireWhole checks that each of the records is stored once, as it was promised.
func (o *ordeal) requireWhole(s *Server, ids []string) {
	type record struct {
		Data        struct{ ID, Message string }
		Attachments []struct{ Content []byte }
	}
	stored := map[string]record{}
	for line := range strings.Lines(s.Run("export")) {
		var r record
		require.NoError(o.T, json.Unmarshal([]byte(line), &r))
		require.Zero(o.T, stored[r.Data.ID].Data.ID, "it is stored twice")
		stored[r.Data.ID] = r
	}
	for _, id := range ids {
		r, p := stored[id], o.promised[id]
		require.Equal(o.T, id, r.Data.ID, "it was acknowledged, and is lost")
		require.Contains(o.T, []string{p.message, cmp.Or(p.orMessage, p.message)}, r.Data.Message)
		if p.hasFile {
			require.True(o.T, len(r.Attachments) == 1 && string(r.Attachments[0].Content) == fileFor(id), id)
		}
	}
}

func (o *ordeal) check() {
	o.requireWhole(o.Server, slices.Collect(maps.Keys(o.promised)))
	for _, pattern := range []string{"data/vvv.db", "round*.db", "backups/*.db"} {
		files, err := filepath.Glob(filepath.Join(o.Dir, pattern))
		require.NoError(o.T, err)
		for _, file := range files {
			require.NoError(o.T, sqlite.Check(o.T.Context(), file), file)
		}
	}
	for name, ids := range o.backups {
		restored := New(o.T, onSQLite)
		restored.Run("restore", filepath.Join(o.Dir, name))
		o.requireWhole(restored, ids)
	}
}

func TestKillsLoseAndAlterNothing(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 2))
	records, backups := 0, 0
	for first := 0; first < *kills; first += killsPerDatabase {
		t.Run(fmt.Sprint("from kill ", first+1), func(t *testing.T) {
			s := New(t, "APP_BACKUP_TO=backups", "APP_BACKUP_EVERY=1s", "APP_BACKUP_KEEP=2", "TMPDIR="+t.TempDir())
			o := &ordeal{Server: s, promised: map[string]promise{}, backups: map[string][]string{}}
			o.address = s.Run("form", "add", "contact", "--files", "--rate", "0", "--daily", "0")
			for round := first; round < min(*kills, first+killsPerDatabase) || len(o.promised) == 0; round++ {
				o.killUnderLoad(round, time.Duration(random.Int64N(int64(400*time.Millisecond))))
			}
			o.check()
			records += len(o.promised)
			backups += len(o.backups)
		})
	}
	t.Logf("%d kills: %d acknowledged records and %d acknowledged backups are whole", *kills, records, backups)
}
