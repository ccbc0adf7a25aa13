package integration

import (
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "github.com/vvv-forms/vvv/tests/harness"
)

func TestTheSite(t *testing.T) {
	t.Parallel()
	s := New(t)
	for name, content := range map[string]string{
		"about.html": "about us", "docs/index.html": "the docs", "files/a <b>.txt": "a", "files/c:d": "c", "files/.secret": "x", "files/sub/x": "x",
		"app.mjs": "js", "font.woff2": "f", "old.html": `<meta charset="iso-8859-1">`, ".env": "x", ".git/config": "x", "_views/v.html": "x",
		".well-known/security.txt": "contact", ".well-known/.hidden": "x", "../outside.txt": "x",
	} {
		s.Write("site/"+name, content)
	}
	for link, target := range map[string]string{
		"files/out": "../../outside.txt", "files/env": "../.env", "up": "..", "views": "_views", "alias.html": filepath.Join(s.Dir, "site/about.html"),
	} {
		require.NoError(t, os.Symlink(target, filepath.Join(s.Dir, "site", link)))
	}
	require.NoError(t, syscall.Mkfifo(filepath.Join(s.Dir, "site/pipe"), 0o600))
	s.Start()

	s.Get("/").Is(200, "home").Has("Content-Type", "text/html; charset=utf-8", "Content-Security-Policy", "", "X-Frame-Options", "")
	for _, path := range []string{"/about", "/about.html", "/alias"} {
		s.Get(path).Is(200, "about us")
	}
	s.Get("/docs?x=1").Is(301).Has("Location", "docs/?x=1")
	s.Get("/about/").Is(301).Has("Location", "../about")
	s.Get("/docs/").Is(200, "the docs")
	s.Get("/app.mjs").Has("Content-Type", "text/javascript; charset=utf-8")
	s.Get("/font.woff2").Has("Content-Type", "font/woff2")
	s.Get("/old").Has("Content-Type", "text/html")
	s.Get("/.well-known/security.txt").Is(200, "contact")
	s.Get("/files/").Is(200, `href="a%20%3Cb%3E.txt"`, "a &lt;b&gt;.txt", `href="./c:d"`, `href="sub/"`).Lacks("secret", ">out<", ">env<")
	for _, path := range []string{
		"/.env", "/%2eenv", "/.git/config", "/.git/", "/_views/v.html", "/_views/v", "/_views/", "/views/v.html", "/files/.secret", "/.well-known/.hidden",
		"/files/out", "/files/env", "/up/outside.txt", "/up/", "/../outside.txt", "/%2e%2e/outside.txt", "/pipe", "/a%00b", "/about.html/", "/nothing",
	} {
		s.Get(path).Is(404, "page not found")
	}

	s.Write("site/404.html", "our own 404")
	s.Restart("VENI_LISTING=false")
	s.Get("/nothing").Is(404, "our own 404")
	s.Get("/files/").Is(404, "our own 404")
	s.Get("/files").Is(404)
}

func gunzip(t *testing.T, packed string) string {
	t.Helper()
	r, err := gzip.NewReader(strings.NewReader(packed))
	require.NoError(t, err)
	plain, err := io.ReadAll(r)
	require.NoError(t, err)
	return string(plain)
}

func TestRangesConditionsAndCompression(t *testing.T) {
	t.Parallel()
	s := Start(t)
	// One fits the cache, and one does not.
	for name, content := range map[string]string{"small.txt": strings.Repeat("0123456789", 500), "large.txt": strings.Repeat("0123456789", 50_000)} {
		s.Write("site/"+name, content)
		plain := s.Get("/"+name).Is(200).Has("Content-Encoding", "", "Vary", "Accept-Encoding")
		assert.Equal(t, content, plain.Body)
		s.Get("/"+name, "If-None-Match", plain.Header.Get("ETag")).Is(304)
		s.Get("/"+name, "If-Modified-Since", plain.Header.Get("Last-Modified")).Is(304)
		s.Get("/"+name, "Accept-Encoding", "gzip;q=0").Has("Content-Encoding", "")

		packed := s.Get("/"+name, "Accept-Encoding", "br, gzip").Is(200).Has("Content-Encoding", "gzip")
		assert.Equal(t, content, gunzip(t, packed.Body))
		assert.NotEqual(t, plain.Header.Get("ETag"), packed.Header.Get("ETag"))
		s.Get("/"+name, "Accept-Encoding", "gzip", "If-None-Match", packed.Header.Get("ETag")).Is(304)

		part := s.Get("/"+name, "Accept-Encoding", "gzip", "Range", "bytes=2-2001").Is(206).Has("Content-Encoding", "")
		assert.Equal(t, content[2:2002], part.Body)
	}
	s.Get("/", "Accept-Encoding", "gzip").Is(200, "home").Has("Content-Encoding", "")
}

func TestEditsAndDeploysShow(t *testing.T) {
	t.Parallel()
	s := New(t, "VENI=current")
	link := filepath.Join(s.Dir, "current")
	require.NoError(t, os.Symlink("site", link))
	s.Start()
	shows := func(status int, text string) {
		t.Helper()
		time.Sleep(time.Second) // the promise is "within a second"
		s.Get("/").Is(status, text).Lacks(s.Dir)
	}
	s.Get("/").Is(200, "home")
	s.Write("site/index.html", "<h1>edit</h1>")
	shows(200, "edit")
	require.NoError(t, os.RemoveAll(filepath.Join(s.Dir, "site")))
	shows(500, "the site's folder (VENI) is missing")
	s.Write("site/index.html", "replaced")
	shows(200, "replaced")
	s.Write("next/index.html", "repointed")
	require.NoError(t, os.Remove(link))
	require.NoError(t, os.Symlink("next", link))
	shows(200, "repointed")
}

func TestBodiesAroundTheSizeOfABufferArriveWhole(t *testing.T) {
	t.Parallel()
	s := Start(t)
	for size := 3500; size < 9000; size += 47 {
		content := strings.Repeat("0123456789", 900)[:size]
		s.Write(fmt.Sprint("site/", size), content)
		require.Equal(t, content, s.Get(fmt.Sprint("/", size)).Body)
	}
}
