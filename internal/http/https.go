package http

import (
	"cmp"
	"context"
	"crypto/tls"
	"log"
	"log/slog"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/http/listener"
	"github.com/vvv-forms/vvv/internal/http/request"
)

// Certificates come from an ACME authority.
type Certificates interface {
	GetCertificate(hello *tls.ClientHelloInfo) (*tls.Certificate, error)
	// HTTPHandler answers the authority's challenges, and passes on all else.
	HTTPHandler(other http.Handler) http.Handler
}

// Sites passes each request to the site that its host names.
type Sites interface {
	http.Handler
	// Has reports whether a host is that of a site other than the main one.
	Has(r *http.Request) bool
}

// plainServer stands beside HTTPS. It answers the authority's challenges, and redirects everyone else.
type plainServer struct {
	server   *http.Server
	listener net.Listener
	sites    Sites
	domains  []string
	// httpsPort is the one that visitors use, which a container or a router may map to another.
	httpsPort string
}

func listenPlain(
	ctx context.Context, settings config.Config, https *listener.Listener, sites Sites, certificates Certificates,
	errorLog *log.Logger,
) (*plainServer, error) {
	c := settings.Server
	tcp, err := listen(ctx, "APP_SERVER_HTTP_PORT", c.HTTPAddr)
	if err != nil {
		return nil, err
	}
	domains := slices.Concat(c.Domains, settings.Site.Domains)
	p := &plainServer{listener: https.Beside(tcp), sites: sites, domains: domains}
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
	domain, isSite := request.Host(r), p.sites.Has(r)
	switch {
	case isSite && strings.HasSuffix(domain, config.LocalSuffix): // no authority gives it a certificate
		p.sites.ServeHTTP(w, r)
		return
	case !isSite && !slices.Contains(p.domains, domain):
		domain = p.domains[0]
	}
	status := http.StatusMovedPermanently
	if r.Method != http.MethodGet && r.Method != http.MethodHead {
		status = http.StatusPermanentRedirect // a browser sends the form again, so nothing typed is lost
	}
	w.Header().Set("Location", p.httpsOrigin(domain)+request.Target(r))
	w.WriteHeader(status)
}

func (p *plainServer) httpsOrigin(domain string) string {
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
