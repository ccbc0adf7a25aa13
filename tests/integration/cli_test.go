package integration

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "github.com/vvv-forms/vvv/tests/harness"
)

func TestTheServerRefusesToStart(t *testing.T) {
	t.Parallel()
	for message, env := range map[string][]string{
		"`vvv init` writes one":            {"VENI=site"},
		"VENI is not set":                  {"VICI=x"},
		"index.html is not a folder":       {"VICI=x", "VENI=site/index.html"},
		"inside the site's folder":         {"VICI=x", "VENI=."},
		"VICI_FILE":                        {"VICI_FILE=missing", "VENI=site"},
		"APP_SERVER_PORT":                  {"VICI=x", "VENI=site", "APP_SERVER_PORT=http"},
		"VENI_TIMEOUT":                     {"VICI=x", "VENI=site", "VENI_TIMEOUT=30"},
		"VENI_ALLOW":                       {"VICI=x", "VENI=site", "VENI_ALLOW=http://localhost"},
		"APP_DATABASE_URL":                 {"VICI=x", "VENI=site", "APP_DATABASE_URL=mysql://root:hunter2@db"},
		"APP_SERVER_TLS_CERT_FILE":         {"VICI=x", "VENI=site", "APP_SERVER_TLS_CERT_FILE=a", "APP_SERVER_TLS_KEY_FILE=b"},
		"ALLOW_CREDENTIALS cannot go with": {"VICI=x", "VENI=site", "APP_MIDDLEWARE_CORS_ENABLED=true", "APP_MIDDLEWARE_CORS_ALLOWED_ORIGINS=*", "APP_MIDDLEWARE_CORS_ALLOW_CREDENTIALS=true"},
	} {
		s := New(t)
		s.Env = append([]string{"APP_SERVER_PORT=127.0.0.1:0"}, env...)
		s.Refuses(message, "serve")
	}
}

func TestInitOverwritesNothing(t *testing.T) {
	t.Parallel()
	s := New(t)
	s.Env = nil
	read := func(name string) string {
		content, err := os.ReadFile(filepath.Join(s.Dir, name))
		require.NoError(t, err)
		return string(content)
	}
	s.Run("init", "new")
	env, page := read("new/.env"), read("new/site/index.html")
	assert.Contains(t, env, "\nAPP_SERVER_PORT=127.0.0.1:8080\n")
	assert.Contains(t, env, "\nVENI_ALLOW=127.0.0.1:8080\n")
	token := regexp.MustCompile(`(?m)^VICI=(\w{32,})$`).FindStringSubmatch(env)
	require.NotNil(t, token)
	assert.NotContains(t, page, token[1])
	assert.NotContains(t, page, "KEY:")
	info, err := os.Stat(filepath.Join(s.Dir, "new/.env"))
	require.NoError(t, err)
	assert.Equal(t, fs.FileMode(0o600), info.Mode())

	s.Run("init", "new")
	assert.Equal(t, env, read("new/.env"))
	assert.Equal(t, page, read("new/site/index.html"))

	s.Run("init")
	assert.NotContains(t, read(".env"), token[1])
	assert.Equal(t, "<h1>home</h1>", read("site/index.html"))
	assert.NotContains(t, s.Run("key", "list"), "starter", "a site of one's own gets no keys")
}

func TestCommandLine(t *testing.T) {
	t.Parallel()
	s := New(t)
	assert.Contains(t, s.Run("db", "status"), "pending")
	assert.Contains(t, s.Run("db", "migrate"), "up to date")
	assert.Contains(t, s.Run("db", "status"), "up to date")
	assert.Regexp(t, `^vvv `, s.Run("version"))
	assert.Contains(t, s.Run(), "serve")
	assert.Contains(t, s.Run("key", "create", "--help"), "--reveal")
	s.Refuses("serve", "srve")
	s.Refuses("no such collection", "collection", "delete", "none", "--yes")
	s.Write(".env", "APP_SERVR_PORT=1\n")
	assert.Contains(t, s.Try("", "db", "status").Err, "APP_SERVR_PORT")
}

func TestHealthFailsWithTheDatabase(t *testing.T) {
	t.Parallel()
	s := Start(t, "APP_DATABASE_URL=file:data/vvv.db")
	s.Get("/api/health").Is(200, `"ok"`)
	require.NoError(t, os.RemoveAll(filepath.Join(s.Dir, "data")))
	s.Get("/api/health").Is(503).Lacks(s.Dir)
	s.Do(Owner("VIDI", "PUSH", "a", "1")).Is(503, "not saved").Lacks(s.Dir)
	s.Get("/").Is(200)
}

// The other tests give commands an absolute folder.
func TestCommandsTakeRelativePaths(t *testing.T) {
	t.Parallel()
	s := New(t, onSQLite)
	s.Write("backups/rows.csv", "name\nAnn\n")
	for _, command := range []string{
		"import backups/rows.csv", "backup b.db", "backup ./backups/b.db", "db compact", "db copy file:copy.db", "restore backups/b.db",
	} {
		out, err := s.Command(nil, strings.Fields(command)...).CombinedOutput()
		require.NoError(t, err, "%s: %s", command, out)
	}
	assert.JSONEq(t, `{"name":"Ann"}`, dataIn(s, "default"))
}
