package integration

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "github.com/vvv-forms/vvv/tests/harness"
	"github.com/vvv-forms/vvv/tests/testdb"
)

func TestABrokenSiteAnswers503Alone(t *testing.T) {
	t.Parallel()
	box := NewMailbox(t)
	s := withMainForm(New(t, append(box.Settings, "APP_OWNER_EMAIL=me@agency.test")...))
	law := s.AddSite("law")
	type damage struct{ file, content, reason string }
	damages := map[string]damage{
		"line":    {".env", "what is this", "line 1: write NAME=value"},
		"empty":   {".env", "", "VICI is not set"},
		"thief":   {".env", "VICI=abcdefghijklmnopqrs\nVENI=site\nAPP_SITE_DOMAINS=law.test", "law.test already belongs to the site law"},
		"twin":    {".env", "VICI=" + Token + "\nVENI=site", "is that of the main site"},
		"exposed": {".env", "VICI=bcdefghijklmnopqrst\nVENI=..", "anyone could download"},
	}
	if !testdb.OnPostgres() {
		damages["junk"] = damage{"data/vvv.db", strings.Repeat("junk", 5000), "not a database"}
		damages["cut"] = damage{"data/vvv.db", "", "missing or empty"}
	}
	whole := map[string]string{}
	for name, d := range damages {
		site := s.AddSite(name, "--email", "client@example.test")
		whole[name] = readFile(site, d.file)
		site.Write(d.file, d.content)
	}
	s.Start()
	doctor := s.Try("", "doctor")
	assert.Equal(t, 1, doctor.Status)
	for name, d := range damages {
		site := s.Site(name)
		site.Get("/").Is(503).Lacks(d.reason, s.Dir)
		site.Do(Form("form-name", "contact", "message", "a long letter").AsBrowser()).Is(503, "a long letter")
		site.Refuses("503", "health", "--port", strings.TrimPrefix(s.URL, "http://"))
		assert.Regexp(t, "problem +"+name+": .*"+d.reason, doctor.Out)
		assert.Regexp(t, name+" +"+name+".test .*"+d.reason, s.Run("site", "list"))
		assert.Contains(t, metricsOf(s), `vvv_site_up{site="`+name+`"} 0`)
	}
	assert.Equal(t, "me@agency.test", box.Await(t, "line answers 503").To)
	law.Contact("as ever").Is(200)
	assert.NotContains(t, s.Run("export"), "a long letter")
	s.SignIn().Get("/checks").Is(200, "thief")
	admin := s.AddPerson("admin@agency.test", "--admin")
	admin.Get("/checks").Is(200).Lacks("thief", "/console/sites")
	admin.Get("").Is(200).Lacks("thief")

	for name, d := range damages {
		s.Site(name).Write(d.file, whole[name])
	}
	for name := range damages {
		Eventually(t, name+" is back", func() bool { return s.Site(name).Contact("mended").Status == 200 })
	}
	Eventually(t, "the overview is clear", func() bool { return !strings.Contains(s.SignIn().Get("").Body, "answers 503") })
}

func TestADomainThatWasEditedByHandStaysItsSites(t *testing.T) {
	t.Parallel()
	s := New(t)
	yoga := s.AddSite("yoga")
	yoga.AddSettings("APP_SITE_DOMAINS=lotus.test")
	yoga.Host = "lotus.test"
	s.Start()
	Eventually(t, "it is noted", func() bool { return strings.Contains(readFile(s, "sites/sites.json"), "lotus.test") })
	yoga.Get("/").Is(200, "<h1>yoga")
	require.NoError(t, os.Remove(yoga.Path(".env")))
	s.Restart()
	yoga.Get("/").Is(503)

	s.Write("sites/sites.json", "{")
	s.Logged("the sites stay as they were")
	yoga.Get("/").Is(503)
	s.Stop()
	s.Refuses("sites.json", "serve")
}

func TestNoFormOfASiteThatIsOutOfTheListGoesToTheMainSite(t *testing.T) {
	t.Parallel()
	s := withMainForm(New(t))
	yoga := s.AddSite("yoga")
	require.NoError(t, os.Remove(s.Path("sites/sites.json")))
	s.Start()
	yoga.Contact("hello").Is(410)
	s.Run("site", "add", "yoga")
	yoga.Contact("hello").Is(200)
	assert.Empty(t, s.Run("export"))

	// Nor do its forms stop while its pages are being replaced.
	require.NoError(t, os.RemoveAll(yoga.Path("site")))
	s.Run("site", "set", "yoga")
	yoga.Contact("still there").Is(200)
	assert.Contains(t, s.Run("site", "list"), "is not a folder")
}

func TestADatabaseThatIsDamagedWhileItRunsFailsItsSiteAlone(t *testing.T) {
	skipOnPostgres(t)
	t.Parallel()
	s := New(t, "APP_BACKUP_TO=backups").Spawn()
	yoga, law := s.AddSite("yoga"), s.AddSite("law")
	yoga.Contact("before").Is(200)
	yoga.Run("backup", "yoga.db")
	require.NoError(t, os.Rename(yoga.Write("junk", strings.Repeat("junk", 5000)), yoga.Path("data/vvv.db")))
	yoga.Contact("during").Is(503)
	law.Contact("as ever").Is(200)
	yoga.Run("restore", "yoga.db")
	yoga.Contact("after").Is(200)
	assert.Contains(t, messagesOf(yoga), "before")
}

// An editor empties a file before it writes it, and the server may look just then.
func TestASiteIsBackAsSoonAsItsSettingsAreSaved(t *testing.T) {
	t.Parallel()
	yoga := New(t).Start().AddSite("yoga")
	settings := string(yoga.DotEnv())
	yoga.Write(".env", "")
	Eventually(t, "it is down", func() bool { return yoga.Get("/").Status == 503 })
	yoga.Write(".env", settings)
	yoga.Contact("a moment later").Is(200)
}
