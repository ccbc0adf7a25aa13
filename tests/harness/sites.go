package harness

import (
	"errors"
	"os"
	"path/filepath"
	"strings"

	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/config"
)

// AddSite runs `vvv site add` with the domain NAME.test, and gives the site a page with the form contact.
func (s *Server) AddSite(name string, flags ...string) *Server {
	s.T.Helper()
	site := s.Site(name)
	site.Write("site/index.html", "<h1>"+name+`</h1><form name="contact" method="post" data-vvv><input name="message"></form>`)
	s.Run(append([]string{"site", "add", name, "--domain", site.Host}, flags...)...)
	return site
}

// Site stands for one of the server's other sites. Its requests, commands and files are that site's.
func (s *Server) Site(name string) *Server {
	return &Server{T: s.T, Dir: filepath.Join(s.Dir, "sites", name), Log: s.Log, Name: name, Host: name + ".test", main: s}
}

// Path is that of a file in the Server's folder.
func (s *Server) Path(name string) string { return filepath.Join(s.Dir, name) }

// DotEnv is the text of the Server's .env.
func (s *Server) DotEnv() config.DotEnv {
	env, err := config.ReadDotEnv(s.Dir)
	require.NoError(s.T, err)
	return env
}

// AddSettings adds lines to the Server's .env.
func (s *Server) AddSettings(lines ...string) {
	file, err := os.OpenFile(s.Path(".env"), os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	require.NoError(s.T, err)
	_, err = file.WriteString(strings.Join(lines, "\n") + "\n")
	require.NoError(s.T, errors.Join(err, file.Close()))
}

// OwnersToken is Token, but for a site that has its own.
func (s *Server) OwnersToken() string {
	if s.main != nil {
		return s.DotEnv().Get("VICI")
	}
	return Token
}

// Contact sends a message to the form that AddSite wrote.
func (s *Server) Contact(message string) Response {
	s.T.Helper()
	return s.Do(Form("form-name", "contact", "message", message))
}
