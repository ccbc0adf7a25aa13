package integration

import (
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/domain/records"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	. "github.com/vvv-forms/vvv/tests/harness"
)

func TestRedirectsStayOnTheFormsOwnSite(t *testing.T) {
	t.Parallel()
	s := Start(t)
	const site, other = "https://site.test", "https://other.test"
	listed, open := s.Key("listed --collection default --push --rate 0 --origin "+site+" --origin "+other), s.Key("open --collection default --push --rate 0")
	for i, c := range []struct{ key, origin, target, want string }{
		{Token, "", "/thanks?a=b c#top", "/thanks?a=b%20c#top"},
		{Token, s.URL, "thanks.html", "/shop/thanks.html"},
		{Token, "", s.URL + "/thanks", s.URL + "/thanks"},
		{Token, site, site + "/thanks", ""},
		{listed, site, "/thanks", site + "/thanks"},
		{listed, site, "thanks", site + "/shop/thanks"},
		{listed, site, other + "/x", other + "/x"},
		{listed, site, "https://evil.test/", ""},
		{listed, site, "https://site.test.evil.test/", ""},
		{listed, site, "https://site.test@evil.test/", ""},
		{open, site, site + "/thanks", site + "/thanks"},
		{open, site, other, ""},
		{open, "null", "null", "/null"},
		{open, "", "//evil.test", ""},
		{open, "", "///evil.test", ""},
		{open, "", `/\evil.test`, ""},
		{open, "", "/.//evil.test", ""},
		{open, "", "/\t/evil.test", ""},
		{open, "", "https:evil.test", ""},
		{open, "", "javascript:alert(1)", ""},
	} {
		request := Form("VICI", c.key, "VIDI", "PUSH", "n", strconv.Itoa(i), []string{"VIDI_REDIRECT", "_next", "_redirect"}[i%3], c.target).
			With("Origin", c.origin, "Referer", c.origin+"/shop/form.html")
		if c.want == "" {
			assert.Contains(t, s.Do(request.AsBrowser()).Is(200, "Thank you").Has("Location", "").Header.Get("Vidi-Warning"), "not followed", c)
		} else {
			s.Do(request.AsBrowser()).Is(303).Has("Location", c.want)
			s.Do(request.AsHTMX()).Is(200).Has("HX-Redirect", c.want)
		}
		assert.JSONEq(t, fmt.Sprintf(`{"n": "%d"}`, i), s.Do(request).Is(200).Body)
		s.Pull("n", strconv.Itoa(i)).Is(200)
	}
	s.Do(Form("VICI", open, "VIDI", "PUSH", "a", "1", "_next", site+"/x").AsBrowser().With("Origin", site, "Sec-Fetch-Site", "same-origin")).Is(303)
	s.Logged("the redirect was not followed")
}

func TestSpam(t *testing.T) {
	t.Parallel()
	s := Start(t)
	c := s.SignIn()
	const home = "/collections/default"
	good := s.Push("key", "k", "n", "good", "botcheck", "false", "_honey", "")
	newer := s.Push("key", "k", "n", "newer").Header.Get("Vidi-File")
	assert.Equal(t, good.Body, s.Push("key", "k", "n", "good", "_gotcha", "bot").Body)
	var spam []string
	for _, trap := range []string{"_gotcha", "_honeypot", "_honey", "botcheck"} {
		spam = slices.Insert(spam, 0, s.Push("key", "k", "n", trap, trap, "on").Header.Get("Vidi-File"))
	}
	found := s.Pull("key", "k").Match()
	assert.Equal(t, newer, found.File, "spam is not pulled, and did not renew the good record")
	assert.Equal(t, 2, found.Total)
	assert.Equal(t, spam, listed(c, home+"?spam=1"))

	c.Post(home+"/selected?spam=1", "record", spam[3], "do", "restore").Is(303)
	assert.Equal(t, "_gotcha", s.Pull("key", "k").Match().Data["n"])
	s.Push("key", "k", "n", "botcheck")
	assert.Equal(t, 4, s.Pull("n", "botcheck").Match().Total)
	assert.Equal(t, spam[1:3], listed(c, home+"?spam=1"))
}

func TestAttachments(t *testing.T) {
	t.Parallel()
	s := New(t)
	temp := t.TempDir()
	s.Env = append(s.Env, "TMPDIR="+temp)
	c := s.Spawn().SignIn()
	content := strings.Repeat("<script>\x00\xff</script>", 40_000)
	push := func(content string) string {
		return s.Do(Multipart("VICI", Token, "VIDI", "PUSH", "a", "1", "cv@my \"cv\".html", content, "cv@empty", "")).Is(200, `"my \"cv\".html"`).Header.Get("Vidi-File")
	}
	file := push(content)
	digest, nothing := sha256.Sum256([]byte(content)), sha256.Sum256(nil)
	assert.Equal(t, fmt.Sprintf("vidi_%.16X.json", sha256.Sum256(fmt.Appendf(nil, `1:a1:10:2:cv12:my "cv".html64:%x2:cv5:empty64:%x`, digest, nothing))), file)
	assert.Equal(t, file, push(content))
	assert.NotEqual(t, file, push(content+"."))

	page := "/collections/default/records/" + file
	download := c.Get(page+"/files/1").Is(200).
		Has("Content-Type", "application/octet-stream", "X-Content-Type-Options", "nosniff", "Content-Disposition", `attachment; filename="my \"cv\".html"`)
	assert.Equal(t, digest, sha256.Sum256([]byte(download.Body)))
	assert.Empty(t, c.Get(page+"/files/2").Is(200).Body)
	c.Get(page + "/files/0").Is(404)
	left, err := os.ReadDir(temp)
	require.NoError(t, err)
	assert.Empty(t, left)
}

