package certificates

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"strings"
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

// isOverdue goes by autocert's rule: it renews with a third of the lifetime left, or 30 days if that is less.
func isOverdue(certificate *x509.Certificate) bool {
	return time.Until(certificate.NotAfter) < min(certificate.NotAfter.Sub(certificate.NotBefore)/4, 21*24*time.Hour)
}

func expiry(certificate *x509.Certificate) string {
	verb := "expires"
	if certificate.NotAfter.Before(time.Now()) {
		verb = "expired"
	}
	return verb + " " + humanize.Time(certificate.NotAfter)
}

// Failure implements interfaces.Chore.
func (*Manager) Failure(state interfaces.TaskState) (interfaces.Finding, bool) {
	text := "vvv cannot get a certificate for " + state.Reason
	return interfaces.Problem(topicHTTPS, text, fixCertificate), state.Reason != ""
}

// Examine reads what is stored, and asks the authority nothing.
func (c *Manager) Examine(ctx context.Context, state interfaces.TaskState) []interfaces.Finding {
	var findings []interfaces.Finding
	isGood := true
	for _, domain := range c.domains {
		stored, _ := c.manager.Cache.Get(ctx, domain)
		pair, err := tls.X509KeyPair(stored, stored)
		switch {
		case err != nil && strings.Contains(state.Reason, domain+": "): // the failure below names it
		case err != nil:
			findings = append(findings, interfaces.Warning(topicHTTPS, domain+" has no certificate yet.",
				"vvv serve asks for one as it starts."))
		case isOverdue(pair.Leaf):
			findings = append(findings, interfaces.Problem(topicHTTPS,
				fmt.Sprintf("The certificate for %s has not been renewed, and %s.", domain, expiry(pair.Leaf)),
				fixCertificate))
		default:
			findings = append(findings, interfaces.OK(topicHTTPS,
				fmt.Sprintf("The certificate for %s %s, and vvv renews it before then.", domain, expiry(pair.Leaf))))
			continue
		}
		isGood = false
	}
	if failure, hasFailed := c.Failure(state); hasFailed && !isGood {
		findings = append(findings, failure)
	}
	return findings
}

// ExamineOwn is for a server that does not get its certificates itself.
func ExamineOwn(server config.Server) interfaces.Finding {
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
