package integration

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "github.com/vvv-forms/vvv/tests/harness"
)

func siteWith(t *testing.T, files map[string]string, env ...string) *Server {
	t.Helper()
	s := New(t, env...)
	for name, content := range files {
		s.Write("site/"+name, content)
	}
	return s
}

func TestRedirectsAndRewrites(t *testing.T) {
	t.Parallel()
	s := siteWith(t, map[string]string{
		"_redirects": `
			http://old.test/*  https://new.test/:splat  301!
			/stays     /away
			/forced    /away  302!
			/log/*     /blog/:splat
			/item.html id=:id /items/:id 308!
			/de/*      /de/missing.html  404
			/sold      /gone  410
			/vanished  /nothing  410
			/broken    /nothing  200
			/draft.html /gone 404!
			/files/*   /:splat 200
			/*         /index.html  200`,
		"stays.html": "stayed", "forced.html": "never", "item.html": "the items", "de/missing.html": "nicht da", "de/da.html": "da", "gone.html": "sold out",
		"draft.html": "unfinished", "docs/index.html": "the docs", "assets/a.js": "js", "_headers": "", "_redirects.gz": "rules", ".env": "x",
	}).Start()

	s.Get("/stays").Is(200, "stayed")
	s.Get("/forced").Is(302).Has("Location", "/away")
	s.Get("/log/a%20b/?x=1").Is(301).Has("Location", "/blog/a%20b/?x=1")
	s.Get("/de/da").Is(200, "da")
	s.Get("/de/weg").Is(404, "nicht da")
	s.Get("/sold").Is(410, "sold out")
	s.Get("/vanished").Is(410, "gone")
	s.Get("/broken").Is(404)
	s.Get("/draft").Is(404, "sold out")
	s.Get("/docs").Is(301).Has("Location", "docs/")
	s.Get("/files/docs").Is(200, "the docs")
	s.Get("/assets/a.js").Is(200, "js")
	s.Get("/assets/").Is(200, "home")
	app := s.Get("/any/route").Is(200, "home").Has("Content-Type", "text/html; charset=utf-8")
	s.Get("/any/route", "If-None-Match", app.Header.Get("ETag")).Is(304)
	for _, path := range []string{"/_redirects", "/_headers", "/%5Fredirects", "/_redirects.gz", "/files/_redirects", "/files/.env"} {
		s.Get(path).Is(404, "page not found")
	}

	// An answer that is in the cache is not given for another host or query.
	s.Get("/item.html").Is(200, "the items")
	s.Get("/item.html?id=7").Is(308).Has("Location", "/items/7")
	s.Get("/item.html", "Host", "old.test").Is(301).Has("Location", "https://new.test/item.html")
	s.Get("/item.html", "Host", "old.test", "X-Forwarded-Proto", "https").Is(200, "the items")
}

func TestRulesLeaveOwnPathsAndPostsAlone(t *testing.T) {
	t.Parallel()
	s := siteWith(t, map[string]string{"_redirects": "/* https://new.test/:splat 307!", "_headers": "/*\n  X-Site: yes", "contact.html": contactPage}).Start()
	s.Get("/").Is(307).Has("X-Site", "yes")
	for _, path := range []string{"/console", "/console/nothing", "/_vvv/thanks", "/_vvv/nothing", "/_vvv/api/collections", "/api/health", "/api/metrics"} {
		assert.NotEqual(t, 307, s.Get(path).Has("X-Site", "").Status, path)
	}
	s.Do(contact("message", "Hi").To("/contact")).Is(200).Has("X-Site", "")
	s.Push("a", "b")
}

func TestTheSitesOwnHeaders(t *testing.T) {
	t.Parallel()
	s := siteWith(t, map[string]string{
		"_headers":     "/*\n  Referrer-Policy: same-origin\n  Vary: Cookie\n/assets/*\n  Cache-Control: max-age=60\n  Cache-Control: immutable\n  Content-Type: text/x-own\n  Content-Length: 1",
		"assets/small": "small", "assets/large": strings.Repeat("x", 200<<10), "404.html": "<p>lost",
	}).Start()
	s.Get("/").Is(200).Has("Referrer-Policy", "same-origin", "Cache-Control", "no-cache")
	for _, path := range []string{"/assets/small", "/assets/small", "/assets/large"} {
		got := s.Get(path).Is(200).Has("Cache-Control", "max-age=60, immutable", "Content-Type", "text/x-own")
		assert.Equal(t, []string{"Accept-Encoding", "Cookie"}, got.Header["Vary"])
		s.Get(path, "If-None-Match", got.Header.Get("ETag")).Is(304).Has("Cache-Control", "max-age=60, immutable")
	}
	s.Get("/assets/missing").Is(404, "lost").Has("Referrer-Policy", "same-origin", "Cache-Control", "no-store", "Content-Type", "text/html; charset=utf-8")
}

