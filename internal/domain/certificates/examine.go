package certificates

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

const (
	topicHTTPS     = "HTTPS"
	fixCertificate = "Check that the domain's DNS points to this server, that ports 80 and 443 are open to everyone, " +
		"and that the server can reach the certificate authority."
)

// isOverdue is some time after the renewal was due.
func isOverdue(certificate *x509.Certificate) bool {
	return time.Until(certificate.NotAfter) < min(lifetime(certificate)/4, 21*24*time.Hour)
}

func expiry(certificate *x509.Certificate) string {
	verb := "expires"
	if certificate.NotAfter.Before(time.Now()) {
		verb = "expired"
	}
	return verb + " " + humanize.Time(certificate.NotAfter)
}

// Watch is the interfaces.Chore that tells of one site's certificates. It fails while one has a problem.
type Watch struct {
	*Manager
	Domains []string
}

// Run implements interfaces.Chore.
func (w Watch) Run(ctx context.Context, _ time.Time) error {
	for _, name := range w.Domains {
		if d := w.domain(name); d != nil {
			select {
			case <-d.tried.Done():
			case <-ctx.Done():
			}
		}
	}
	var problems []error
	for _, finding := range w.Examine(ctx) {
		if finding.Level == interfaces.LevelProblem {
			problems = append(problems, errors.New(finding.Text))
		}
	}
	return cmp.Or(ctx.Err(), errors.Join(problems...))
}

// Failure implements interfaces.Chore.
func (Watch) Failure(state interfaces.TaskState) (interfaces.Finding, bool) {
	return interfaces.Problem(topicHTTPS, state.Reason, fixCertificate), state.Reason != ""
}

// Examine reads what is stored, and asks the authority nothing.
func (w Watch) Examine(ctx context.Context) []interfaces.Finding {
	var findings []interfaces.Finding
	for _, domain := range w.Domains {
		certificate, _ := w.Repo.certificate(ctx, domain) // the database's own check reports the cause
		failed, _ := w.Repo.failures(ctx, domain)
		findings = append(findings, examine(domain, certificate, failed.reason()))
	}
	return findings
}

func examine(domain string, certificate *tls.Certificate, reason string) interfaces.Finding {
	switch {
	case certificate == nil && reason == "":
		return interfaces.Warning(topicHTTPS, domain+" has no certificate yet.", "A running vvv asks for one.")
	case certificate == nil:
		return interfaces.Problem(topicHTTPS, "vvv cannot get a certificate for "+domain+": "+reason, fixCertificate)
	}
	text := fmt.Sprintf("The certificate for %s has not been renewed, and %s.", domain, expiry(certificate.Leaf))
	if reason != "" {
		text += " The last try failed: " + reason
	}
	switch {
	case isOverdue(certificate.Leaf):
		return interfaces.Problem(topicHTTPS, text, fixCertificate)
	case reason != "":
		return interfaces.Warning(topicHTTPS, text, fixCertificate)
	}
	return interfaces.OK(topicHTTPS,
		fmt.Sprintf("The certificate for %s %s, and vvv renews it before then.", domain, expiry(certificate.Leaf)))
}

// ExamineOwn is for a server that does not get its certificates itself.
func ExamineOwn(server config.Server, domains []string) interfaces.Finding {
	switch {
	case server.CertFile == "" && len(server.TrustedProxies) > 0:
		return interfaces.OK(topicHTTPS, "HTTPS is left to the proxy in front of vvv.")
	case server.CertFile == "":
		return interfaces.Warning(topicHTTPS, "vvv serves plain HTTP.",
			"Before the site goes public, set APP_SERVER_DOMAINS. Behind a proxy, set APP_SERVER_TRUSTED_PROXIES.")
	}
	pair, err := tls.LoadX509KeyPair(server.CertFile, server.KeyFile)
	if err != nil {
		return interfaces.Problem(topicHTTPS, "The certificate cannot be used: "+err.Error(),
			"Check APP_SERVER_TLS_CERT_FILE and APP_SERVER_TLS_KEY_FILE.")
	}
	for _, domain := range domains {
		if pair.Leaf.VerifyHostname(domain) != nil {
			return interfaces.Problem(topicHTTPS, "The certificate in "+server.CertFile+" is not for "+domain+".",
				"Get one that has this name too, or let vvv get its own with APP_SERVER_DOMAINS.")
		}
	}
	text := fmt.Sprintf("The certificate in %s %s.", server.CertFile, expiry(pair.Leaf))
	const fix = "Renew it, or let vvv get its own with APP_SERVER_DOMAINS."
	switch {
	case pair.Leaf.NotAfter.Before(time.Now()):
		return interfaces.Problem(topicHTTPS, text, fix)
	case isOverdue(pair.Leaf):
		return interfaces.Warning(topicHTTPS, text, fix)
	}
	return interfaces.OK(topicHTTPS, text)
}
