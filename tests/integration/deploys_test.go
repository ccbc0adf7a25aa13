package integration

import (
	"compress/gzip"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/interfaces"
	. "github.com/vvv-forms/vvv/tests/harness"
)

func formPage(title, controls string) string {
	return `<h1>` + title + `</h1><form name="contact" data-vvv><input name="message">` + controls + `</form>`
}

func version(name string) Files { return Files{"index.html": formPage(name, "")} }

func deploysDir(s *Server) string {
	c, err := config.Read(s.Dir, s.Env)
	require.NoError(s.T, err)
	return c.Site.Deploys
}

// storedFiles has the content of all that is in the folder of the deploys, by path.
func storedFiles(s *Server) Files {
	stored := Files{}
	_ = filepath.WalkDir(deploysDir(s), func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && entry.Name() != ".lock" {
			stored[path] = contentOf(path)
		}
		return nil
	})
	return stored
}

func deploysOf(s *Server) []interfaces.Deploy {
	s.T.Helper()
	list := Request{Method: http.MethodGet, Path: apiRoot + "/deploys"}.With("Authorization", "Bearer "+s.OwnersToken())
	return decoded[struct{ Deploys []interfaces.Deploy }](s.T, described(s, list)).Deploys
}

func rollback(s *Server, id string) Response {
	s.T.Helper()
	return described(s, s.Upload("").To(apiRoot+"/deploys/"+id+"/restore"))
}

func TestALaptopDeploysOnlyWhatTheServerLacks(t *testing.T) {
	t.Parallel()
	s := Start(t)
	laptop := s.Laptop(s.Token("ci --deploy"))
	site := version("one").With("a/b.css", "b", "copy.css", "b", ".env", "SECRET", ".git/config", "SECRET", "send.php", "SECRET",
		"notes.html~", "SECRET", "_views/thanks.html", "<p>Ta</p>", "_redirects", "/old /a/b.css", ".well-known/c", "c")
	laptop.Build("dist", site)
	laptop.Write("netlify.toml", "[[redirects]]\nfrom = '/older'\nto = '/'\n")

	dry := laptop.Try("", "deploy", "dist", "--to", s.URL, "--dry-run")
	assert.Contains(t, dry.Err, `The form "contact" is new, on /.`)
	assert.Empty(t, dry.Out)
	assert.Empty(t, storedFiles(s))
	assert.NotContains(t, s.Run("form", "list"), "contact")
	s.Get("/").Is(200, "home")

	first := laptop.Try("", "deploy", "dist", "--to", s.URL)
	assert.Contains(t, first.Err, "Deployed 7 files, and sent 6.")
	assert.Contains(t, first.Err, "send.php")
	assert.Contains(t, first.Err, "To undo that: vvv rollback folder --to "+s.URL)
	s.Contact("at once").Is(200)
	s.Get("/").Is(200, "<h1>one", "form-name")
	s.Get("/old").Is(301)
	s.Get("/older").Is(301)
	s.Get("/.well-known/c").Is(200)
	for _, hidden := range []string{"/.vvv/netlify.toml", "/_redirects", "/_views/thanks.html", "/send.php", "/a/"} {
		s.Get(hidden).Is(404)
	}
	s.Get("/_vvv/thanks").Is(200, "<p>Ta</p>")
	assert.NotContains(t, fmt.Sprint(storedFiles(s)), "SECRET")
	assert.Equal(t, "<h1>home</h1>", contentOf(s.Path("site/index.html")))
	entries, _ := os.ReadDir(laptop.Dir)
	assert.Len(t, entries, 2, "it leaves nothing on the laptop")

	stored := len(storedFiles(s))
	laptop.Build("dist", site.With("a/b.css", "new"))
	second := laptop.Try("", "deploy", "dist", "--to", strings.Replace(s.URL, "127.0.0.1", "localhost", 1)+"/")
	assert.Contains(t, second.Err, "Changed 1 file: a/b.css.")
	assert.Contains(t, second.Err, "and sent 1.")
	assert.Len(t, storedFiles(s), stored+2, "the file and a manifest")
	s.Get("/a/b.css").Is(200, "new")

	assert.Regexp(t, strings.TrimSpace(second.Out)+` +live .* 7 +the token ci\n`+strings.TrimSpace(first.Out)+" +- ",
		laptop.Run("deploys", "--to", s.URL))
	assert.Equal(t, first.Out, laptop.Run("rollback", "--to", s.URL)+"\n")
	s.Get("/a/b.css").Is(200).Lacks("new")
	assert.Contains(t, strings.Join(events(s), "\n"), "rolled the site back to the deploy "+strings.TrimSpace(first.Out))
}

