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
	s := New(t, "VENI_LISTING=true")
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

// A build with fixed times, copied by cp -a, leaves a file's size, modification time and inode as they were.
func TestAnEditThatKeepsSizeAndTimeShows(t *testing.T) {
	t.Parallel()
	for size, padding := range map[string]string{"small": "", "large": strings.Repeat(" ", 200_000)} {
		t.Run(size, func(t *testing.T) {
			t.Parallel()
			s := Start(t)
			deploy := func(limit string) {
				page := `<form name="contact" data-vvv><input name="message" maxlength="` + limit + `"></form>`
				for name, content := range map[string]string{"index.html": page, "app.js": limit} {
					require.NoError(t, os.Chtimes(s.Write("site/"+name, content+padding), time.Time{}, time.Unix(1, 0)))
				}
			}
			deploy("5")
			s.Get("/").Is(200, `maxlength="5"`)
			s.Do(contact("message", "1234567")).Is(422)
			tag := s.Get("/app.js").Is(200).Header.Get("ETag")

			time.Sleep(20 * time.Millisecond) // the file system's clock moves in ticks
			deploy("9")
			Eventually(t, "the page is new", func() bool { return strings.Contains(s.Get("/").Body, `maxlength="9"`) })
			s.Do(contact("message", "1234567")).Is(200)
			Eventually(t, "the script is new", func() bool { return s.Get("/app.js", "If-None-Match", tag).Status == 200 })
		})
	}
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

func TestIndexHtmAndTheTypesThatAppsAskFor(t *testing.T) {
	t.Parallel()
	types := map[string]string{
		".well-known/apple-app-site-association": "application/json", "a.webmanifest": "application/manifest+json", "a.cjs": "text/javascript; charset=utf-8",
		"a.jsonld": "application/ld+json", "a.wasm": "application/wasm", "a.m3u8": "application/vnd.apple.mpegurl", "a.glb": "model/gltf-binary", "a.apng": "image/apng",
		"a.jxl": "image/jxl", "a.opus": "audio/ogg", "a.MOV": "video/quicktime", "a.eot": "application/vnd.ms-fontobject", "a.xsl": "application/xml",
		"a.toml": "application/toml", "a.yml": "application/yaml",
	}
	s := siteWith(t, map[string]string{"old/index.htm": contactPage, "index.htm": "outranked"})
	for name := range types {
		s.Write("site/"+name, "x")
	}
	s.Start()
	for name, kind := range types {
		s.Get("/"+name).Is(200).Has("Content-Type", kind)
	}
	s.Get("/").Is(200, "home")
	s.Get("/old").Is(301).Has("Location", "old/")
	s.Get("/old/").Is(200, `name="form-name"`).Has("Content-Type", "text/html; charset=utf-8")
}

func TestATwinMayHaveItsSourcesTimeInWholeSeconds(t *testing.T) {
	t.Parallel()
	s := Start(t)
	second := time.Now().Add(-time.Hour).Truncate(time.Second)
	for name, after := range map[string]time.Duration{
		"a.js": 500 * time.Millisecond, "a.js.br": 0,
		"edited.js": 500 * time.Millisecond, "edited.js.br": 400 * time.Millisecond,
		"later.js": time.Second, "later.js.br": 0,
	} {
		require.NoError(t, os.Chtimes(s.Write("site/"+name, name), second, second.Add(after)))
	}
	s.Get("/a.js", "Accept-Encoding", "br").Is(200, "a.js.br").Has("Content-Encoding", "br")
	s.Get("/edited.js", "Accept-Encoding", "br").Is(200).Has("Content-Encoding", "")
	s.Get("/later.js", "Accept-Encoding", "br").Is(200).Has("Content-Encoding", "")
}

func TestPrecompressedTwins(t *testing.T) {
	t.Parallel()
	s := Start(t)
	built := time.Now().Add(-time.Hour)
	write := func(name, content string, modified time.Time) {
		require.NoError(t, os.Chtimes(s.Write("site/"+name, content), modified, modified))
	}
	// One fits the cache, and one does not.
	for size, content := range map[string]string{"small": strings.Repeat("0123456789", 500), "large": strings.Repeat("0123456789", 50_000)} {
		for _, name := range []string{size + ".js", size + "-stale.js", size + ".html"} {
			write(name, content+contactPage, built)
			write(name+".br", "as brotli", built)
			write(name+".gz", "as gzip", built.Add(time.Second))
		}
		write(size+"-stale.js", content, built.Add(time.Minute))

		path := "/" + size + ".js"
		tags := map[string]bool{}
		for accept, coding := range map[string]string{
			"gzip, deflate, br": "br", "BR": "br", "gzip": "gzip", "br;q=0.5, gzip": "gzip", "br;q=0, gzip;q=0.1": "gzip", "br;q=0": "", "br;q=0.5, identity": "", "": "",
		} {
			got := s.Get(path, "Accept-Encoding", accept).Is(200).Has("Content-Encoding", coding, "Content-Type", "text/javascript; charset=utf-8")
			assert.Equal(t, map[string]string{"br": "as brotli", "gzip": "as gzip", "": content + contactPage}[coding], got.Body, accept)
			assert.Equal(t, []string{"Accept-Encoding"}, got.Header["Vary"])
			s.Get(path, "Accept-Encoding", accept, "If-None-Match", got.Header.Get("ETag")).Is(304)
			s.Get(path, "Accept-Encoding", accept, "If-Match", `"another"`).Is(412)
			tags[got.Header.Get("ETag")] = true
		}
		assert.Len(t, tags, 3)
		assert.Equal(t, "234", s.Get(path, "Accept-Encoding", "br", "Range", "bytes=2-4").Is(206).Has("Content-Encoding", "").Body)
		s.Get(path+".br", "Accept-Encoding", "br").Is(200, "as brotli").Has("Content-Encoding", "")

		assert.Equal(t, content, gunzip(t, s.Get("/"+size+"-stale.js", "Accept-Encoding", "br, gzip").Body))
		assert.Contains(t, gunzip(t, s.Get("/"+size, "Accept-Encoding", "br, gzip").Body), `name="form-name"`)
	}
}