func TestGuardedPagesStayShut(t *testing.T) {
	t.Parallel()
	s := siteWith(t, map[string]string{
		"_redirects":      "/club/* 200! Role=member\n/club/* /login 302\n/door /club/ 200\n/lost /prices 404\n/via/* /:splat 200",
		"_headers":        "/prices.html\n  Basic-Auth: hunter2\n/404.html\n  Basic-Auth: ann:hunter2",
		"club/index.html": `SECRET<form name="contact" data-vvv><input name="email" type="email"></form>`, "club/deep/a.txt": "SECRET", "prices.html": "SECRET", "prices.html.gz": "SECRET", "404.html": "SECRET", "open/a.txt": "public",
	}, "VENI_LISTING=true")
	require.NoError(t, os.Symlink("../club", filepath.Join(s.Dir, "site/open/link")))
	s.Start()
	for _, path := range []string{
		"/club", "/club/", "/club/index.html", "/CLUB/", "//club/", "/open/../club/", "/%63lub/", "/club%2Fdeep/a.txt", "/club/deep/", "/club/nothing",
		"/prices", "/prices/", "/Prices.HTML", "/prices.html.gz", "/door", "/lost", "/via/prices", "/open/link/", "/open/link/deep/", "/open/link/deep/a.txt",
	} {
		s.Get(path, "Accept-Encoding", "gzip").Is(403).Lacks("SECRET")
	}
	s.Get("/nothing").Is(404).Lacks("SECRET")
	s.Get("/open/").Is(200, "a.txt").Lacks("link/")
	for _, referer := range []string{"", s.URL + "/club/", s.URL + "/door"} {
		s.Do(contact("email", "typed text").AsBrowser().With("Referer", referer)).Is(422, "typed text").Lacks("SECRET")
	}
	s.Logged("_headers line 2: write a password as")
	assert.NotContains(t, s.Log.String(), "hunter2")
}

func TestEditsToRulesShowAndEachIsLoggedOnce(t *testing.T) {
	t.Parallel()
	s := siteWith(t, map[string]string{"_redirects": "/a /b\n/c /d 302 Country=nz"}).Start()
	s.Logged("_redirects line 2")
	// Renamed into place, so that no half-written file is read.
	deploy := func(name, content string) {
		require.NoError(t, os.Rename(s.Write("next", content), filepath.Join(s.Dir, "site", name)))
	}
	homeIs := func(status int) {
		t.Helper()
		Eventually(t, "the edit shows", func() bool { return s.Get("/").Status == status })
	}
	homeIs(200)
	deploy("_headers", "/\n  Basic-Auth: ann:pw")
	homeIs(401)
	deploy("_headers", "")
	homeIs(200)

	deploy("_redirects", "/ /b 302!\n/c /d 302 Country=nz")
	homeIs(302)

	require.NoError(t, os.Remove(filepath.Join(s.Dir, "site/_redirects")))
	require.NoError(t, os.Mkdir(filepath.Join(s.Dir, "site/_redirects"), 0o700))
	homeIs(403)
	s.Logged("_redirects: cannot be read") // the log is queued, and now has all that came before
	assert.Equal(t, 2, strings.Count(s.Log.String(), "_redirects line 2"), "once for each version of the file")
	s.Get("/api/health").Is(200)
}

func TestAFormWorksBehindARewrite(t *testing.T) {
	t.Parallel()
	const form = `<form name="contact" data-vvv><input name="email" type="email"><textarea name="message"></textarea></form>`
	s := siteWith(t, map[string]string{
		"_redirects": "/app/* /shell.html 200",
		"_headers":   "/app/*\n  Content-Security-Policy: default-src 'self'\n  Cache-Control: max-age=600",
		"shell.html": "<h1>the app</h1>" + form, "other.html": "<h1>another page</h1>" + form,
	}).Start()
	s.Get("/app/write").Is(200, `name="form-name"`).Has("Content-Security-Policy", "default-src 'self'")

	send := func(email string) Response {
		return s.Do(contact("email", email, "message", "Keep this").To("/app/write").AsBrowser().With("Referer", s.URL+"/app/write"))
	}
	send("ann").Is(422, "the app", "Keep this", "aria-invalid").Lacks("<base").
		Has("Content-Security-Policy", "default-src 'self'", "Cache-Control", "private, no-cache")
	send("ann@example.com").Is(303)
	assert.Len(t, storedIn(s, "contact"), 1)
}
