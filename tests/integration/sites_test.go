package integration

import (
	"fmt"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "github.com/vvv-forms/vvv/tests/harness"
)

func messagesOf(site *Server) string { return site.Run("export", "--collection", "contact") }

// withMainForm gives the main site a form of the name that every other site has.
func withMainForm(s *Server) *Server {
	s.Write("site/index.html", `<h1>home</h1><form name="contact" method="post" data-vvv><input name="message"></form>`)
	return s
}

func TestARequestGoesToTheSiteOfItsHost(t *testing.T) {
	t.Parallel()
	s := withMainForm(New(t)).Start()
	yoga, law := s.AddSite("yoga", "--domain", "www.yoga.test", "--domain", "jöga.test"), s.AddSite("law")
	for host, heading := range map[string]string{
		"yoga.test": "yoga", "YOGA.Test": "yoga", "yoga.test:8443": "yoga", "yoga.test.": "yoga", "yoga.test.:80": "yoga",
		"law.test": "law", "Law.localhost:8080": "law",
		"other.test": "home", "a.yoga.test": "home", "nobody.localhost": "home", "[::1]:80": "home",
	} {
		s.Get("/", "Host", host).Is(200, "<h1>"+heading)
	}
	for _, header := range []string{"X-Forwarded-For", "X-Real-IP", "Forwarded", "X-Forwarded-Host"} {
		s.Get("/", "Host", "law.localhost", header, "127.0.0.1").Is(200, "<h1>home")
	}
	s.Get("/", "Host", "other.test", "X-Forwarded-Host", "law.test").Is(200, "<h1>home")
	s.Get("//a%2Fb?c=d", "Host", "WWW.yoga.test.:81").Is(301).Has("Location", "http://yoga.test:81//a%2Fb?c=d")
	s.Get("/", "Host", "xn--jga-sna.test").Is(301).Has("Location", "http://yoga.test/")
	yoga.Do(Request{Method: "HEAD"}).Is(200)
	s.Do(Request{Method: "HEAD"}).Is(405)

	s.Do(Form("form-name", "contact", "message", "to www").With("Host", "www.yoga.test")).Is(200)
	law.Contact("to law").Is(200)
	s.Contact("to main").Is(200)
	for site, message := range map[*Server]string{yoga: "to www", law: "to law", s: "to main"} {
		assert.Equal(t, 1, strings.Count(messagesOf(site), `"to `))
		assert.Contains(t, messagesOf(site), message)
	}
	assert.Regexp(t, `law +law.test +1 +20\S+ +never +none`, s.Run("site", "list"))
	s.Logged(`"msg":"request","site":"law"`)
	assert.Regexp(t, `vvv_http_requests_total{action="\w+",method="POST",route="/\*",site="law",status="200"} 1`, metricsOf(s))
	assert.Contains(t, metricsOf(s), `vvv_site_up{site="yoga"} 1`)
	law.Get("/api/metrics", "Authorization", "Bearer "+law.OwnersToken()).Is(200, `site="law"`).Lacks("yoga", "go_")
}

