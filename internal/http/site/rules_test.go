package site

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/domain/auth"
	"github.com/vvv-forms/vvv/internal/http/respond"
	"github.com/vvv-forms/vvv/tests/property"
)

func newSite(t testing.TB, files map[string]string) *Site {
	s, err := New(config.Site{Dir: filepath.Join(t.TempDir(), "site"), Listing: true}, auth.NewGuesses())
	require.NoError(t, err)
	s.LogTo(slog.New(slog.DiscardHandler))
	for name, content := range files {
		require.NoError(t, os.MkdirAll(filepath.Dir(filepath.Join(s.dir, name)), 0o700))
		require.NoError(t, os.WriteFile(filepath.Join(s.dir, name), []byte(content), 0o600))
	}
	return s
}

func TestRuleProblemsAreThoseOfTheFilesAsTheyAreNow(t *testing.T) {
	assert.Empty(t, newSite(t, nil).RuleProblems())
	s := newSite(t, map[string]string{"_redirects": "/a /b\n/console/* /b", "_headers": "/*\n  X-A: 1"})
	assert.Equal(t, []string{"_redirects line 2: that path is vvv's own, and rules never touch it: use another path"}, s.RuleProblems())

	require.NoError(t, os.Remove(filepath.Join(s.dir, "_redirects")))
	assert.Empty(t, s.RuleProblems())
	require.NoError(t, os.Symlink("missing", filepath.Join(s.dir, "_redirects")))
	problems := s.RuleProblems()
	require.Len(t, problems, 1)
	assert.Contains(t, problems[0], "_redirects: cannot be read (no such file or directory)")
}

func TestNoPathLeadsToAnotherSiteOrAHiddenFile(t *testing.T) {
	s := newSite(t, map[string]string{
		"_redirects": `# SECRET
			/r/* /:splat
			/p/:a/:b /:a/:b 302
			/q a=:a /:a
			/x/* https://partner.test/:splat
			/y/:a https://partner.test?a=:a#:a
			/host/* https://:splat
			/w/* /:splat 200
			/v a=:a /:a 200!
			/e/* /:splat 404
			/pub/* /open/:splat 200
			/club/* 200! Role=member
			/s* /:splat`,
		"_headers": "/k.html\n  Basic-Auth: ann:SECRET", "_headers.gz": "SECRET", "open/index.html": "public", "evil.test/index.html": "public",
		".env": "SECRET", "_views/k.html": "SECRET", "club/index.html": "SECRET", "club/k": "SECRET", "k.html": "SECRET", "k.html.gz": "SECRET", "../out": "SECRET",
	})
	require.NoError(t, os.Symlink("../club", filepath.Join(s.dir, "open/link")))
	start := rapid.SampledFrom([]string{"", "/", "/r/", "/p/", "/q", "/x/", "/y/", "/host/", "/w/", "/v", "/e/", "/pub/", "/s"})
	piece := rapid.SampledFrom([]string{
		"/", "/", "/", "//", `\`, "..", "../", ".", "%2f", "%5c", "%2e%2e", "\r\n", "\t", " ", "\x00", "@", ":", "?", "#", "evil.test", "https:", ":splat",
		".env", "_views", "_redirects", "_headers", ".gz", "club", "k", ".html", "index.html", "open", "link", "out",
	})
	text := rapid.Map(rapid.SliceOfN(piece, 0, 5), func(pieces []string) string { return strings.Join(pieces, "") })
	property.Check(t, func(t *rapid.T) {
		for range 50 {
			r, w := httptest.NewRequest(http.MethodGet, "/", nil), httptest.NewRecorder()
			r.URL.Path = start.Draw(t, "start") + text.Draw(t, "path")
			r.URL.RawQuery = "a=" + url.QueryEscape(text.Draw(t, "value"))
			respond.Handler(s.Serve).ServeHTTP(w, r)
			require.Less(t, w.Code, http.StatusInternalServerError)
			require.NotContains(t, w.Body.String(), "SECRET")

			location := w.Header().Get("Location")
			require.NotRegexp(t, `^//|[\\\x00-\x20]`, location)
			to, err := url.Parse(location)
			require.NoError(t, err)
			require.Contains(t, []string{"", "https partner.test"}, strings.TrimSpace(to.Scheme+" "+to.Host))
		}
	})
}