func TestTheDeployCommandRefusesSlips(t *testing.T) {
	t.Parallel()
	s := Start(t)
	token := s.Token("ci --deploy")
	laptop := s.Laptop(token)
	laptop.Build("dist", version("one"))
	laptop.Refuses("no vvv in this folder", "deploy", "dist")
	laptop.Refuses("--to is empty", "deploy", "dist", "--to", "")
	laptop.Refuses("leave out --site", "deploy", "dist", "--to", s.URL, "--site", "yoga")
	laptop.Refuses("not a folder", "deploy", "absent", "--to", s.URL)
	laptop.Refuses("only the site's address", "deploy", "dist", "--to", s.URL+"/console")
	laptop.Refuses("nothing has been deployed", "rollback", "--to", s.URL)
	assert.NoDirExists(t, laptop.Path("data"))
	s.Laptop("").Refuses("VVV_TOKEN is not set", "deploys", "--to", s.URL)
	s.Laptop("vvv_wrong").Refuses("does not accept the token", "deploy", laptop.Path("dist"), "--to", s.URL)
	s.Laptop(s.Token("reader --collection a")).Refuses("may not deploy", "deploy", laptop.Path("dist"), "--to", s.URL)
	s.Refuses("can do nothing else", "token", "create", "both", "--deploy", "--collection", "a")

	elsewhere, _ := Upstream(t, func(http.ResponseWriter, *http.Request) { t.Error("the token was sent on") })
	moved, _ := Upstream(t, func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, elsewhere, http.StatusTemporaryRedirect)
	})
	laptop.Refuses("redirects to "+elsewhere, "deploy", "dist", "--to", moved)
	other, _ := Upstream(t, func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "{}") })
	laptop.Refuses("not as vvv does", "deploy", "dist", "--to", other)

	require.NoError(t, os.Symlink(laptop.Write("secret.txt", "SECRET"), laptop.Path("dist/link.txt")))
	laptop.Refuses("is a link", "deploy", "dist", "--to", s.URL)
	laptop.Build("dist", version("one").With("data/vvv.db", "messages"))
	laptop.Refuses("database of vvv's", "deploy", "dist", "--to", s.URL)
	laptop.Build("project", Files{"package.json": "", "index.html": "", "dist/index.html": "", "netlify.toml": "#"})
	laptop.Refuses("seems to be in the folder dist", "deploy", "project", "--to", s.URL)
	assert.Contains(t, laptop.Try("", "deploy", "project/dist", "--to", s.URL, "--dry-run").Err, "netlify.toml was left out")
	s.Build("dist", version("one"))
	s.Env = append(s.Env, "APP_BACKUP_TO=dist/copies")
	s.Refuses("anyone could download it", "deploy", "dist")
	assert.Empty(t, deploysOf(s))
}

func TestALocalDeployIsLiveWhenTheCommandEnds(t *testing.T) {
	t.Parallel()
	s := Start(t)
	yoga := s.AddSite("yoga")
	s.Write("netlify.toml", "[[headers]]\nfor = '/*'\n[headers.values]\nX-Site = 'main'\n")
	for i := range 5 {
		name := fmt.Sprint("form", i)
		page := `<form name="` + name + `" action="/thanks` + name + `" data-vvv><input name="a" required></form>`
		yoga.Run("deploy", yoga.Build("dist", Files{"index.html": page, "thanks" + name + ".html": "", "_redirects": "/old /" + name}))
		yoga.Do(Form("form-name", name, "a", "")).Is(400)
		yoga.Do(Form("form-name", name, "a", "1").AsBrowser()).Is(303).Has("Location", "/thanks"+name)
		yoga.Get("/old").Has("Location", "/"+name)
		yoga.Get("/").Is(200, name).Has("X-Site", "")
	}
	s.Get("/").Is(200, "home")
	assert.Empty(t, deploysOf(s))
	assert.Contains(t, s.Run("site", "list"), deploysOf(yoga)[0].Created.Format(time.RFC3339))

	laptop := s.Laptop(yoga.Token("ci --deploy"))
	laptop.Build("dist", version("yoga's own"))
	laptop.Refuses("does not accept the token", "deploy", "dist", "--to", s.URL)
	laptop.Run("deploy", "dist", "--to", strings.Replace(s.URL, "127.0.0.1", "yoga.localhost", 1))
	yoga.Get("/").Is(200, "yoga's own")

	require.NoError(t, os.RemoveAll(yoga.Path("site")))
	s.Restart()
	yoga.Get("/").Is(200, "yoga's own")
	yoga.Refuses("is not there", "rollback", "folder")
}