func TestKeepDaysDeletesOldRecordsWithTheirFiles(t *testing.T) {
	t.Parallel()
	s := New(t)
	a := openApp(s)
	defer a.Close()
	file := &formdata.File{Size: 1, Content: strings.NewReader("x")}
	record := func(collection, name string, days int, spam bool) interfaces.Record {
		fields, pushed := formdata.Fields{{Name: "n", Value: name}, {Name: "f", File: file}}, time.Now().AddDate(0, 0, -days)
		return interfaces.Record{Collection: collection, ID: fields.ID(), Fields: fields, Spam: spam, Pushes: 1, FirstPushed: pushed.AddDate(-1, 0, 0), LastPushed: pushed}
	}
	old, spam, recent, elsewhere := record("c", "old", 31, false), record("c", "spam", 31, true), record("c", "recent", 29, false), record("other", "old", 31, false)
	_, saveErr := records.NewRepository(a.DB).SaveImported(t.Context(), []interfaces.Record{recent, old, spam, elsewhere})
	require.NoError(t, saveErr)
	s.Run("collection", "set", "c", "--keep-days", "30")
	s.Start()
	Eventually(t, "the old records go", func() bool { return regexp.MustCompile(`\nc +1 +0 `).MatchString(s.Run("collection", "list")) })
	for _, r := range []interfaces.Record{recent, elsewhere} {
		assert.NoError(t, a.Inbox.CopyFile(t.Context(), io.Discard, r, 1))
	}
	assert.ErrorContains(t, a.Inbox.CopyFile(t.Context(), io.Discard, old, 1), "no such attachment")
}

func TestViews(t *testing.T) {
	t.Parallel()
	var calls atomic.Int32
	url, allow := Upstream(t, func(w http.ResponseWriter, _ *http.Request) {
		calls.Add(1)
		w.Header().Set("Content-Type", "application/json; charset=iso-8859-1")
		w.WriteHeader(http.StatusCreated)
		_, _ = io.WriteString(w, `{"now": {"id": 12345678, "sky": "<b>`+"\xfc"+`", "stock": 0, "sum": 12345678.5, "error": null}}`)
	})
	s := Start(t, allow)
	for name, text := range map[string]string{
		"r":        `page {{block "fragment" .}}{{.Found}}|{{.Data.tag}}|{{.Data.none}}|{{len .Values.tag}}|{{.MatchCount}}|{{range .Matches}}{{.Data.n}}{{end}}{{end}}`,
		"w":        `{{.Status}} {{.JSON.now.id}} {{.JSON.now.sky}} {{.JSON.now.sum}} {{gt .JSON.now.id 5}}{{if or .JSON.now.stock .JSON.no.such .JSON.now.error.text}} wrong{{end}}`,
		"unclosed": `{{if .Found}}`, "unknown": `{{.Nothing}}`, "unsafe": `<a href="{{.}}`,
	} {
		s.Write("site/_views/"+name+".html", text)
	}
	assert.Equal(t, "page true|&lt;a&gt;, b||2|0|1", s.Push("VIDI_VIEW", "r", "tag", "<a>", "tag", "b", "n", "1").Has("Content-Security-Policy", "").Body)
	s.Push("tag", "b", "n", "2")
	assert.Equal(t, "true|b||1|1|21", s.Do(Owner("VIDI", "PULL", "VIDI_VIEW", "r", "VIDI_LIMIT", "9", "tag", "b").AsHTMX()).Is(200).Body)
	assert.Equal(t, "page false|||0|0|", s.Pull("VIDI_VIEW", "r", "tag", "none").Is(404).Body)
	assert.Equal(t, "201 12345678 &lt;b&gt;ü 12345678.5 true", s.Do(call("GET", url, "VENI_VIEW", "w")).Is(201).Body)

	for view, status := range map[string]int{"missing": 400, "../index": 400, "unclosed": 500, "unknown": 500, "unsafe": 500} {
		s.Do(Owner("VIDI", "PUSH", "VIDI_VIEW", view, "lost", "1")).Is(status, "view").Lacks(s.Dir)
		s.Do(call("GET", url, "VENI_VIEW", view)).Is(status, "view")
	}
	s.Pull("lost", "1").Is(404)
	assert.EqualValues(t, 1, calls.Load())
}
