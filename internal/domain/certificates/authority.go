package certificates

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"net"
	"strconv"
	"time"

	"github.com/caddyserver/certmagic"
	"github.com/mholt/acmez/v3/acme"
	"go.uber.org/zap"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/mail/mailaddress"
)

const orderTimeout = 5 * time.Minute

// The ways in which the authority can check a domain. An order uses one, so it can fail only once.
const (
	overHTTP = iota
	overTLS
	ways
)

var challengeNames = [ways]string{acme.ChallengeTypeHTTP01, acme.ChallengeTypeTLSALPN01}

// authority is the ACME server.
type authority struct {
	cache   *certmagic.Cache
	magic   *certmagic.Config
	issuers [ways]*certmagic.ACMEIssuer
}

func newAuthority(c config.Config, storage certmagic.Storage) *authority {
	a, quiet := &authority{}, zap.NewNop() // each failure comes back as an error
	a.cache = certmagic.NewCache(certmagic.CacheOptions{
		Logger:           quiet,
		GetConfigForCert: func(certmagic.Certificate) (*certmagic.Config, error) { return a.magic, nil },
	})
	a.magic = certmagic.New(a.cache, certmagic.Config{
		Storage: storage, Logger: quiet, Issuers: []certmagic.Issuer{},
		OCSP: certmagic.OCSPConfig{DisableStapling: true},
	})
	for way, addr := range [ways]string{c.Server.HTTPAddr, c.Server.Addr} {
		// It opens a listener of its own unless it finds that port taken.
		host, portText, _ := net.SplitHostPort(addr)
		port, _ := strconv.Atoi(portText)
		issuer := certmagic.ACMEIssuer{
			CA: c.ACME.URL.String(), Agreed: true, Logger: quiet,
			ListenHost: host, AltHTTPPort: port, AltTLSALPNPort: port,
			DisableHTTPChallenge: way != overHTTP, DisableTLSALPNChallenge: way != overTLS,
		}
		if email, err := mailaddress.Parse(c.ACME.Email); err == nil {
			issuer.Email = email.Bare()
		}
		a.issuers[way] = certmagic.NewACMEIssuer(a.magic, issuer)
		a.magic.Issuers = append(a.magic.Issuers, a.issuers[way])
	}
	return a
}

func (a *authority) close() { a.cache.Stop() }

// order gives a new key and its certificate's chain, as PEM.
func (a *authority) order(ctx context.Context, domain string, way int) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, orderTimeout)
	defer cancel()
	if err := a.issuers[way].PreCheck(ctx, []string{domain}, false); err != nil {
		return nil, err
	}
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	template := &x509.CertificateRequest{DNSNames: []string{domain}}
	encoded, err := x509.CreateCertificateRequest(rand.Reader, template, key)
	if err != nil {
		return nil, err
	}
	request, err := x509.ParseCertificateRequest(encoded)
	if err != nil {
		return nil, err
	}
	issued, err := a.issuers[way].Issue(ctx, request)
	if err != nil {
		return nil, err
	}
	pem, err := certmagic.PEMEncodePrivateKey(key)
	if err != nil {
		return nil, err
	}
	pem = append(pem, issued.Certificate...)
	_, err = tls.X509KeyPair(pem, pem)
	return pem, err
}

// renewalWindow is when the authority would have a certificate replaced (ARI).
func (a *authority) renewalWindow(ctx context.Context, certificate *tls.Certificate) (start, end time.Time, err error) {
	info, err := a.issuers[overHTTP].GetRenewalInfo(ctx, certmagic.Certificate{Certificate: *certificate})
	return info.SuggestedWindow.Start, info.SuggestedWindow.End, err
}
