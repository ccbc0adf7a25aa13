// Package proxy is VENI's gateway: outbound calls, their address guard, and saved requests.
package proxy

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/http"
	"slices"
	"syscall"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/weburl"
	"github.com/vvv-forms/vvv/internal/outbound"
)

const maxRedirects = 10

var (
	errNoHeaders = errors.New("no response headers in time")
	errRedirects = errors.New("more than 10 redirects")
)

// Gateway implements interfaces.Gateway.
type Gateway struct {
	transport *http.Transport
	timeout   time.Duration
}

var _ interfaces.Gateway = (*Gateway)(nil)

// NewGateway gives each call timeout to produce its response headers.
func NewGateway(guard Guard, timeout time.Duration) *Gateway {
	return &Gateway{timeout: timeout, transport: &http.Transport{
		// No Proxy: the guard would see the proxy's address, not the target's.
		DialContext: func(ctx context.Context, network, address string) (net.Conn, error) {
			ctx, cancel := context.WithTimeout(ctx, timeout+time.Second) // a dial outlives its call
			defer cancel()
			return guard.dial(ctx, network, address)
		},
		ForceAttemptHTTP2:      true,
		TLSHandshakeTimeout:    timeout + time.Second,
		MaxIdleConns:           512,
		MaxIdleConnsPerHost:    128,
		IdleConnTimeout:        time.Minute,
		MaxResponseHeaderBytes: 256 << 10,
	}}
}

// Close drops the idle connections.
func (g *Gateway) Close() { g.transport.CloseIdleConnections() }

// Call implements interfaces.Gateway.
func (g *Gateway) Call(ctx context.Context, call outbound.Call) (*outbound.Reply, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	req, err := newRequest(ctx, call)
	if err != nil {
		cancel(nil)
		return nil, err
	}
	timer := time.AfterFunc(g.timeout, func() { cancel(errNoHeaders) })
	client := http.Client{Transport: g.transport, CheckRedirect: redirectPolicy(call.Redirects)}
	resp, err := client.Do(req) //nolint:bodyclose // the Reply closes it
	timer.Stop()
	if err == nil && resp.StatusCode < http.StatusOK {
		err = errors.Join(errors.New("it switched protocols"), resp.Body.Close())
	}
	if err != nil {
		defer cancel(nil)
		return nil, g.callError(ctx, err)
	}
	if req.Method == http.MethodHead {
		resp.Header.Del("Content-Length") // it is of a body that does not follow
	}
	closeBody := func() error {
		defer cancel(nil)
		return resp.Body.Close()
	}
	return &outbound.Reply{
		Status: resp.StatusCode, Header: resp.Header, Body: readCloser{Reader: decompress(resp), close: closeBody},
	}, nil
}

type readCloser struct {
	io.Reader
	close func() error
}

func (b readCloser) Close() error { return b.close() }

func redirectPolicy(redirects outbound.Redirects) func(*http.Request, []*http.Request) error {
	return func(next *http.Request, via []*http.Request) error {
		firstOrigin := weburl.Origin(via[0].URL)
		isCrossOrigin := func(r *http.Request) bool { return weburl.Origin(r.URL) != firstOrigin }
		switch {
		case redirects == outbound.FollowNone, redirects == outbound.FollowSameOrigin && isCrossOrigin(next):
			return http.ErrUseLastResponse
		case len(via) > maxRedirects:
			return errRedirects
		case isCrossOrigin(next) || slices.ContainsFunc(via, isCrossOrigin):
			// The form's headers stay behind. Only a body's type goes with it.
			contentType := next.Header.Get("Content-Type")
			next.Header = http.Header{"User-Agent": {userAgent}}
			next.Host = ""
			if next.Body != nil && contentType != "" {
				next.Header.Set("Content-Type", contentType)
			}
		case via[0].Header.Get("Referer") == "":
			next.Header.Del("Referer") // net/http's own has the query in it
		}
		return nil
	}
}

// callError gives the reason in words of its own: net/http's errors quote the
// URL, and at times what the upstream sent, and either may hold a secret.
func (g *Gateway) callError(ctx context.Context, err error) error {
	reason := "the connection failed, or the answer was not HTTP"
	_, noName := errors.AsType[*net.DNSError](err)
	_, badCertificate := errors.AsType[*tls.CertificateVerificationError](err)
	switch {
	case errors.Is(context.Cause(ctx), errNoHeaders):
		return apperr.Errorf(apperr.Timeout,
			"gateway timeout: the target sent no response headers within VENI_TIMEOUT (%s)", g.timeout)
	case ctx.Err() != nil:
		return &apperr.Error{
			Code: apperr.Timeout, Message: "gateway timeout: the call was ended before the target answered",
			Cause: context.Cause(ctx),
		}
	case errors.Is(err, errRefused):
		return apperr.Errorf(apperr.Forbidden,
			"forbidden: vvv may not call that host or IP address. To allow it, list it in VENI_ALLOW and restart vvv")
	case errors.Is(err, errRedirects):
		reason = errRedirects.Error()
	case errors.Is(err, syscall.ECONNREFUSED):
		reason = "the connection was refused"
	case noName:
		reason = "its name was not found"
	case badCertificate:
		reason = "its TLS certificate is not valid"
	}
	return apperr.Errorf(apperr.Unreachable, "target unreachable: %s", reason)
}
