package integration

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/letsencrypt/pebble/v2/ca"
	pebbledb "github.com/letsencrypt/pebble/v2/db"
	"github.com/letsencrypt/pebble/v2/va"
	"github.com/letsencrypt/pebble/v2/wfe"
	"github.com/miekg/dns"
	"github.com/stretchr/testify/require"

	. "github.com/vvv-forms/vvv/tests/harness"
)

// authority is Pebble on loopback, with a DNS server by which every name is this machine, but for late.test.
type authority struct {
	// settings make a spawned vvv use it.
	settings []string
	log      *Buffer
	roots    *x509.CertPool
	// https and http are where its challenges go. With none, they are hung up on.
	https, http relay

	isDown  atomic.Bool
	refused atomic.Int64
}

var quickPebble = sync.OnceFunc(func() {
	_ = os.Setenv("PEBBLE_VA_NOSLEEP", "1")
	_ = os.Setenv("PEBBLE_AUTHZREUSE", "0")
	_ = os.Setenv("PEBBLE_WFE_NONCEREJECT", "0")
})

func newAuthority(t *testing.T, lifetime time.Duration) *authority {
	quickPebble()
	a := &authority{log: &Buffer{}, roots: x509.NewCertPool()}
	logger, store := log.New(a.log, "", 0), pebbledb.NewMemoryStore()
	profiles := map[string]ca.Profile{"default": {ValidityPeriod: uint64(lifetime.Seconds())}}
	issuer := ca.New(logger, store, "", "ecdsa", 0, 1, profiles)
	a.roots.AddCert(issuer.GetRootCert(0).Cert)
	validator := va.New(logger, a.http.listen(t), a.https.listen(t), false, loopbackDNS(t), store)
	front := wfe.New(logger, store, validator, issuer, []string{"pebble.test"}, false, false, 0, 0)
	handler := front.Handler()
	server := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if a.isDown.Load() {
			a.refused.Add(1)
			http.Error(w, "down for repairs", http.StatusServiceUnavailable)
			return
		}
		handler.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	trusted := filepath.Join(t.TempDir(), "authority.pem")
	content := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})
	content = append(content, issuer.GetRootCert(0).PEM()...)
	require.NoError(t, os.WriteFile(trusted, content, 0o600))
	a.settings = []string{"APP_ACME_URL=" + server.URL + "/dir", "SSL_CERT_FILE=" + trusted, "APP_SERVER_HTTP_PORT=0"}
	return a
}

func (a *authority) issued() int { return strings.Count(a.log.String(), "Issued certificate") }

// validations counts the challenges that it has tried for a domain.
func (a *authority) validations(domain string) int {
	return len(regexp.MustCompile(`Pulled a task .*Value:"`+regexp.QuoteMeta(domain)+`"`).FindAllString(a.log.String(), -1))
}

// verify ignores the time, which a short certificate may outrun on a busy machine.
func (a *authority) verify(state tls.ConnectionState) error {
	leaf, intermediates := state.PeerCertificates[0], x509.NewCertPool()
	for _, certificate := range state.PeerCertificates[1:] {
		intermediates.AddCert(certificate)
	}
	_, err := leaf.Verify(x509.VerifyOptions{
		DNSName: state.ServerName, Roots: a.roots, Intermediates: intermediates, CurrentTime: leaf.NotBefore,
	})
	return err
}

func loopbackDNS(t *testing.T) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	answer := func(w dns.ResponseWriter, query *dns.Msg) {
		reply := new(dns.Msg).SetReply(query)
		if question := query.Question[0]; question.Qtype == dns.TypeA && question.Name != "late.test." {
			header := dns.RR_Header{Name: question.Name, Rrtype: dns.TypeA, Class: dns.ClassINET}
			reply.Answer = []dns.RR{&dns.A{Hdr: header, A: net.IPv4(127, 0, 0, 1)}}
		}
		_ = w.WriteMsg(reply)
	}
	go func() { _ = dns.ActivateAndServe(listener, nil, dns.HandlerFunc(answer)) }()
	return listener.Addr().String()
}

// relay stands for port 80 or 443. Pebble must know those before vvv has chosen its own.
type relay struct {
	// starting is held while vvv starts, so that a challenge waits until the target is known.
	starting sync.Mutex
	target   string
}

func (r *relay) listen(t *testing.T) (port int) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go r.pass(conn)
		}
	}()
	return listener.Addr().(*net.TCPAddr).Port
}

func (r *relay) pass(from net.Conn) {
	defer from.Close()
	r.starting.Lock()
	target := r.target
	r.starting.Unlock()
	if target == "" {
		return
	}
	to, err := net.Dial("tcp", target)
	if err != nil {
		return
	}
	go func() {
		_, _ = io.Copy(to, from)
		_ = to.Close()
	}()
	_, _ = io.Copy(from, to)
}

// leadTo starts a server, and passes challenges to the address that it gives.
func (r *relay) leadTo(start func() (address string)) {
	r.starting.Lock()
	defer r.starting.Unlock()
	r.target = start()
}
