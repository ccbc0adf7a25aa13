package integration

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httputil"
	"os"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "github.com/vvv-forms/vvv/tests/harness"
)

// dial opens a connection, and sends the start of a request.
func dial(s *Server, start string) net.Conn {
	conn, err := net.Dial("tcp", strings.TrimPrefix(s.URL, "http://"))
	require.NoError(s.T, err)
	s.T.Cleanup(func() { _ = conn.Close() })
	require.NoError(s.T, conn.SetDeadline(time.Now().Add(10*time.Minute)))
	_, err = io.WriteString(conn, start)
	require.NoError(s.T, err)
	return conn
}

func postHeaders(length int) string {
	return fmt.Sprintf("POST / HTTP/1.1\r\nHost: x\r\nContent-Type: application/x-www-form-urlencoded\r\nContent-Length: %d\r\n\r\n", length)
}

// rawAnswer is an answer's start. Its body ends with its connection, when the test does.
type rawAnswer struct {
	StatusCode int
	Body       io.Reader
}

func answerOn(t *testing.T, conn net.Conn) rawAnswer {
	t.Helper()
	resp, err := http.ReadResponse(bufio.NewReader(conn), nil) //nolint:bodyclose // closing it would read it all
	require.NoError(t, err)
	return rawAnswer{resp.StatusCode, resp.Body}
}

// The stalls outlast the test, so an answer shows that it did not wait behind them.
func TestStalledClientsAndUpstreamsHoldNobodyUp(t *testing.T) {
	t.Parallel()
	var calls atomic.Int32
	silent, allow := Upstream(t, func(_ http.ResponseWriter, r *http.Request) {
		calls.Add(1)
		<-r.Context().Done()
	})
	s := New(t, allow, "VENI_TIMEOUT=1h", "APP_SERVER_READ_TIMEOUT=1h", "APP_SERVER_WRITE_TIMEOUT=1h", "APP_MIDDLEWARE_TIMEOUT_REQUEST=1h").Spawn()
	require.NoError(t, os.Truncate(s.Write("site/big.bin", ""), 64<<20))
	form := call("GET", silent).Body
	for range 200 {
		dial(s, postHeaders(1000)+"VIDI=PUSH")
		dial(s, postHeaders(len(form))+form)
		require.Equal(t, 200, answerOn(t, dial(s, "GET /big.bin HTTP/1.1\r\nHost: x\r\n\r\n")).StatusCode)
	}
	Eventually(t, "the gateway is full", func() bool { return calls.Load() == 100 })
	start := time.Now()
	s.Push("a", "1")
	s.Pull("a", "1").Is(200)
	s.Get("/").Is(200)
	s.Get("/api/health").Is(200)
	t.Log("four answers took", time.Since(start))
}

// peakMemory is the most that the real binary has held, in megabytes.
func peakMemory(s *Server) int {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.Process.Pid))
	if err != nil {
		s.T.Skip("memory is read from Linux's /proc")
	}
	kilobytes, err := strconv.Atoi(regexp.MustCompile(`VmHWM:\s+(\d+)`).FindStringSubmatch(string(status))[1])
	require.NoError(s.T, err)
	return kilobytes >> 10
}

type endless string

func (e endless) Read(p []byte) (int, error) {
	return copy(p, strings.Repeat(string(e), len(p)/len(e))), nil
}

func TestAnEndlessBodyIsRefusedWithMemoryFlat(t *testing.T) {
	t.Parallel()
	s := New(t).Spawn()
	assert.Equal(t, 413, answerOn(t, dial(s, postHeaders(1<<30))).StatusCode, "a length that is too great is refused unread")
	before := peakMemory(s)
	const multipart, part = "multipart/form-data; boundary=b", "--b\r\nContent-Disposition: form-data; name=a"
	for _, c := range [][4]string{
		{"application/x-www-form-urlencoded", "a=", "x", "APP_LIMITS_FORM_BYTES"},
		{"application/x-www-form-urlencoded", "", "&", "APP_LIMITS_FORM_BYTES"},
		{"application/x-www-form-urlencoded", "", "a&", "APP_LIMITS_FIELDS"},
		{"application/json", `{"a":`, "[", "APP_LIMITS_FORM_BYTES"},
		{multipart, part + "\r\n\r\n", "x", "APP_LIMITS_FORM_BYTES"},
		{multipart, part + "; filename=f\r\n\r\n", "x", "APP_LIMITS_FILE_BYTES"},
		{multipart, "", part + "; filename=f\r\n\r\nx\r\n", "APP_LIMITS_FILES"},
		{multipart, part, "x", "64 KiB"},
	} {
		conn := dial(s, "POST / HTTP/1.1\r\nHost: x\r\nTransfer-Encoding: chunked\r\nContent-Type: "+c[0]+"\r\n\r\n")
		go func() {
			_, _ = io.CopyN(httputil.NewChunkedWriter(conn), io.MultiReader(strings.NewReader(c[1]), endless(c[2])), 1<<30)
		}()
		answer := answerOn(t, conn)
		body, _ := io.ReadAll(answer.Body)
		assert.Equal(t, 413, answer.StatusCode)
		assert.Contains(t, string(body), c[3])
	}
	assert.Less(t, peakMemory(s)-before, 30)
}

func TestAHundredOfTheLargestBodiesWithNoToken(t *testing.T) {
	skipOnPostgres(t)
	t.Parallel()
	text := strings.Repeat("\xe9", 1<<20-100) // it doubles when it is read as Windows-1252
	for _, request := range []Request{Multipart("_charset_", "latin1", "a", text, "f@f", strings.Repeat("x", 25<<20)), Form("_charset_", "latin1", "a", text), {Type: "application/json", Body: `{"a":"` + strings.Repeat(`\u00e9`, len(text)/2) + `"}`}} {
		s := New(t, "APP_SERVER_READ_TIMEOUT=1h").Spawn() // the first to be ready wait for the last
		var senders, nearlyDone sync.WaitGroup
		nearlyDone.Add(100)
		for range 100 {
			conn := dial(s, strings.Replace(postHeaders(len(request.Body)), "application/x-www-form-urlencoded", cmp.Or(request.Type, "application/x-www-form-urlencoded"), 1))
			senders.Go(func() {
				last := len(request.Body) - 1
				_, _ = io.Copy(conn, io.LimitReader(strings.NewReader(request.Body), int64(last)))
				nearlyDone.Done()
				nearlyDone.Wait()
				_, _ = io.WriteString(conn, request.Body[last:])
				status, _ := bufio.NewReader(conn).ReadString('\n')
				assert.Regexp(t, " (401|503) ", status, "refused for its token, or for want of room")
			})
		}
		senders.Wait()
		t.Log(request.Type, "peak MB:", peakMemory(s))
		assert.Less(t, peakMemory(s), 200)
		s.Stop()
	}
}