func TestARollbackReturnsToWhatWasLiveBefore(t *testing.T) {
	t.Parallel()
	s := Start(t)
	good := s.Deploy(version("good"))
	rollback(s, "previous").Is(404, "folder")
	s.Deploy(version("bad"))
	s.Run("rollback")
	s.Deploy(version("worse"))
	assert.Equal(t, good.ID, s.Run("rollback"))
	s.Get("/").Is(200, "good")
	rollback(s, "absent").Is(404)
	rollback(s, "folder").Is(200)
	s.Get("/").Is(200, "home")
	assert.NotContains(t, s.Run("deploys"), " live ")

	for i := range 7 {
		s.Deploy(version(fmt.Sprint("number ", i)))
	}
	rollback(s, good.ID).Is(200)
	s.Deploy(version("eleventh"))
	assert.Len(t, deploysOf(s), 10)
	assert.NotContains(t, fmt.Sprint(storedFiles(s)), "<h1>bad", "the oldest that was not live has gone")
	assert.Equal(t, good.ID, s.Run("rollback"))
	s.Restart()
	s.Get("/").Is(200, "good")

	for range 12 {
		s.Deploy(version("built every night"))
	}
	assert.Equal(t, good.ID, s.Run("rollback"))
	assert.Equal(t, []string{"Changed 1 file: index.html."}, deploysOf(s)[9].Changes)
}

func TestUnchangedFilesKeepTheirETagAndChangedOnesAreNeverStale(t *testing.T) {
	t.Parallel()
	s := Start(t)
	large := strings.Repeat("let large = 1;\n", 20_000)
	site := version("one").With("small.js", "small", "large.js", large, "changing.js", large+"1")
	s.Deploy(site)
	tags := map[string]string{}
	for _, path := range []string{"/", "/small.js", "/large.js", "/changing.js"} {
		tags[path] = s.Get(path).Is(200).Has("Last-Modified", "").Header.Get("Etag")
	}
	s.Deploy(site.With("changing.js", large+"2"))
	for path, tag := range tags {
		assert.Equal(t, path != "/changing.js", s.Get(path, "If-None-Match", tag).Status == 304, path)
	}
	s.Get("/large.js", "Range", "bytes=4-8").Is(206, "large")

	zipped := s.Get("/large.js", "Accept-Encoding", "gzip").Is(200).Has("Content-Encoding", "gzip")
	assert.Equal(t, fmt.Sprint(len(zipped.Body)), zipped.Header.Get("Content-Length"), "it was compressed beforehand")
	reader, err := gzip.NewReader(strings.NewReader(zipped.Body))
	require.NoError(t, err)
	content, err := io.ReadAll(reader)
	require.NoError(t, err)
	assert.Equal(t, large, string(content))
	s.Get("/large.js", "Accept-Encoding", "gzip", "If-None-Match", zipped.Header.Get("Etag")).Is(304)

	dist := s.Build("dist", site.With("small.js.br", "fresh", "large.js.br", "stale"))
	require.NoError(t, os.Chtimes(dist+"/small.js", time.Time{}, time.Now().Add(-time.Hour)))
	require.NoError(t, os.Chtimes(dist+"/large.js.br", time.Time{}, time.Now().Add(-time.Hour)))
	s.Run("deploy", "dist")
	s.Get("/small.js", "Accept-Encoding", "br").Is(200, "fresh")
	s.Get("/large.js", "Accept-Encoding", "br").Is(200, "let large")
}

