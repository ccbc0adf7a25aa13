// Package remote deploys to another vvv, through its API.
package remote

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/http/routes"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

const (
	// answerTimeout lets a server unpack the largest site, after waiting for its turn.
	answerTimeout = 15 * time.Minute
	maxAnswer     = 32 << 20
)

// Server implements interfaces.DeployService. It tells who deploys by the token.
type Server struct {
	URL       *url.URL
	token     string
	transport *http.Transport
}

var _ interfaces.DeployService = (*Server)(nil)

// New refuses a URL to which the token would travel in the clear. One with no scheme is taken as HTTPS.
func New(site, token string) (*Server, error) {
	if site = strings.TrimSpace(site); !strings.Contains(site, "://") {
		site = "https://" + site
	}
	u, err := url.Parse(site)
	if err != nil || u.Hostname() == "" || u.User != nil || u.Scheme != "https" && u.Scheme != "http" ||
		strings.Trim(u.Path, "/") != "" {
		return nil, errors.New("give only the site's address, such as https://example.com")
	}
	s := &Server{URL: &url.URL{Scheme: u.Scheme, Host: u.Host}, token: token}
	s.transport = http.DefaultTransport.(*http.Transport).Clone()
	s.transport.ResponseHeaderTimeout = answerTimeout
	switch loopback := loopbackOf(u.Hostname()); {
	case loopback != nil:
		s.transport.Proxy, s.transport.DialContext = nil, dialOnly(loopback)
	case u.Scheme == "http":
		return nil, fmt.Errorf("the token is not sent over plain HTTP, where others could read it: use https://%s",
			u.Hostname())
	}
	return s, nil
}

// loopbackOf gives the addresses of a host that is this machine, or nil. No DNS server has a say in that.
func loopbackOf(host string) []string {
	if addr, _ := netip.ParseAddr(host); addr.IsLoopback() {
		return []string{host}
	}
	if strings.HasSuffix("."+strings.ToLower(host), config.LocalSuffix) {
		return []string{"127.0.0.1", "::1"}
	}
	return nil
}

func dialOnly(hosts []string) func(ctx context.Context, network, address string) (net.Conn, error) {
	return func(ctx context.Context, network, address string) (_ net.Conn, first error) {
		_, port, _ := net.SplitHostPort(address)
		for _, host := range hosts {
			conn, err := new(net.Dialer).DialContext(ctx, network, net.JoinHostPort(host, port))
			if err == nil {
				return conn, nil
			}
			first = cmp.Or(first, err)
		}
		return nil, first
	}
}

// Close ends its connections.
func (s *Server) Close() { s.transport.CloseIdleConnections() }

// Deploy implements interfaces.DeployService.
func (s *Server) Deploy(ctx context.Context, asked interfaces.NewDeploy) (result interfaces.DeployResult, err error) {
	path := routes.APIDeploys
	if asked.DryRun {
		path = routes.With(path, "dry_run", "true")
	}
	err = s.ask(ctx, http.MethodPost, path, asked.Archive, &result)
	if err == nil && result.Files == 0 {
		err = s.notVVV("with no deploy")
	}
	return result, err
}

// Deploys implements interfaces.DeployService.
func (s *Server) Deploys(ctx context.Context) ([]interfaces.Deploy, error) {
	var list struct{ Deploys []interfaces.Deploy }
	err := s.ask(ctx, http.MethodGet, routes.APIDeploys, nil, &list)
	return list.Deploys, err
}

// Rollback implements interfaces.DeployService.
func (s *Server) Rollback(ctx context.Context, _, id string) (live interfaces.Deploy, err error) {
	err = s.ask(ctx, http.MethodPost, routes.Fill(routes.APIRestore, id), nil, &live)
	if err == nil && !live.Live {
		err = s.notVVV("with no deploy")
	}
	return live, err
}

// ask follows no redirect, which could take the token elsewhere.
func (s *Server) ask(ctx context.Context, method, path string, body io.Reader, into any) error {
	request, err := http.NewRequestWithContext(ctx, method, s.URL.String()+path, body)
	if err != nil {
		return err
	}
	request.Header.Set("Authorization", "Bearer "+s.token)
	if body != nil {
		request.Header.Set("Content-Type", "application/gzip")
		request.Header.Set("Expect", "100-continue") // so that a refusal is heard
	}
	answer, err := s.transport.RoundTrip(request)
	if err != nil {
		return fmt.Errorf("no answer from %s: %w. vvv deploys shows what is live", s.URL, err)
	}
	defer answer.Body.Close()
	decoder := json.NewDecoder(io.LimitReader(answer.Body, maxAnswer))
	var refusal struct{ Error string }
	switch to, _ := answer.Location(); {
	case answer.StatusCode/100 == 2 && decoder.Decode(into) == nil:
		return nil
	case answer.StatusCode/100 == 3 && to != nil:
		return fmt.Errorf("%s redirects to %s://%s: if that is the site, give it as --to", s.URL, to.Scheme, to.Host)
	case answer.StatusCode == http.StatusUnauthorized:
		return fmt.Errorf("%s does not accept the token in VVV_TOKEN: it is wrong, revoked, expired or another site's",
			s.URL)
	case decoder.Decode(&refusal) == nil && refusal.Error != "":
		return fmt.Errorf("%s answered %d: %s", s.URL, answer.StatusCode, strings.Map(printable, refusal.Error))
	case answer.StatusCode == http.StatusRequestEntityTooLarge:
		return fmt.Errorf("a proxy in front of %s refused so large an upload: raise its limit", s.URL)
	}
	return s.notVVV(strconv.Itoa(answer.StatusCode))
}

func printable(r rune) rune {
	if unicode.IsGraphic(r) {
		return r
	}
	return ' '
}

func (s *Server) notVVV(answer string) error {
	return fmt.Errorf("%s answered %s, and not as vvv does: check the URL, and that vvv runs there", s.URL, answer)
}
