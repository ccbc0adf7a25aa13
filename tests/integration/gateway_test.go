package integration

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"io"
	"net/http"
	"net/http/httputil"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "github.com/vvv-forms/vvv/tests/harness"
)

func call(method, uri string, more ...string) Request {
	return Owner(append([]string{"VENI_METHOD", method, "VENI_URI", uri}, more...)...)
}

// echo answers with the request as it arrived.
func echo(w http.ResponseWriter, r *http.Request) {
	dump, _ := httputil.DumpRequest(r, true)
	_, _ = w.Write(dump)
}

func TestTheGatewaySendsTheFormsCallAndNothingElse(t *testing.T) {
	t.Parallel()
	url, allow := Upstream(t, echo)
	s := Start(t, allow)
	s.Do(call("put", url+"/x?q=a b", "VENI_HEADER__X-Tag", "one", "veni_header__x-tag", "two", "VENI_BODY", " the body\n", "other", "stays home").
		With("Cookie", "session=1", "Authorization", "Bearer "+Token, "Referer", "http://page.test/")).
		Is(200, "PUT /x?q=a%20b HTTP/1.1", "X-Tag: one\r\nX-Tag: two", "Content-Type: text/plain; charset=utf-8", "\r\n\r\n the body\n").
		Lacks(Token, "session", "stays home", "page.test", "Forwarded")
	s.Do(Multipart("VICI", Token, "VENI_METHOD", "POST", "VENI_URI", url, "VENI_HEADER__Content-Type", "image/png", "VENI_BODY@a.png", "\x89PNG\x00\xff")).
		Is(200, "Content-Type: image/png", "Content-Length: 6", "\x89PNG\x00\xff")
	for _, method := range []string{"GET", "POST", "PATCH", "DELETE", "OPTIONS"} {
		s.Do(call(method, url)).Is(200, method+" / ").Lacks("Content-Type")
	}
	assert.Empty(t, s.Do(call("HEAD", url)).Is(200).Body)
	s.Do(call("POST", url, "VENI_BODY", "<img src=x>").AsHTMX()).Is(200, "&lt;img src=x&gt;").Lacks("<img")

	for names, request := range map[string]Request{
		"missing VENI_METHOD": Owner("VENI_URI", url),
		"invalid VENI_METHOD": call("TRACE", url),
		"missing VENI_URI":    Owner("VENI_METHOD", "GET"),
		"invalid VENI_URI":    call("GET", "/relative"),
		"VENI_URI: use an":    call("GET", "file:///etc/hosts"),
		"VENI_HEADER__X-A":    call("GET", url, "VENI_HEADER__X-A", "1\r\nX-B: 2"),
		"VENI_HEADER__a b":    call("GET", url, "VENI_HEADER__a b", "1"),
		"VENI_HEADER_X":       call("GET", url, "VENI_HEADER_X", "1"),
	} {
		s.Do(request).Is(400, names)
	}
}

func TestARelayedAnswerCannotActAsOurOrigin(t *testing.T) {
	t.Parallel()
	steering := []string{"Set-Cookie", "HX-Redirect", "Access-Control-Allow-Origin", "Refresh", "Clear-Site-Data", "Strict-Transport-Security", "Location", "X-Accel-Redirect", "Vidi-File"}
	url, allow := Upstream(t, func(w http.ResponseWriter, _ *http.Request) {
		for _, name := range append(steering, "X-Custom", "X-Hop", "Keep-Alive", "Content-Security-Policy") {
			w.Header().Set(name, "theirs")
		}
		w.Header().Set("Connection", "X-Hop")
		w.Header().Set("Content-Type", "text/html")
		w.WriteHeader(http.StatusTeapot)
		_, _ = io.WriteString(w, "<script>1</script>")
	})
	answer := Start(t, allow).Do(call("GET", url).AsBrowser().With("Accept-Encoding", "gzip")).Is(418, "<script>1</script>").
		Has("X-Custom", "theirs", "Content-Type", "text/html", "Content-Security-Policy", "sandbox", "X-Hop", "", "Keep-Alive", "")
	for _, name := range steering {
		answer.Has(name, "", "Veni-Upstream-"+name, "theirs")
	}
}

