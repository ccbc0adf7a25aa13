package integration

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "github.com/vvv-forms/vvv/tests/harness"
)

// rawPost is the start of a request from a visitor of its own, behind a trusted proxy.
func rawPost(site *Server, visitor int, r Request, length int) string {
	return fmt.Sprintf("POST / HTTP/1.1\r\nHost: %s\r\nX-Forwarded-For: 10.0.0.%d\r\nContent-Type: %s\r\nContent-Length: %d\r\n\r\n%s",
		site.Host, visitor, cmp.Or(r.Type, "application/x-www-form-urlencoded"), length, r.Body)
}

// The flood's calls outlast the test, so an answer shows that it did not wait behind them.
func TestAFloodOfRequestsLeavesOtherSitesConnections(t *testing.T) {
	t.Parallel()
	var calls atomic.Int64
	silent, allow := Upstream(t, func(_ http.ResponseWriter, r *http.Request) {
		calls.Add(1)
		<-r.Context().Done()
	})
	s := New(t, append(patient, "APP_SERVER_MAX_CONNECTIONS=40", "APP_SERVER_TRUSTED_PROXIES=127.0.0.1", "APP_MIDDLEWARE_TIMEOUT_REQUEST=0")...)
	flooded, quiet := s.AddSite("flooded"), s.AddSite("quiet")
	flooded.AddSettings(allow, "VENI_TIMEOUT=1h")
	s.Spawn()
	call := Form("VICI", flooded.OwnersToken(), "VENI_METHOD", "GET", "VENI_URI", silent)
	for visitor := range 100 {
		dial(s, rawPost(flooded, visitor, call, len(call.Body)))
	}
	Eventually(t, "the flood has its half", func() bool { return calls.Load() >= 20 })
	for range 5 {
		quiet.Do(Form("form-name", "contact", "message", "hello").With("Connection", "close")).Is(200)
	}
	assert.EqualValues(t, 20, calls.Load())
	s.End(syscall.SIGKILL)
}

// No uploader has more than its share, and none stalls.
func TestAFloodOfUploadsLeavesOtherSitesRoom(t *testing.T) {
	t.Parallel()
	s := New(t, append(patient, "APP_LIMITS_SPOOL_BYTES=32MiB", "APP_LIMITS_FILE_BYTES=4MiB", "APP_SERVER_TRUSTED_PROXIES=127.0.0.1")...)
	flooded, quiet := s.AddSite("flooded"), s.AddSite("quiet")
	s.Spawn()
	upload := func(site *Server) Request {
		return Multipart("VICI", site.OwnersToken(), "VIDI", "PUSH", "f@f", strings.Repeat("x", 2<<20))
	}
	start := upload(flooded)
	start.Body = start.Body[:strings.LastIndex(start.Body, "\r\n--")]
	var refused atomic.Int64
	for visitor := range 24 {
		conn := dial(s, "")
		go func() {
			_, err := io.WriteString(conn, rawPost(flooded, visitor, start, 4<<20))
			for ; err == nil; time.Sleep(500 * time.Millisecond) {
				_, err = io.WriteString(conn, strings.Repeat("x", 9<<10))
			}
		}()
		go func() {
			if status, _ := bufio.NewReader(conn).ReadString('\n'); strings.Contains(status, " 503 ") {
				refused.Add(1)
			}
		}()
	}
	Eventually(t, "the spool is full", func() bool { return refused.Load() > 0 })
	for range 3 {
		quiet.Do(Multipart("VICI", quiet.OwnersToken(), "VIDI", "PUSH", "f@f", strings.Repeat("x", 4<<20))).Is(200)
	}
	s.End(syscall.SIGKILL)
}

func TestAFloodOfMailLeavesOtherSitesTheirTurn(t *testing.T) {
	t.Parallel()
	box := NewMailbox(t)
	next := make(chan struct{})
	box.On(MailData, func(string) error {
		<-next
		return nil
	})
	s := New(t, box.Settings...)
	flooded, quiet := s.AddSite("flooded"), s.AddSite("quiet", "--email", "ann@quiet.test")
	for i := range 40 {
		flooded.Run("form", "add", fmt.Sprint("form", i), "--email", "me@flooded.test")
	}
	s.Start()
	defer close(next)
	for n := range 200 {
		flooded.Push("VIDI_COLLECTION", fmt.Sprint("form", n%40), "n", fmt.Sprint(n))
	}
	quiet.Contact("hello").Is(200)
	Eventually(t, "its mail arrives", func() bool {
		next <- struct{}{}
		time.Sleep(200 * time.Millisecond) // the mail server's own pace
		return slices.ContainsFunc(box.Mails(), func(m Mail) bool { return m.To == "ann@quiet.test" })
	})
	require.Less(t, len(box.Mails()), 30, "it did not wait for a mail of each form")
	assert.LessOrEqual(t, box.Peak(), 3)
}
