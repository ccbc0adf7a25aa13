package integration

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "github.com/vvv-forms/vvv/tests/harness"
	"github.com/vvv-forms/vvv/tests/testdb"
)

const ninetyDays = 90 * 24 * time.Hour

// withDomain must be spawned, since only a process of its own can be made to trust Pebble.
func withDomain(t *testing.T, a *authority, env ...string) *Server {
	s := New(t, append(env, "APP_SERVER_DOMAINS=shop.test")...)
	s.Env = append(s.Env, a.settings...)
	return s
}

func httpsAddress(s *Server) string { return "127.0.0.1" + s.URL[strings.LastIndex(s.URL, ":"):] }

func httpAddress(s *Server) string {
	pattern := regexp.MustCompile(`"redirecting to HTTPS","from":"([^"]+)"`)
	s.Logged("redirecting to HTTPS")
	return pattern.FindStringSubmatch(s.Log.String())[1]
}

func (a *authority) spawn(s *Server) {
	a.https.leadTo(func() string { return httpsAddress(s.Spawn()) })
}

func (a *authority) clientOf(s *Server) *http.Client {
	return &http.Client{Transport: &http.Transport{
		DisableKeepAlives: true, ForceAttemptHTTP2: true,
		TLSClientConfig: &tls.Config{InsecureSkipVerify: true, VerifyConnection: a.verify},
		DialContext: func(ctx context.Context, network, _ string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, network, httpsAddress(s))
		},
	}}
}

// serial is that of the certificate with which the home page is served.
func (a *authority) serial(s *Server, domain string) string {
	s.T.Helper()
	answer, err := a.clientOf(s).Get("https://" + domain + "/")
	require.NoError(s.T, err, s.Log)
	defer answer.Body.Close()
	require.Equal(s.T, "HTTP/2.0 200 OK", answer.Proto+" "+answer.Status)
	return answer.TLS.PeerCertificates[0].SerialNumber.String()
}

func TestACertificateIsGotOnceAndShared(t *testing.T) {
	t.Parallel()
	a, database := newAuthority(t, ninetyDays), "APP_DATABASE_URL="+testdb.URL(t)
	s := withDomain(t, a, database)
	a.spawn(s)
	Eventually(t, "it is got before any visit", func() bool {
		return strings.Contains(s.Try("", "doctor").Out, "The certificate for shop.test expires")
	})
	serial := a.serial(s, "shop.test")
	assert.Equal(t, serial, a.serial(s, "SHOP.test"))
	for _, name := range []string{"other.test", "www.shop.test", "127.0.0.1"} {
		_, err := a.clientOf(s).Get("https://" + name + "/") //nolint:bodyclose // there is no answer
		require.ErrorContains(t, err, "tls: internal error", name)
	}
	s.Run("backup", "copy.db")
	assert.NotContains(t, readFile(s, "copy.db"), "PRIVATE KEY")

	a.isDown.Store(true)
	require.Zero(t, s.Stop())
	assert.Equal(t, serial, a.serial(s.Spawn(), "shop.test"))
	assert.Equal(t, serial, a.serial(withDomain(t, a, database).Spawn(), "shop.test"))
	assert.Equal(t, 1, a.issued())
	assert.Zero(t, a.refused.Load())
	s.Env = append(s.Env, "APP_SERVER_DOMAINS=without.test,shop.test")
	assert.Equal(t, "ok", s.Run("health", "--port", httpsAddress(s)))
}

func TestACertificateIsRenewedAndOutlastsTheAuthority(t *testing.T) {
	skipOnPostgres(t)
	t.Parallel()
	a := newAuthority(t, 20*time.Second)
	s := withDomain(t, a)
	a.spawn(s)
	first := a.serial(s, "shop.test")
	Eventually(t, "it is renewed", func() bool { return a.serial(s, "shop.test") != first })
	a.isDown.Store(true)
	second := a.serial(s, "shop.test")
	Eventually(t, "a renewal is refused", func() bool { return a.refused.Load() > 0 })
	assert.Equal(t, second, a.serial(s, "shop.test"))
	Eventually(t, "the doctor reports it", func() bool {
		result := s.Try("", "doctor")
		return result.Status == 1 && strings.Contains(result.Out, "shop.test has not been renewed")
	})
}