func TestTheGatewayStreams(t *testing.T) {
	next := make(chan string)
	url, allow := Upstream(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/event-stream")
		w.(http.Flusher).Flush()
		for event := range next {
			_, _ = io.WriteString(w, event)
			w.(http.Flusher).Flush()
		}
		panic(http.ErrAbortHandler)
	})
	s := Start(t, allow, "VENI_TIMEOUT=2s", "APP_MIDDLEWARE_TIMEOUT_REQUEST=2s", "APP_SERVER_WRITE_TIMEOUT=1s", "APP_SERVER_READ_TIMEOUT=1s")
	resp, err := Client.Do(call("GET", url).With("Accept-Encoding", "gzip").Build(s.URL))
	require.NoError(t, err)
	defer resp.Body.Close()
	events := bufio.NewReader(resp.Body)
	for _, pause := range []time.Duration{0, 2500 * time.Millisecond} { // the second outlasts every timeout
		time.Sleep(pause)
		next <- "data: tick\n"
		line, err := events.ReadString('\n')
		require.NoError(t, err)
		assert.Equal(t, "data: tick\n", line)
	}
	close(next)
	_, err = io.ReadAll(events)
	assert.ErrorIs(t, err, io.ErrUnexpectedEOF, "an upstream that breaks off must not look complete")
}

func TestACompressedAnswerArrivesReadable(t *testing.T) {
	t.Parallel()
	text := strings.Repeat("readable ", 1000)
	url, allow := Upstream(t, func(w http.ResponseWriter, r *http.Request) {
		var packed bytes.Buffer
		var zw io.WriteCloser = gzip.NewWriter(&packed)
		if r.URL.Path == "/deflate" {
			zw = zlib.NewWriter(&packed)
		}
		_, _ = io.WriteString(zw, text)
		_ = zw.Close()
		w.Header().Set("Content-Encoding", r.URL.Path[1:])
		_, _ = w.Write(packed.Bytes())
	})
	s := Start(t, allow)
	for _, request := range []Request{call("GET", url+"/gzip"), call("GET", url+"/deflate"), call("GET", url+"/gzip", "VENI_HEADER__Accept-Encoding", "gzip")} {
		assert.Equal(t, text, s.Do(request).Is(200).Has("Content-Encoding", "").Body)
	}
}

func TestGatewayFailures(t *testing.T) {
	silent, allow := Upstream(t, func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	hangsUp, allowToo := Upstream(t, func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	s := Start(t, allow+","+strings.TrimPrefix(allowToo, "VENI_ALLOW="), "VENI_TIMEOUT=500ms")
	s.Do(call("GET", silent)).Is(504, "VENI_TIMEOUT")
	s.Do(call("GET", hangsUp+"/?api_key=hunter2")).Is(502, "target unreachable").Lacks("hunter2")
	s.Logged("target unreachable")
	assert.NotContains(t, s.Log.String(), "hunter2")
}

func TestTheGuardChecksEveryHop(t *testing.T) {
	t.Parallel()
	var reached atomic.Bool
	private, _ := Upstream(t, func(http.ResponseWriter, *http.Request) { reached.Store(true) })
	door, allow := Upstream(t, func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, private, http.StatusFound) })
	s := Start(t, allow)
	for _, uri := range []string{private, door, strings.Replace(private, "127.0.0.1", "localhost", 1), strings.Replace(private, "127.0.0.1", "[::ffff:127.0.0.1]", 1)} {
		s.Do(call("GET", uri)).Is(403, "VENI_ALLOW")
	}
	assert.False(t, reached.Load())
	s.Restart("VENI_ALLOW=127.0.0.0/8", "VENI_ALLOW_ONLY=true")
	s.Do(call("GET", door)).Is(200)
	assert.True(t, reached.Load())
}

func TestRedirectsAreFollowedWithoutTheFormsHeaders(t *testing.T) {
	t.Parallel()
	other, allowOther := Upstream(t, echo)
	url, allow := Upstream(t, func(w http.ResponseWriter, r *http.Request) {
		switch n, err := strconv.Atoi(r.URL.Path[1:]); {
		case err != nil:
			http.Redirect(w, r, other, http.StatusTemporaryRedirect)
		case n > 0:
			http.Redirect(w, r, strconv.Itoa(n-1), http.StatusFound)
		default:
			echo(w, r)
		}
	})
	s := Start(t, allow+","+strings.TrimPrefix(allowOther, "VENI_ALLOW="))
	s.Do(call("GET", url+"/10?in=query", "VENI_HEADER__X-Key", "hunter2")).Is(200, "GET /0", "hunter2").Lacks("Referer")
	s.Do(call("GET", url+"/11")).Is(502, "more than 10 redirects")
	s.Do(call("POST", url+"/away?in=query", "VENI_HEADER__X-Key", "hunter2", "VENI_BODY", "the body")).Is(200, "the body").Lacks("hunter2", "in=query")
}
