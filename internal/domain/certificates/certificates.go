// Package certificates gets the certificates of HTTPS, and checks on them.
package certificates

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/crypto/acme"
	"golang.org/x/crypto/acme/autocert"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/mail/mailaddress"
)

const (
	authorityTimeout = 30 * time.Second
	authorityTries   = 5
)

var errNotReached = errors.New("the authority did not reach this server by that name, on port 443 or 80")

// Manager gets and renews the certificates of the listed domains.
type Manager struct {
	domains []string
	manager *autocert.Manager

	mu sync.Mutex
	// refusals has why each domain has none. autocert tells only the first who asks, who may be a visitor.
	refusals map[string]error
}

// New asks the authority nothing until a certificate is needed.
func New(c config.Config, repo Repository) (*Manager, error) {
	cache, err := repo.certificateCache(c.ACME.URL.String(), c.Token)
	certificates := &Manager{domains: c.Server.Domains, refusals: map[string]error{}}
	certificates.manager = &autocert.Manager{
		Prompt:     autocert.AcceptTOS,
		Cache:      cache,
		HostPolicy: certificates.allow,
		Client: &acme.Client{
			DirectoryURL: c.ACME.URL.String(),
			UserAgent:    "vvv",
			HTTPClient:   &http.Client{Timeout: authorityTimeout},
			RetryBackoff: retryBriefly,
		},
	}
	if email, err := mailaddress.Parse(c.ACME.Email); err == nil {
		certificates.manager.Email = email.Bare()
	}
	return certificates, err
}

// retryBriefly is enough for a stale nonce. The default would keep a visitor's handshake waiting for minutes.
func retryBriefly(try int, _ *http.Request, _ *http.Response) time.Duration {
	if try > authorityTries {
		return 0
	}
	return time.Duration(try) * 200 * time.Millisecond
}

func domainOf(host string) string {
	return strings.TrimSuffix(strings.ToLower((&url.URL{Host: host}).Hostname()), ".")
}

func (c *Manager) allow(_ context.Context, host string) error {
	if !slices.Contains(c.domains, domainOf(host)) {
		return fmt.Errorf("%.100q is not in APP_SERVER_DOMAINS", host)
	}
	return nil
}

// GetCertificate is for tls.Config.
func (c *Manager) GetCertificate(hello *tls.ClientHelloInfo) (*tls.Certificate, error) {
	domain := domainOf(hello.ServerName)
	if err := c.allow(context.Background(), domain); err != nil {
		return nil, err
	}
	// Every client is taken to know ECDSA, so that a domain has one certificate to watch and no stranger adds another.
	certificate, err := c.manager.GetCertificate(&tls.ClientHelloInfo{
		ServerName:      domain,
		SupportedProtos: hello.SupportedProtos,
		CipherSuites:    []uint16{tls.TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256},
	})
	if slices.Contains(hello.SupportedProtos, acme.ALPNProto) {
		return certificate, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if err == nil || !strings.HasPrefix(err.Error(), "acme/autocert: missing") || c.refusals[domain] == nil {
		c.refusals[domain] = err
	}
	return certificate, c.refusals[domain]
}

// HTTPHandler answers the authority's challenges on plain HTTP, and passes on all else.
func (c *Manager) HTTPHandler(other http.Handler) http.Handler {
	return c.manager.HTTPHandler(other)
}

// Run gets each certificate that is missing, which also starts its renewal. It fails if one is overdue for that.
func (c *Manager) Run(ctx context.Context, _ time.Time) error {
	done := make(chan error, 1)
	go func() { // autocert cannot be interrupted, and a stop must not wait for it
		var failures []error
		for _, domain := range c.domains {
			certificate, err := c.GetCertificate(&tls.ClientHelloInfo{ServerName: domain})
			if err == nil && isOverdue(certificate.Leaf) {
				err = fmt.Errorf("it has not been renewed, and %s", expiry(certificate.Leaf))
			}
			if err != nil && strings.Contains(err.Error(), "no viable challenge type") {
				err = errNotReached // autocert drops the authority's own reason
			}
			if err != nil {
				failures = append(failures, fmt.Errorf("%s: %w", domain, err))
			}
		}
		done <- errors.Join(failures...)
	}()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}
