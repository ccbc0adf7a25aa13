package integration

import (
	"crypto/ed25519"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"math/big"
	"net"
	"net/http"
	"net/http/httputil"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "github.com/vvv-forms/vvv/tests/harness"
)

func TestRequestIDsAndTheLog(t *testing.T) {
	t.Parallel()
	s := Start(t)
	s.Get("/", "X-Request-ID", "trace-1").Has("X-Request-ID", "trace-1")
	s.Do(Form("a", "1").AsBrowser().With("X-Request-ID", "trace-2")).Is(401, "trace-2")
	s.Write("site/_views/broken.html", "{{")
	s.Do(Owner("VIDI", "PUSH", "VIDI_VIEW", "broken", "a", "1").With("X-Request-ID", "trace-3")).Is(500)
	for i, level := range []string{"INFO", "WARN", "ERROR"} {
		s.Logged(fmt.Sprintf(`"level":%q,"msg":"request","request_id":"trace-%d","client":"127.0.0.1"`, level, i+1))
	}
	for _, id := range []string{"", "<b>", "a b", strings.Repeat("a", 129)} {
		assert.NoError(t, uuid.Validate(s.Get("/", "X-Request-ID", id).Header.Get("X-Request-ID")))
	}
}

func TestSecurityHeaders(t *testing.T) {
	t.Parallel()
	s := Start(t, "APP_SERVER_HSTS=true")
	c := s.SignIn()
	own := []Response{
		c.Get(""), c.Get("/nothing"), s.Get("/console"), s.Get("/api/health"), s.Get("/api/metrics"), s.Get("/missing"),
		s.Do(Request{Method: "PUT"}), s.Do(Form("a", "1")), s.Do(Owner("VIDI", "PUSH", "a", "1").AsBrowser()),
	}
	for _, answer := range own {
		answer.Has("X-Frame-Options", "DENY", "Cache-Control", "no-store")
		assert.NotEmpty(t, answer.Header.Get("Permissions-Policy"))
		assert.Contains(t, answer.Header.Get("Content-Security-Policy"), "default-src 'none'")
		assert.NotContains(t, answer.Header.Get("Content-Security-Policy"), "unsafe")
	}
	for _, answer := range append(own, s.Get("/"), s.Get("/_vvv/htmx.min.js"), s.Push("a", "1").Has("Cache-Control", "no-store")) {
		answer.Has("X-Content-Type-Options", "nosniff", "Strict-Transport-Security", "max-age=31536000")
		assert.NotEmpty(t, answer.Header.Get("Referrer-Policy"))
	}
	assert.NotEqual(t, c.Get("").Header.Get("Content-Security-Policy"), c.Get("").Header.Get("Content-Security-Policy"), "a nonce is used once")
}

func TestCORS(t *testing.T) {
	t.Parallel()
	s := Start(t)
	const site = "https://www.site.test"
	preflight := func(path, origin string) Response {
		return s.Do(Request{Method: "OPTIONS", Path: path}.With("Origin", origin, "Access-Control-Request-Method", "POST", "Access-Control-Request-Headers", "authorization,hx-request"))
	}
	preflight("/", site).Is(405).Has("Access-Control-Allow-Origin", "")
	s.Restart("APP_MIDDLEWARE_CORS_ENABLED=true", "APP_MIDDLEWARE_CORS_ALLOWED_ORIGINS=https://*.site.test")
	preflight("/", site).Is(204).Has("Access-Control-Allow-Origin", site, "Access-Control-Max-Age", "300")
	preflight("/", "https://evil.test").Is(405).Has("Access-Control-Allow-Origin", "")
	preflight("/console", site).Is(405).Has("Access-Control-Allow-Origin", "")
	refused := s.Do(Form("a", "1").With("Origin", site)).Is(401).Has("Access-Control-Allow-Origin", site)
	assert.Contains(t, refused.Header.Get("Access-Control-Expose-Headers"), "Vidi-File")
}

func TestMetricsAndTheProfiler(t *testing.T) {
	t.Parallel()
	s := Start(t, "APP_SERVER_PPROF_ADDR=0")
	s.Push("a", "1")
	s.Get("/private-path")
	s.Do(Request{Method: "BREW"})
	s.SignIn().Get("/collections/default")
	s.Get("/api/metrics").Is(401)
	s.Logged("/console/collections/default")
	s.Get("/api/metrics", "Authorization", "Bearer "+Token).Is(200,
		`vvv_http_requests_total{action="push",method="POST",route="/*",status="200"} 1`, `route="/console/collections/{name}"`, "go_goroutines",
	).Lacks("private-path", "BREW", "collections/default")

	s.Get("/debug/pprof/").Is(404)
	s.Logged("profiling")
	answer, err := Request{Method: "GET", Path: "/debug/pprof/cmdline"}.Send(t, regexp.MustCompile(`(http://127.0.0.1:\d+)/debug`).FindStringSubmatch(s.Log.String())[1])
	require.NoError(t, err)
	answer.Is(200)
}