func TestADeploySaysWhatChanged(t *testing.T) {
	t.Parallel()
	s := Start(t)
	pushTo(s, "orders", "imported")
	members := "/members/*\n  Basic-Auth: ann:pw"
	s.Deploy(Files{
		"index.html": formPage("one", `<input name="phone">`), "old.html": `<form name="rsvp" data-vvv><input name="a"></form>`,
		"members/index.html": "private", "_headers": members,
	})
	s.Get("/members/").Is(401)
	next := Files{
		"index.html": formPage("two", `<input name="zip" pattern="(">`), "members/index.html": "private",
		"order.html": `<form name="orders" data-vvv><input name="a"></form><form data-vvv></form>`,
		"_redirects": "/api/* https://other.test/:splat 200", "_views/thanks.html": "{{.Title",
	}
	dry := decoded[interfaces.Deploy](t, described(s, s.Upload(next.Zip()).To(apiRoot+"/deploys?dry_run=true")))
	made := s.Deploy(next)
	assert.Equal(t, made.DeployReport, dry.DeployReport)
	assert.Equal(t, []string{
		"Added 3 files: _redirects, _views/thanks.html, order.html.", "Changed 1 file: index.html.", "Removed 2 files: _headers, old.html.",
		`The form "contact" has the new field "zip".`, `The form "orders" is new, on /order.html.`,
	}, made.Changes)
	warnings := strings.Join(made.Warnings, "\n")
	for _, text := range []string{
		`"contact" has lost its field "phone"`, `"rsvp" is on no page`, `"contact" tells nobody`, `"orders" refuses its visitors`,
		"_redirects line 1", "_views/thanks.html cannot be used", "“(” is not checked", "until it has a name", "open to all: 1, such as members/index.html",
	} {
		assert.Contains(t, warnings, text)
	}
	assert.Len(t, made.Warnings, 9)

	s.Run("form", "set", "contact", "--max", "100")
	hook, _ := Upstream(t, func(http.ResponseWriter, *http.Request) {})
	s.Run("notify", "add", "contact", "--webhook", hook)
	s.Deploy(version("three"))
	described(s, s.Upload(version("four").TarGz())).Is(201, `"warnings":[]`)
	assert.Contains(t, strings.Join(s.Deploy(Files{"a/b.html": "", "c.css": ""}).Warnings, ""), "no index.html")
}

func TestAVisitorCanStillSendTheFormThatADeployChanged(t *testing.T) {
	t.Parallel()
	s := Start(t)
	s.Deploy(Files{
		"index.html": formPage("one", `<input type="file" name="cv"><input name="website"><input type="password" name="pin">`),
		"rsvp.html":  `<form name="rsvp" action="/see-you.html" data-vvv><input name="a"></form>`, "see-you.html": "",
		"poll.html": `<form name="poll" data-vvv><input name="a"></form>`,
	})
	s.Deploy(Files{
		"index.html": `<form name="contact" data-vvv data-vvv-rules="strict" netlify-honeypot="website">
			<input name="message" maxlength="5"><input name="phone" required><input name="website"></form>`,
		"poll.html": `<form name="poll" data-vvv data-netlify-recaptcha="true"><input name="a"></form>`,
	})
	s.Restart()
	s.Do(Multipart("form-name", "contact", "message", "a long letter", "cv@cv.txt", "mine", "website", "ann.test", "pin", "4711")).Is(200)
	thanked := s.Do(Form("form-name", "rsvp", "a", "yes").To("/rsvp.html?form-name=rsvp").AsBrowser()).Is(303)
	s.Get(thanked.Header.Get("Location")).Is(200, "Thank you")
	s.Do(Form("form-name", "poll", "a", "before the captcha")).Is(200)
	stored := s.Run("export")
	for _, text := range []string{"a long letter", "cv.txt", "ann.test", "before the captcha"} {
		assert.Contains(t, stored, text)
	}
	assert.NotContains(t, stored, `"pin"`)
	assert.NotContains(t, stored, `"spam":true`)

	// What only the new form can have sent is held to the new rules.
	s.Do(Form("form-name", "contact", "message", "hi", "phone", "")).Is(422)
	s.Do(Form("form-name", "contact", "message", "too long", "phone", "1")).Is(422)
	s.Do(Form("form-name", "poll", "a", "unsolved", "altcha", "")).Is(403)
	s.Run("form", "set", "poll", "--captcha", "pow")
	s.Do(Form("form-name", "poll", "a", "none")).Is(403)
}

func TestADeployKeepsTheRulesBesideTheSettingsUnlessItHasItsOwn(t *testing.T) {
	t.Parallel()
	s := Start(t)
	site := version("one").With("members/café.html", "private")
	s.Deploy(site)
	s.Get("/members/café").Is(200)
	s.Write("netlify.toml", "[[headers]]\nfor = '/members/*'\n[headers.values]\nBasic-Auth = 'ann:pw'\n")
	Eventually(t, "the password holds", func() bool { return s.Get("/members/café").Status == 401 })
	s.Get("/members/cafe\u0301").Is(401)

	withPassword := s.Run("deploy", s.Build("dist", site))
	s.Write("netlify.toml", "")
	s.Run("deploy", "dist")
	s.Get("/members/café").Is(200)
	s.Run("rollback", withPassword)
	s.Get("/members/café").Is(401)

	s.Write("netlify.toml", "[[redirects")
	s.Refuses("netlify.toml", "deploy", "dist")
	s.Get("/").Is(200)
}