func TestASitesMailHasItsSenderAndItsLinks(t *testing.T) {
	t.Parallel()
	box, own := NewMailbox(t), NewMailbox(t)
	s := Start(t, append(box.Settings, "APP_OWNER_EMAIL=me@agency.test", "APP_PUBLIC_URL=https://agency.test")...)
	yoga := s.AddSite("yoga", "--from", `"Lotus, Ann's #1" <hi@yoga.test>`, "--email", "ann@yoga.test", "--time-zone", "Asia/Tokyo")
	law := s.AddSite("law", "--console-host", "admin.law.test")
	yoga.Contact("a mat").Is(200)
	mail := box.Await(t, "a mat")
	assert.Equal(t, []string{"hi@yoga.test", "ann@yoga.test"}, []string{mail.From, mail.To})
	assert.Contains(t, mail.Header.Get("From"), "Lotus, Ann's #1")
	assert.Contains(t, mail.Header.Get("Date"), "+0900")
	assert.Contains(t, mail.Text, "https://yoga.test/console/")
	assert.Contains(t, yoga.Run("user", "add", "ann@yoga.test", "--admin"), "https://yoga.test/console/")
	assert.Equal(t, "hi@yoga.test", box.Await(t, "Choose a password").From)

	law.Contact("a will").Is(200)
	mail = box.Await(t, "a will")
	assert.Equal(t, []string{"forms@example.com", "me@agency.test"}, []string{mail.From, mail.To})
	assert.Contains(t, mail.Text, "https://admin.law.test/console/")
	law.Get("/console/sign-in").Is(404)
	s.Get("/console/sign-in", "Host", "Admin.law.test.").Is(200)

	s.Run("site", "set", "yoga", "--domain", "lotus.test", "--email", "")
	yoga.Host = "lotus.test"
	yoga.Contact("a block").Is(200)
	mail = box.Await(t, "a block")
	assert.Equal(t, "me@agency.test", mail.To)
	assert.Contains(t, mail.Text, "https://lotus.test/console/")

	law.AddSettings(own.Settings[0]) // by hand, and against the environment's
	Eventually(t, "the edit is followed", func() bool { return strings.Count(s.Log.String(), `"serving","site":"law"`) == 2 })
	law.Contact("a deed").Is(200)
	own.Await(t, "a deed")
}

func TestASiteThatCannotBeIsRefusedAndLeavesNothing(t *testing.T) {
	t.Parallel()
	s := New(t, "APP_PUBLIC_URL=https://agency.test", "APP_CONSOLE_HOST=admin.agency.test")
	yoga := s.AddSite("yoga")
	s.AddSite("law")
	before := yoga.DotEnv()
	for flags, message := range map[string]string{
		"--domain LAW.test.":                    "law.test already belongs to the site law",
		"--domain law.localhost":                "belongs to the site law",
		"--domain agency.test":                  "belongs to the main site",
		"--console-host admin.agency.test":      "belongs to the main site",
		"--domain a.test --console-host a.test": "cannot be the console's own host",
		"--domain https://a.test":               "not a domain",
		"--domain *.a.test":                     "wildcard",
		"--from nobody":                         "not an email address",
		"--email a@a.test\nVENI=/":              "not an email address",
		"--time-zone Berlin":                    "not a time zone",
	} {
		s.Refuses(message, append([]string{"site", "add", "new"}, strings.Split(flags, " ")...)...)
		s.Refuses(message, append([]string{"site", "set", "yoga"}, strings.Split(flags, " ")...)...)
	}
	for _, name := range []string{"../up", "a.b", "a b", "sites.json", strings.Repeat("a", 41)} {
		s.Refuses("not a name for a site", "site", "add", name)
	}
	s.Refuses("there is a site yoga already", "site", "add", "Yoga")
	s.Refuses(`no site "joga", only yoga, law`, "user", "list", "--site", "joga")
	s.Refuses("--site is empty", "user", "list", "--site", "")
	s.Refuses("add --yes", "site", "remove", "yoga")
	yoga.Refuses("one server runs all the sites", "serve")
	yoga.Refuses("anyone could download it", "backup", "site/copy.db")
	s.Refuses("anyone could download it", "db", "copy", "file:sites/law/site/copy.db")
	assert.Equal(t, before, yoga.DotEnv())
	assert.NoDirExists(t, s.Path("sites/new"))

	s.Site("moved").Write(".env", "APP_DATABASE_URL=file:"+s.Path("before/vvv.db"))
	s.Refuses("there is no database at", "site", "add", "moved")
	assert.NoDirExists(t, s.Path("before"))

	s.Env = append(s.Env, "VENI=.")
	s.Refuses("inside the main site's folder", "site", "add", "new")
}

func TestACommandInASitesFolderActsOnThatSite(t *testing.T) {
	t.Parallel()
	s := New(t)
	yoga := s.AddSite("yoga")
	inside := &Server{T: t, Dir: yoga.Dir, Env: s.Env}
	inside.Run("form", "add", "classes")
	assert.Contains(t, yoga.Run("form", "list"), "classes")
	assert.NotContains(t, s.Run("form", "list"), "classes")
	inside.Dir = s.Path("sites")
	inside.Refuses("this folder has the sites", "form", "add", "lost")
	assert.Contains(t, s.Try("", "erase", "ann@example.com").Err, "only the main site")
}

