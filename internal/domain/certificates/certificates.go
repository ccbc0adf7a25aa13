// Package certificates gets the certificates of HTTPS, and checks on them.
//
// certmagic talks to the authority and answers its challenges. When to ask is decided here: certmagic forgets its
// failures at a restart, and stays within Let's Encrypt's limit only by retrying at a second authority.
package certificates

import (
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mholt/acmez/v3"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/lib/weburl"
)

// firstTryTimeout is how long a visitor waits for a certificate that is being ordered.
const firstTryTimeout = 12 * time.Second

// Manager gets and renews the certificates of some domains, each in its own time.
type Manager struct {
	Repo *Repository
	Log  *slog.Logger
	// Changed, if set, is told of a domain that has got a certificate, or has failed to.
	Changed func(domain string)

	authority *authority
	// running ends at the stop.
	running context.Context
	keepers sync.WaitGroup

	mu      sync.RWMutex
	domains map[string]*domain
}

type domain struct {
	name        string
	certificate atomic.Pointer[tls.Certificate]
	// tried is done once it has a certificate, or that will take a while.
	tried    context.Context
	hasTried context.CancelFunc
	drop     context.CancelFunc

	// The rest belongs to the domain's keeper.
	hasAsked bool
	advice   advice
}

// Start needs the addresses that are listened on. It comes before the other methods, but for Examine.
func (m *Manager) Start(ctx context.Context, c config.Config) (stop func()) {
	m.authority = newAuthority(c, m.Repo)
	m.domains = map[string]*domain{}
	var cancel context.CancelFunc
	m.running, cancel = context.WithCancel(ctx)
	return func() {
		m.mu.Lock()
		cancel()
		m.mu.Unlock()
		m.keepers.Wait()
		m.authority.close()
	}
}

// SetDomains starts on those that are new, and drops the others. What is stored of those stays.
// Those in retry start again if they have failed to get one.
func (m *Manager) SetDomains(names, retry []string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for name, d := range m.domains {
		hasFailed := d.tried.Err() != nil && d.certificate.Load() == nil
		if !slices.Contains(names, name) || hasFailed && slices.Contains(retry, name) {
			d.drop()
			delete(m.domains, name)
		}
	}
	for _, name := range names {
		if m.domains[name] != nil || m.running.Err() != nil {
			continue
		}
		ctx, drop := context.WithCancel(m.running)
		d := &domain{name: name, drop: drop}
		d.tried, d.hasTried = context.WithCancel(ctx)
		m.domains[name] = d
		m.keepers.Go(func() { m.keep(ctx, d) })
	}
}

func (m *Manager) domain(name string) *domain {
	m.mu.RLock()
	defer m.mu.RUnlock()
	return m.domains[weburl.HostName(name)]
}

// GetCertificate is for tls.Config. A handshake never starts an order, so visitors cannot use up a domain's tries.
func (m *Manager) GetCertificate(hello *tls.ClientHelloInfo) (*tls.Certificate, error) {
	d := m.domain(hello.ServerName)
	if d == nil {
		return nil, fmt.Errorf("%.100q is neither in APP_SERVER_DOMAINS nor a site's domain", hello.ServerName)
	}
	if slices.Equal(hello.SupportedProtos, []string{acmez.ACMETLS1Protocol}) {
		return m.authority.magic.GetCertificate(hello)
	}
	if certificate := d.certificate.Load(); certificate != nil {
		return certificate, nil
	}
	sleep(d.tried, firstTryTimeout)
	_ = m.load(hello.Context(), d) // another instance may have got it
	if certificate := d.certificate.Load(); certificate != nil {
		return certificate, nil
	}
	return nil, fmt.Errorf("%s has no certificate: vvv doctor says why", d.name)
}

// HTTPHandler answers the authority's challenges, and passes on all else. It is for both ports, since a CDN
// redirects the challenge to HTTPS.
func (m *Manager) HTTPHandler(other http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !m.authority.issuers[overHTTP].HandleHTTPChallenge(w, r) {
			other.ServeHTTP(w, r)
		}
	})
}

func (m *Manager) load(ctx context.Context, d *domain) error {
	certificate, err := m.Repo.certificate(ctx, d.name)
	if certificate != nil {
		d.certificate.Store(certificate)
		d.hasTried()
	}
	return err
}

// sleep reports whether it has slept to the end.
func sleep(ctx context.Context, length time.Duration) bool {
	select {
	case <-time.After(length):
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}