func TestDoctorChecksTheLiveDeploy(t *testing.T) {
	t.Parallel()
	s := Start(t)
	site := version("one").With("a.css", "styles")
	made := s.Deploy(site)
	assert.Contains(t, s.Try("", "doctor").Out, "The deploy "+made.ID+" is live")
	require.NoError(t, os.Chtimes(s.Write("site/new.html", "unseen"), time.Time{}, time.Now().Add(time.Hour)))
	assert.Regexp(t, "newer files that nobody sees.*new.html", s.Try("", "doctor").Out)

	for path, content := range storedFiles(s) {
		if content == "styles" {
			require.NoError(t, os.Remove(path))
		}
	}
	assert.Regexp(t, "live deploy are gone.*a.css", s.Try("", "doctor").Out)
	s.Run("deploy", s.Build("dist", site))
	s.Get("/a.css").Is(200, "styles")

	require.NoError(t, os.WriteFile(filepath.Join(deploysDir(s), "deploys.json"), []byte("{"), 0o600))
	stored := storedFiles(s)
	assert.Contains(t, s.Try("", "doctor").Out, "remove it, and deploy again")
	s.Get("/").Is(200, "one")
	s.Restart()
	s.Get("/").Is(500).Lacks("home")
	s.Contact("still taken").Is(200)
	s.Logged("cannot clear unfinished deploys")
	assert.Equal(t, stored, storedFiles(s))

	require.NoError(t, os.Remove(filepath.Join(deploysDir(s), "deploys.json")))
	s.Restart()
	assert.Contains(t, s.Try("", "doctor").Out, "its deploys are not in")
	s.Stop()
	assert.Len(t, storedFiles(s), len(stored)-1)
}

func TestTheLiveDeployIsBackedUpOnceAndComesBack(t *testing.T) {
	t.Parallel()
	b := newBucket(t)
	s := b.server(t).Start()
	site := version("main").With("a b/李.txt", "\x00\xff", "_headers", "/a*\n  Basic-Auth: ann:pw", "b.txt", "\x00\xff")
	made := s.Deploy(site)
	awaitSiteBackups(s)
	alone := emptyMachine(s)
	alone.Run("restore", "s3://safe/shop", "--all")
	alone.Env = append(alone.Env, "APP_BACKUP_TO=copies")
	alone.Start().Get("/").Is(200, "<h1>main")
	alone.Get("/b.txt").Is(200, "\x00\xff")
	alone.Get("/a%20b/李.txt").Is(401)
	assert.Equal(t, []interfaces.Deploy{made}, deploysOf(alone))

	yoga, law := s.AddSite("yoga"), s.AddSite("law")
	yoga.Deploy(version("yoga, good"))
	yoga.Deploy(version("yoga, bad"))
	law.Deploy(version("law, deployed"))
	awaitSiteBackups(s, yoga, law)
	yoga.Run("rollback")
	law.Run("rollback", "folder")
	s.Deploy(site)
	awaitSiteBackups(s, yoga, law)
	copies := 0
	for _, name := range b.names(t) {
		if strings.Contains(name, "_main_") && strings.Contains(name, "pages") {
			copies++
		}
	}
	assert.Equal(t, 1, copies)

	require.Zero(t, s.Stop())
	machine := emptyMachine(s)
	machine.Run("restore", "s3://safe/shop", "--all")
	machine.Start().Site("yoga").Get("/").Is(200, "yoga, good")
	machine.Site("yoga").Contact("again").Is(200)
	machine.Site("law").Get("/").Is(200, "<h1>law</h1>")
}

func TestLostDeploysAreReportedAndTheBackupKeepsThem(t *testing.T) {
	skipOnPostgres(t)
	t.Parallel()
	s := Start(t, "APP_BACKUP_TO=backups", "APP_BACKUP_EVERY=1s")
	yoga := s.AddSite("yoga")
	yoga.Deploy(version("deployed"))
	awaitSiteBackups(s, yoga)
	lose := func() {
		require.Zero(t, s.Stop())
		require.NoError(t, os.RemoveAll(yoga.Path("data/vvv-deploys")))
		s.Log = &Buffer{}
		s.Start().Logged("its deploys are gone")
	}
	lose()
	assert.Contains(t, s.Run("site", "list"), "its deploys are not in")
	assert.Contains(t, yoga.Try("", "doctor").Out, "vvv --site yoga rollback folder")
	yoga.Run("restore", "backups")
	yoga.Get("/").Is(200, "deployed")

	lose()
	yoga.Run("rollback", "folder")
	assert.NotContains(t, s.Run("site", "list"), "its deploys")
	awaitSiteBackups(s)
}