func TestPlainHTTPAnswersChallengesAndRedirectsTheRest(t *testing.T) {
	t.Parallel()
	a := newAuthority(t, ninetyDays)
	s := withDomain(t, a)
	a.http.leadTo(func() string { return httpAddress(s.Spawn()) })
	a.serial(s, "shop.test")
	for _, c := range []struct {
		method, host, path string
		status             int
	}{
		{"GET", "shop.test", "/a%2Fb?c=d", 301},
		{"GET", "other.test", "//other.test/", 301},
		{"POST", "shop.test:80", "/contact", 308},
	} {
		request := Request{Method: c.method, Path: c.path}.Build("http://" + httpAddress(s))
		request.Host = c.host
		answer, err := Client.Do(request)
		require.NoError(t, err)
		require.NoError(t, answer.Body.Close())
		assert.Equal(t, c.status, answer.StatusCode)
		assert.Equal(t, s.URL+c.path, answer.Header.Get("Location"))
	}
}

func TestTheOwnerIsToldOfACertificateThatCannotBeHad(t *testing.T) {
	t.Parallel()
	a, mailbox := newAuthority(t, ninetyDays), NewMailbox(t)
	s := withDomain(t, a, append(mailbox.Settings, "APP_OWNER_EMAIL=owner@example.com")...).Spawn()
	assert.Contains(t, mailbox.Await(t, "a certificate failed").Text, "ports 80 and 443")
	result := s.Try("", "doctor")
	assert.Equal(t, 1, result.Status)
	assert.Contains(t, result.Out, "cannot get a certificate for shop.test: http-01: ")
	assert.Contains(t, result.Out, "; tls-alpn-01: ")
	assert.NotContains(t, result.Out, "no certificate yet")

	require.Zero(t, s.Stop())
	a.spawn(s)
	Eventually(t, "a restart tries again", func() bool { return s.Try("", "doctor").Status == 0 })
	a.serial(s, "shop.test")
}

func TestTenSitesGetAndRenewCertificatesWhileAnEleventhFails(t *testing.T) {
	t.Parallel()
	a := newAuthority(t, 30*time.Second)
	s := withDomain(t, a)
	s.AddSite("late")
	a.http.leadTo(func() string { return httpAddress(s.Spawn()) })
	first := map[string]string{}
	for i := range 10 {
		first[s.AddSite(fmt.Sprint("site", i)).Host] = ""
	}
	Eventually(t, "each has one", func() bool { return strings.Count(s.Log.String(), "got a certificate") >= 11 })
	visitLate := func() {
		_, err := a.clientOf(s).Get("https://late.test/") //nolint:bodyclose // there is no answer
		require.ErrorContains(t, err, "tls: internal error")
	}
	for domain := range first {
		first[domain] = a.serial(s, domain)
	}
	for domain, serial := range first {
		Eventually(t, domain+" is renewed", func() bool {
			visitLate()
			return a.serial(s, domain) != serial
		})
	}
	assert.Equal(t, 2, a.validations("late.test"), "visitors start no order")

	const reason = `Could not resolve URL`
	assert.Contains(t, s.Log.String(), reason)
	assert.Regexp(t, "late: HTTPS: vvv cannot get a certificate for late.test: http-01: .*"+reason, s.Try("", "doctor").Out)
	Eventually(t, "the list has it", func() bool { return strings.Contains(s.Run("site", "list"), reason) })

	// Each restart tries again, but none goes past the limit.
	for range 4 {
		require.Zero(t, s.Stop())
		a.http.leadTo(func() string { s.Log = &Buffer{}; return httpAddress(s.Spawn()) })
		Eventually(t, "it has tried", func() bool {
			visitLate()
			return a.validations("late.test") == 5 || strings.Count(s.Log.String(), `"domain":"late.test"`) == 2
		})
	}
	assert.Equal(t, 5, a.validations("late.test"))
}

