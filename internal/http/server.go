package http

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"sync"
	"time"

	chimw "github.com/go-chi/chi/v5/middleware"
	"github.com/mholt/acmez/v3"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/http/listener"
)

// drainTimeout is how long a stop lets open connections send the request that they were about to.
const drainTimeout = 250 * time.Millisecond

// Server is bound to its address, but not yet answering.
type Server struct {
	// URL is where a browser on this machine reaches it.
	URL string
	// Config has the addresses that it listens on, where the system chose a port.
	Config   config.Server
	server   *http.Server
	listener net.Listener
	profiler net.Listener
	// plain is nil unless vvv gets its own certificates.
	plain *plainServer
	log   *slog.Logger
}

// Listen fails, naming the setting, on an address or a certificate that will not do. certificates may be nil.
func Listen(
	ctx context.Context, settings config.Config, sites Sites, certificates Certificates, log *slog.Logger,
) (*Server, error) {
	c := settings.Server
	s := &Server{Config: c, log: log, server: &http.Server{
		Handler: sites, ReadHeaderTimeout: c.ReadTimeout, IdleTimeout: c.IdleTimeout, MaxHeaderBytes: 64 << 10,
		DisableGeneralOptionsHandler: true, ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelWarn),
		ConnContext: listener.ConnContext,
		HTTP2: &http.HTTP2Config{
			WriteByteTimeout: c.WriteTimeout, MaxConcurrentStreams: 100,
			// What a client may send before a handler reads it. It still allows 2 MB a second at 100 ms.
			MaxReceiveBufferPerConnection: 256 << 10, MaxReceiveBufferPerStream: 256 << 10, MaxReadFrameSize: 16 << 10,
		},
	}}
	scheme := "http"
	if c.CertFile != "" {
		cert, err := loadCertificate(c.CertFile, c.KeyFile, log)
		if err != nil {
			return nil, fmt.Errorf("APP_SERVER_TLS_CERT_FILE and APP_SERVER_TLS_KEY_FILE: %w", err)
		}
		scheme = "https"
		s.server.TLSConfig = &tls.Config{GetCertificate: cert.get, MinVersion: tls.VersionTLS12}
	}
	tcp, err := listen(ctx, "APP_SERVER_PORT", c.Addr)
	if err != nil {
		return nil, err
	}
	capped := listener.New(tcp, c, settings.Limits, log)
	s.listener, s.Config.Addr = capped, withPortOf(c.Addr, tcp)
	s.URL = scheme + "://" + LocalAddress(tcp.Addr().String())
	if c.PprofAddr != "" {
		if s.profiler, err = listen(ctx, "APP_SERVER_PPROF_ADDR", c.PprofAddr); err != nil {
			return nil, errors.Join(err, s.listener.Close())
		}
	}
	if certificates != nil {
		if s.plain, err = listenPlain(ctx, settings, capped, sites, certificates, s.server.ErrorLog); err != nil {
			return nil, errors.Join(err, s.listener.Close())
		}
		s.server.TLSConfig = &tls.Config{
			GetCertificate: certificates.GetCertificate, MinVersion: tls.VersionTLS12,
			NextProtos: []string{"h2", "http/1.1", acmez.ACMETLS1Protocol},
		}
		s.server.Handler = certificates.HTTPHandler(sites)
		s.URL, s.Config.HTTPAddr = s.plain.httpsOrigin(c.Domains[0]), withPortOf(c.HTTPAddr, s.plain.listener)
	}
	return s, nil
}

func listen(ctx context.Context, setting, addr string) (*net.TCPListener, error) {
	var lc net.ListenConfig
	tcp, err := lc.Listen(ctx, "tcp", addr)
	if errors.Is(err, os.ErrPermission) {
		return nil, fmt.Errorf("%s: %w. A port below 1024 needs root or CAP_NET_BIND_SERVICE: see docs/deploying.md",
			setting, err)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", setting, err)
	}
	return tcp.(*net.TCPListener), nil
}

func withPortOf(addr string, listener net.Listener) string {
	host, _, _ := net.SplitHostPort(addr)
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	return net.JoinHostPort(host, port)
}

// LocalAddress is how this machine reaches an address that is listened on.
func LocalAddress(listen string) string {
	host, port, _ := net.SplitHostPort(listen)
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	return net.JoinHostPort(host, port)
}

// Serve answers until ctx ends, and then finishes what it has accepted.
func (s *Server) Serve(ctx context.Context) error {
	if s.profiler != nil {
		mux := http.NewServeMux()
		mux.Handle("/debug/", http.StripPrefix("/debug", chimw.Profiler()))
		profiler := &http.Server{Handler: mux, ReadHeaderTimeout: s.Config.ReadTimeout}
		defer profiler.Close()
		s.log.Info("profiling", "url", "http://"+s.profiler.Addr().String()+"/debug/pprof/")
		go func() { _ = profiler.Serve(s.profiler) }() // it ends only when closed
	}

	if s.plain != nil {
		defer s.plain.server.Close()
		s.log.Info("redirecting to HTTPS", "from", s.plain.listener.Addr().String())
		go func() { _ = s.plain.server.Serve(s.plain.listener) }() // it ends only when closed
	}

	stopping := ctx.Done()
	handler := s.server.Handler
	s.server.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		select {
		case <-stopping:
			w.Header().Set("Connection", "close")
		default:
		}
		handler.ServeHTTP(w, r)
	})
	var open sync.WaitGroup
	s.server.ConnState = func(conn net.Conn, state http.ConnState) {
		listener.ConnState(conn, state)
		switch state {
		case http.StateNew:
			open.Add(1)
		case http.StateClosed:
			open.Done()
		}
	}
	failed := make(chan error, 1)
	go func() {
		if s.server.TLSConfig != nil {
			failed <- s.server.ServeTLS(s.listener, "", "")
		} else {
			failed <- s.server.Serve(s.listener)
		}
	}()
	select {
	case err := <-failed:
		return err
	case <-stopping:
	}

	// Shutdown alone would drop a request that is on its way over an open connection.
	s.log.Info("stopping")
	_ = s.listener.Close()
	<-failed //nolint:errcheck // it only says that the listener closed
	closed := make(chan struct{})
	go func() {
		open.Wait()
		close(closed)
	}()
	select {
	case <-closed:
	case <-time.After(drainTimeout):
	}
	shutdownCtx, cancel := context.WithTimeout(context.WithoutCancel(ctx), s.Config.ShutdownTimeout)
	defer cancel()
	if err := s.server.Shutdown(shutdownCtx); errors.Is(err, context.DeadlineExceeded) {
		s.log.Warn("ended the requests still running after APP_SERVER_SHUTDOWN_TIMEOUT")
		return s.server.Close()
	}
	return nil
}