func TestASiteAtRestKnowsItsNewFormsAtOnce(t *testing.T) {
	t.Parallel()
	s := Start(t)
	yoga := s.AddSite("yoga")
	console := yoga.SignIn()
	forms := 0
	for _, isKnown := range []func(form string) bool{
		func(form string) bool { return yoga.Do(Form("form-name", form, "a", "b")).Status == 200 },
		func(form string) bool { return strings.Contains(console.Get("/forms").Body, form) },
	} {
		Eventually(t, "the first request after a rest knows the form", func() bool {
			time.Sleep(3 * time.Second) // it rests after one look with no visit
			forms++
			form := fmt.Sprint("fresh", forms)
			yoga.Write("site/"+form+".html", `<form name="`+form+`" data-vvv><input name="a"></form>`)
			return isKnown(form)
		})
	}
}

func TestTheSitesPageAddsASiteAndOpensItOnce(t *testing.T) {
	t.Parallel()
	s := Start(t)
	owner := s.SignIn()
	owner.Post("/sites", "name", "yoga", "domains", "yoga test", "from", "Ann <ann@yoga.test>").Is(400, "not a domain", "Ann &lt;ann@yoga.test&gt;")
	owner.Post("/sites", "name", "Yoga", "domains", "yoga.test, www.yoga.test").Is(303).Has("Location", "/console/sites?added=yoga")
	owner.Post("/sites", "name", "yoga").Is(409, "already")
	owner.Get("/sites?added=yoga").Is(200, "yoga is ready", "an A record", "yoga.test, www.yoga.test")

	link, err := url.Parse(owner.Post("/sites/yoga/open").Is(303).Header.Get("Location"))
	require.NoError(t, err)
	assert.Equal(t, "yoga.localhost", link.Hostname())
	remote := owner.Do("/sites/yoga/open", Form("proof", owner.CSRFToken).With("Host", "agency.test"))
	assert.Contains(t, remote.Header.Get("Location"), "http://yoga.test:")

	yoga := s.Site("yoga")
	yoga.Get("/console", "Cookie", "vvv_sign_in="+link.Query().Get("link")).Is(303)
	var entered atomic.Int64
	var taps sync.WaitGroup
	for range 8 {
		taps.Go(func() {
			if answer := yoga.Get(link.RequestURI()); answer.Status != 410 {
				entered.Add(1)
				inside := yoga.SignedIn(answer)
				inside.Get("/activity").Is(200, "from the server&#39;s Sites page").Lacks("/console/sites")
				inside.Get("/sites").Is(404)
			}
		})
	}
	taps.Wait()
	assert.EqualValues(t, 1, entered.Load())
	assert.NotContains(t, s.Log.String(), link.Query().Get("link"))
}

func TestInstancesShareTheirSites(t *testing.T) {
	t.Parallel()
	box := NewMailbox(t)
	first := Start(t, box.Settings...)
	second := New(t)
	second.Dir, second.Env = first.Dir, first.Env
	second.Start()
	first.AddSite("yoga", "--email", "ann@yoga.test").Contact("to the first").Is(200)
	second.Site("yoga").Contact("to the second").Is(200)
	box.Await(t, "to the first")
	box.Await(t, "to the second")
	link := secretOf(t, first.SignIn().Post("/sites/yoga/open").Header.Get("Location"))
	inside := second.Site("yoga").SignedIn(second.Site("yoga").Get("/console/enter?link=" + link))
	inside.Get("/collections/contact").Is(200, "to the first", "to the second")
	first.Site("yoga").Get("/console/enter?link=" + link).Is(410)

	second.Run("site", "remove", "yoga", "--yes")
	first.Site("yoga").Contact("late").Is(410)
	second.Site("yoga").Contact("late").Is(410)
	assert.Len(t, box.Mails(), 2)
}
