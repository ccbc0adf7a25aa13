package integration

import (
	"crypto/rand"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/app"
	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/naming"
	. "github.com/vvv-forms/vvv/tests/harness"
)

// load is clients that each send one request after another.
type load struct {
	clients sync.WaitGroup
	ending  atomic.Bool

	mu sync.Mutex
	// acknowledged has the Vidi-File of each 200, refused each other answer, and failed each request with none.
	acknowledged []string
	refused      []Response
	failed       []error
}

// maxRequests bounds a client even if its test forgets it.
const maxRequests = 100_000

func startLoad(t *testing.T, clients int, next func(client, n int) (url string, request Request)) *load {
	l := &load{}
	for client := range clients {
		l.clients.Go(func() {
			for n := 0; n < maxRequests && !l.ending.Load(); n++ {
				url, request := next(client, n)
				answer, err := request.Send(t, url)
				l.mu.Lock()
				switch {
				case err != nil:
					l.failed = append(l.failed, err)
				case answer.Status == http.StatusOK:
					l.acknowledged = append(l.acknowledged, answer.Header.Get("Vidi-File"))
				default:
					l.refused = append(l.refused, answer)
				}
				l.mu.Unlock()
				if err != nil || answer.Status != http.StatusOK {
					time.Sleep(10 * time.Millisecond)
				}
			}
		})
	}
	t.Cleanup(func() { l.stop() })
	return l
}

// pushLoad pushes records that are all different, to each URL in turn.
func pushLoad(t *testing.T, clients int, urls ...string) *load {
	run := rand.Text()
	return startLoad(t, clients, func(client, n int) (string, Request) {
		return urls[client%len(urls)], Owner("VIDI", "PUSH", "id", fmt.Sprint(run, "-", client, "-", n))
	})
}

func (l *load) sofar() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clip(l.acknowledged)
}

// await lets n more requests be acknowledged.
func (l *load) await(t *testing.T, n int) {
	t.Helper()
	n += len(l.sofar())
	Eventually(t, "requests are acknowledged", func() bool { return len(l.sofar()) >= n })
}

func (l *load) stop() *load {
	l.ending.Store(true)
	l.clients.Wait()
	return l
}

func openApp(s *Server) *app.App {
	c, err := config.Read(s.Dir, s.Env)
	require.NoError(s.T, err)
	server, err := app.OpenServer(s.T.Context(), c, slog.New(slog.DiscardHandler))
	require.NoError(s.T, err)
	return server.Main
}

// requireStored reads each record of the default collection, and checks it against its name.
func requireStored(s *Server, files []string) {
	s.T.Helper()
	require.NotEmpty(s.T, files)
	a := openApp(s)
	defer a.Close()
	for _, file := range files {
		id, err := naming.ParseRecordID(file)
		require.NoError(s.T, err)
		record, err := a.Inbox.Record(s.T.Context(), "default", id)
		require.NoError(s.T, err, "%s was acknowledged", file)
		assert.Equal(s.T, id, record.Fields.ID())
	}
}
