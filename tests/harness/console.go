package harness

import (
	"net/http"
	"regexp"
	"strings"

	"github.com/stretchr/testify/require"
)

// Console is a sign-in, used as a browser with no JavaScript would.
type Console struct {
	Server            *Server
	Cookie, CSRFToken string
}

var csrfField = regexp.MustCompile(`name="proof" value="(\w+)"`)

// SignIn signs in with the owner's token.
func (s *Server) SignIn() Console {
	s.T.Helper()
	c := Console{Server: s}
	c.Cookie, _, _ = strings.Cut(s.Do(Form("token", s.OwnersToken()).To("/console/sign-in")).Is(http.StatusSeeOther).Header.Get("Set-Cookie"), ";")
	found := csrfField.FindStringSubmatch(c.Get("").Body)
	require.NotNil(s.T, found)
	c.CSRFToken = found[1]
	return c
}

// Do sends a request to a path under /console.
func (c Console) Do(path string, r Request) Response {
	c.Server.T.Helper()
	return c.Server.Do(r.To("/console"+path).AsBrowser().With("Cookie", c.Cookie))
}

// Get loads a page under /console.
func (c Console) Get(path string, headers ...string) Response {
	c.Server.T.Helper()
	return c.Do(path, Request{Method: http.MethodGet, Headers: append([]string{"Sec-Fetch-Mode", "navigate", "Sec-Fetch-Dest", "document"}, headers...)})
}

// Post sends a form under /console, with the CSRF token.
func (c Console) Post(path string, fields ...string) Response {
	c.Server.T.Helper()
	return c.Do(path, Form(append(fields, "proof", c.CSRFToken)...))
}

// Starter replaces the site with what `vvv init` writes, and starts on the port that its pages call.
func (s *Server) Starter() *Server {
	s.T.Helper()
	address := strings.TrimPrefix(s.Start().URL, "http://")
	s.Stop()
	s.Env = append(s.Env, "VENI=starter", "APP_SERVER_PORT="+address)
	s.Run("init")
	return s.Start()
}
