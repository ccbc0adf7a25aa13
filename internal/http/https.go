package http

import (
	"cmp"
	"context"
	"crypto/tls"
	"log"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/http/listener"
)

// Certificates come from an ACME authority.
type Certificates interface {
	GetCertificate(hello *tls.ClientHelloInfo) (*tls.Certificate, error)
	// HTTPHandler answers the authority's challenges, and passes on all else.
	HTTPHandler(other http.Handler) http.Handler
}

// plainServer stands beside HTTPS. It answers the authority's challenges, and redirects everyone else.
type plainServer struct {
	server   *http.Server
	listener net.Listener
	domains  []string
	// httpsPort is the one that visitors use, which a container or a router may map to another.
	httpsPort string
}

func listenPlain(
	ctx context.Context, settings config.Config, https *listener.Listener, certificates Certificates,
	errorLog *log.Logger,
) (*plainServer, error) {
	c := settings.Server
	tcp, err := listen(ctx, "APP_SERVER_HTTP_PORT", c.HTTPAddr)
	if err != nil {
		return nil, err
	}
	p := &plainServer{listener: https.Beside(tcp), domains: c.Domains}
	_, p.httpsPort, _ = net.SplitHostPort(https.Addr().String())
	if public := settings.PublicURL; public != nil && public.Scheme == "https" {
		p.httpsPort = cmp.Or(public.Port(), "443")
	}
	p.server = &http.Server{
		Handler:     certificates.HTTPHandler(http.HandlerFunc(p.redirect)),
		ReadTimeout: c.ReadTimeout, WriteTimeout: c.WriteTimeout, MaxHeaderBytes: 64 << 10,
		ConnContext: listener.ConnContext, ConnState: listener.ConnState, ErrorLog: errorLog,
	}
	p.server.SetKeepAlivesEnabled(false)
	return p, nil
}

func (p *plainServer) redirect(w http.ResponseWriter, r *http.Request) {
	status := http.StatusMovedPermanently
	if r.Method != http.MethodGet && r.Method != http.MethodHead {
		status = http.StatusPermanentRedirect // a browser sends the form again, so nothing typed is lost
	}
	target := url.URL{Path: "/" + strings.TrimPrefix(r.URL.Path, "/"), RawPath: r.URL.RawPath, RawQuery: r.URL.RawQuery}
	w.Header().Set("Location", p.httpsOrigin(r.Host)+target.RequestURI())
	w.WriteHeader(status)
}

// httpsOrigin keeps a listed host, and gives the first domain for any other.
func (p *plainServer) httpsOrigin(host string) string {
	domain := strings.ToLower((&url.URL{Host: host}).Hostname())
	if !slices.Contains(p.domains, domain) {
		domain = p.domains[0]
	}
	return "https://" + strings.TrimSuffix(net.JoinHostPort(domain, p.httpsPort), ":443")
}

// certificate rereads its files, at most once a second, so that a renewal needs no restart.
type certificate struct {
	certFile, keyFile string
	log               *slog.Logger

	mu      sync.Mutex
	current *tls.Certificate
	read    time.Time
	failing bool
}

func loadCertificate(certFile, keyFile string, log *slog.Logger) (*certificate, error) {
	pair, err := tls.LoadX509KeyPair(certFile, keyFile)
	return &certificate{certFile: certFile, keyFile: keyFile, log: log, current: &pair, read: time.Now()}, err
}

func (c *certificate) get(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if time.Since(c.read) >= time.Second {
		pair, err := tls.LoadX509KeyPair(c.certFile, c.keyFile)
		if err == nil {
			c.current = &pair
		} else if !c.failing { // halfway through a renewal the two files do not match
			c.log.Warn("keeping the old TLS certificate", "error", err)
		}
		c.read = time.Now()
		c.failing = err != nil
	}
	return c.current, nil
}