func TestTheThrottleAndTheTimeout(t *testing.T) {
	arrived, release := make(chan struct{}, 9), make(chan struct{})
	url, allow := Upstream(t, func(_ http.ResponseWriter, r *http.Request) {
		arrived <- struct{}{}
		select {
		case <-release:
		case <-r.Context().Done():
		}
	})
	s := Start(t, allow, "APP_MIDDLEWARE_THROTTLE_LIMIT=1", "APP_MIDDLEWARE_THROTTLE_BACKLOG_LIMIT=1")
	answers := make(chan Response, 3)
	send := func() {
		answer, _ := call("GET", url).Send(t, s.URL)
		answers <- answer
	}
	go send()
	<-arrived
	go send()
	go send()
	(<-answers).Is(503, "server busy").Has("Retry-After", "1")
	s.Get("/api/health").Is(200)
	s.Push("a", "1")
	close(release)
	(<-answers).Is(200)
	(<-answers).Is(200)

	silent, allow := Upstream(t, func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	s.Restart(allow, "APP_MIDDLEWARE_TIMEOUT_REQUEST=300ms")
	s.Do(call("GET", silent)).Is(504)
	s.Logged("APP_MIDDLEWARE_TIMEOUT_REQUEST")
}

func TestTimeoutsBoundAStallAndNotATransfer(t *testing.T) {
	s := Start(t, "APP_SERVER_READ_TIMEOUT=2s", "APP_SERVER_WRITE_TIMEOUT=2s", "APP_MIDDLEWARE_TIMEOUT_REQUEST=2s")
	const size = 32 << 20
	require.NoError(t, os.Truncate(s.Write("site/big.bin", ""), size))
	form := Owner("VIDI", "PUSH", "a", "12345678").Body
	slow, stalled := dial(s, postHeaders(len(form))+form[:len(form)-8]), dial(s, postHeaders(len(form))+form[:9])
	download, abandoned := answerOn(t, dial(s, "GET /big.bin HTTP/1.1\r\nHost: x\r\n\r\n")), answerOn(t, dial(s, "GET /big.bin HTTP/1.1\r\nHost: x\r\n\r\n"))
	for _, digit := range "12345678" {
		time.Sleep(450 * time.Millisecond)
		_, err := io.WriteString(slow, string(digit))
		require.NoError(t, err)
		_, err = io.CopyN(io.Discard, download.Body, size/8)
		require.NoError(t, err)
	}
	assert.Equal(t, 200, answerOn(t, slow).StatusCode)
	assert.Equal(t, 408, answerOn(t, stalled).StatusCode)
	_, err := io.Copy(io.Discard, abandoned.Body)
	assert.Error(t, err)
}

func writeCertificate(s *Server, serial int64) *x509.Certificate {
	public, private, err := ed25519.GenerateKey(nil)
	require.NoError(s.T, err)
	template := &x509.Certificate{SerialNumber: big.NewInt(serial), NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	der, err := x509.CreateCertificate(nil, template, template, public, private)
	require.NoError(s.T, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	require.NoError(s.T, err)
	s.Write("cert.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})))
	s.Write("key.pem", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))
	cert, err := x509.ParseCertificate(der)
	require.NoError(s.T, err)
	return cert
}

func TestTLSWithHTTP2AndARenewal(t *testing.T) {
	url, allow := Upstream(t, func(w http.ResponseWriter, _ *http.Request) {
		w.(http.Flusher).Flush()
		time.Sleep(1500 * time.Millisecond)
		_, _ = io.WriteString(w, "after a quiet spell")
	})
	s := New(t, allow, "APP_SERVER_TLS_CERT_FILE=cert.pem", "APP_SERVER_TLS_KEY_FILE=key.pem", "APP_SERVER_WRITE_TIMEOUT=1s", "APP_SERVER_READ_TIMEOUT=1s")
	roots := x509.NewCertPool()
	roots.AddCert(writeCertificate(s, 1))
	s.Start()
	send := func(r Request) (serial int64, text string) {
		transport := &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}, ForceAttemptHTTP2: true}
		defer transport.CloseIdleConnections()
		resp, err := transport.RoundTrip(r.Build(s.URL))
		require.NoError(t, err)
		defer resp.Body.Close()
		dump, err := httputil.DumpResponse(resp, true)
		require.NoError(t, err)
		require.Equal(t, 2, resp.ProtoMajor)
		return resp.TLS.PeerCertificates[0].SerialNumber.Int64(), string(dump)
	}
	_, text := send(Form("token", Token).To("/console/sign-in"))
	assert.Contains(t, text, "; Secure")
	s.Write("key.pem", "halfway through a renewal")
	_, text = send(call("GET", url))
	assert.Contains(t, text, "after a quiet spell")
	serial, _ := send(Request{Method: "GET"})
	assert.EqualValues(t, 1, serial)

	roots.AddCert(writeCertificate(s, 2))
	Eventually(t, "the new certificate is served", func() bool {
		serial, _ := send(Request{Method: "GET"})
		return serial == 2
	})
}