// A CDN holds port 443, so tls-alpn-01 cannot pass, and it redirects port 80 to HTTPS.
func TestAChallengeOverHTTPSRenews(t *testing.T) {
	t.Parallel()
	a := newAuthority(t, 20*time.Second)
	s := withDomain(t, a)
	s.AddSite("yoga", "--domain", "www.yoga.test")
	a.http.leadTo(func() string { return httpAddress(s.Spawn()) })
	Eventually(t, "each has one", func() bool { return a.issued() >= 3 })

	var passed atomic.Int64
	cdn := httptest.NewServer(&httputil.ReverseProxy{
		Transport: a.clientOf(s).Transport,
		Rewrite: func(r *httputil.ProxyRequest) {
			passed.Add(1)
			r.Out.URL.Scheme, r.Out.URL.Host = "https", r.In.Host
		},
	})
	t.Cleanup(cdn.Close)
	a.http.leadTo(func() string { return cdn.Listener.Addr().String() })
	serials := func() (all []string) {
		for _, domain := range []string{"shop.test", "yoga.test", "www.yoga.test"} {
			conn, err := tls.Dial("tcp", httpsAddress(s), &tls.Config{ServerName: domain, InsecureSkipVerify: true})
			require.NoError(t, err)
			all = append(all, conn.ConnectionState().PeerCertificates[0].SerialNumber.String())
			require.NoError(t, conn.Close())
		}
		return all
	}
	first := serials()
	Eventually(t, "all are renewed", func() bool {
		return !slices.ContainsFunc(serials(), func(serial string) bool { return slices.Contains(first, serial) })
	})
	assert.NotZero(t, passed.Load())
	assert.NotContains(t, s.Log.String(), "cannot get a certificate")

	// Before DNS and a certificate, this machine reaches a site over plain HTTP.
	plain := func(host string, headers ...string) Response {
		answer, err := Request{Method: "GET", Headers: append(headers, "Host", host)}.Send(t, "http://"+httpAddress(s))
		require.NoError(t, err)
		return answer
	}
	plain("yoga.localhost").Is(200, "<h1>yoga")
	plain("yoga.localhost", "X-Forwarded-For", "192.0.2.1").Is(301).Has("Location", s.URL+"/")
	plain("YOGA.test.").Is(301).Has("Location", strings.Replace(s.URL, "shop", "yoga", 1)+"/")
}

func TestAnAdoptedInstallationKeepsItsCertificate(t *testing.T) {
	t.Parallel()
	a := newAuthority(t, ninetyDays)
	s := withDomain(t, a)
	alone := New(t, a.settings...)
	alone.Dir = s.Site("yoga").Dir
	alone.Env = append(alone.Env, "APP_DATABASE_URL=", "VICI=")
	alone.Write(".env", "VICI=a-token-of-its-own-0123456789\nAPP_SERVER_DOMAINS=yoga.test\n")
	alone.Write("site/index.html", "yoga")
	a.spawn(alone)
	serial := a.serial(alone, "yoga.test")
	require.Zero(t, alone.Stop())

	a.isDown.Store(true)
	s.Run("site", "add", "yoga")
	assert.Equal(t, serial, a.serial(s.Spawn(), "yoga.test"))
}

func TestInstancesThatStartTogetherOrderEachCertificateOnce(t *testing.T) {
	t.Parallel()
	a := newAuthority(t, ninetyDays)
	first, second := withDomain(t, a), withDomain(t, a)
	second.Dir, second.Env = first.Dir, first.Env
	first.AddSite("yoga")
	a.http.leadTo(func() string { // so that either's challenge comes to the second
		first.Spawn()
		return httpAddress(second.Spawn())
	})
	for _, domain := range []string{"shop.test", "yoga.test"} {
		assert.Equal(t, a.serial(first, domain), a.serial(second, domain))
	}
	assert.Equal(t, 2, a.issued())
}
