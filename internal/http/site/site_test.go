package site

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/domain/auth"
	"github.com/vvv-forms/vvv/internal/http/respond"
)

func FuzzSitePaths(f *testing.F) {
	dir := f.TempDir()
	for name, content := range map[string]string{
		"site/a/index.html": "public", "site/b.html": "public", "site/.well-known/c": "public",
		"site/.SECRET": "SECRET", "site/a/.d/index.html": "SECRET", "site/_views/SECRET.html": "SECRET", "site.html": "SECRET", "e": "SECRET",
	} {
		require.NoError(f, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o700))
		require.NoError(f, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
	}
	require.NoError(f, os.Symlink("..", filepath.Join(dir, "site/u")))
	require.NoError(f, os.Symlink("_views", filepath.Join(dir, "site/v")))
	s, err := New(config.Site{Dir: filepath.Join(dir, "site"), Listing: true}, auth.NewGuesses())
	require.NoError(f, err)
	for _, path := range []string{"/", "", "/a", "/b/", "/..", "/../e", "/u/e", "/u/site/b", "/v/", "/a/.d/", "//evil.test/../a", "/a/..", "/.well-known/../_views/", "/a\x00"} {
		f.Add(path)
	}
	f.Fuzz(func(t *testing.T, path string) {
		r, w := httptest.NewRequest(http.MethodGet, "/", nil), httptest.NewRecorder()
		r.URL.Path = path
		respond.Handler(s.Serve).ServeHTTP(w, r)
		require.Contains(t, []int{http.StatusOK, http.StatusMovedPermanently, http.StatusNotFound}, w.Code)
		if !strings.Contains(path, "SECRET") || w.Header().Get("Etag") != "" { // a listing repeats its own path
			require.NotContains(t, w.Body.String(), "SECRET")
		}
		to, err := url.Parse(w.Header().Get("Location"))
		require.NoError(t, err)
		require.Empty(t, to.Scheme+to.Host)
	})
}
