package integration

import (
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "github.com/vvv-forms/vvv/tests/harness"
	"github.com/vvv-forms/vvv/tests/testdb"
)

// awaitSiteBackups waits until each site, its settings and its pages have a backup that began after now.
func awaitSiteBackups(s *Server, sites ...*Server) {
	tasks := []string{`"task done","task":"backup"`, `"task done","task":"site backup"`}
	for _, site := range sites {
		tasks = append(tasks, `"task done","site":"`+site.Name+`","task":"backup"`)
	}
	logged := len(s.Log.String())
	for _, task := range tasks {
		Eventually(s.T, task, func() bool { return strings.Count(s.Log.String()[logged:], task) >= 2 })
	}
}

// emptyMachine has the server's settings, and nothing else.
func emptyMachine(s *Server, env ...string) *Server {
	machine := New(s.T)
	machine.Env = slices.Concat(s.Env, []string{onDatabase(testdb.URL(s.T))}, env)
	require.NoError(s.T, os.RemoveAll(machine.Path("site")))
	return machine
}

func TestTheWholeServerComesBackFromItsBucket(t *testing.T) {
	t.Parallel()
	b := newBucket(t)
	s := withMainForm(b.server(t)).Start()
	sites := []*Server{s.AddSite("yoga", "--from", "hi@yoga.test"), s.AddSite("law"), s.AddSite("cafe")}
	keys := map[string]string{}
	for _, site := range sites {
		site.Contact("for " + site.Name).Is(200)
		site.AddPerson("ann@example.test", "--admin")
		keys[site.Name] = site.Key("look --collection contact --pull --reveal message")
	}
	s.Contact("for main").Is(200)
	yoga := sites[0]
	yoga.AddSettings("VENI_SECRET_API=a-secret-of-yoga")
	yoga.Write("netlify.toml", "[[redirects]]\nfrom = '/old'\nto = '/'\n")
	yoga.Write("site/a b/李.txt", "\x00\xff")
	yoga.Write("site/.env", "a-secret-of-yoga")
	require.NoError(t, os.Symlink("a b/李.txt", yoga.Path("site/link.txt")))
	away := s.AddSite("away")
	away.AddSettings("APP_BACKUP_TO=s3://safe/away")
	away.Contact("for away").Is(200)
	gone := s.AddSite("gone")
	Eventually(t, "it backs up elsewhere", func() bool {
		return slices.ContainsFunc(b.names(t), func(name string) bool { return strings.HasPrefix(name, "away/") })
	})
	awaitSiteBackups(s, append(sites, away, gone)...)
	require.Zero(t, s.Stop())
	s.Run("site", "remove", "gone", "--yes")

	pages := 0
	for _, name := range b.names(t) {
		object, err := b.backend.GetObject("safe", name, nil)
		require.NoError(t, err)
		content, err := io.ReadAll(object.Contents)
		require.NoError(t, err)
		assert.NotContains(t, string(content), "a-secret-of-yoga", name)
		assert.NotContains(t, string(content), yoga.OwnersToken(), name)
		if strings.Contains(name, "/law_") && strings.HasSuffix(name, "pages.tar.gz") {
			pages++
		}
	}
	assert.Equal(t, 1, pages, "pages that stay the same are stored once")

	thief := emptyMachine(s, "VICI=another-token-0123456789")
	thief.Refuses("another token", "restore", "s3://safe/shop", "--all")
	assert.NoDirExists(t, thief.Path("sites"))

	machine := emptyMachine(s)
	result := machine.Try("", "restore", "s3://safe/shop", "--all")
	require.Zero(t, result.Status, result.Err)
	assert.Contains(t, result.Err, "== gone\nSkipped: it was removed")
	assert.Contains(t, result.Err, "vvv restore s3://safe/away --site away")
	assert.NoDirExists(t, machine.Path("sites/gone"))
	machine.Start().Get("/").Is(200, "<h1>home")
	assert.Equal(t, messagesOf(s), messagesOf(machine))
	for _, site := range sites {
		back := machine.Site(site.Name)
		assert.Equal(t, site.DotEnv(), back.DotEnv())
		assert.Equal(t, messagesOf(site), messagesOf(back))
		back.Get("/").Is(200, "<h1>"+site.Name)
		back.SignInAs("ann@example.test", Password)
		back.Do(Form("VICI", keys[site.Name], "VIDI", "PULL", "message", "for "+site.Name)).Is(200)
		back.Contact("again").Is(200)
	}
	machine.Site("yoga").Get("/link.txt").Is(200, "\x00\xff")
	machine.Site("yoga").Get("/old").Is(301)

	back := machine.Site("away")
	back.Contact("too soon").Is(503)
	back.Run("restore", "s3://safe/away")
	back.Contact("now").Is(200)
	assert.Contains(t, messagesOf(back), "for away")
}

func TestOneSiteIsRestoredWhileTheOthersAreServed(t *testing.T) {
	skipOnPostgres(t)
	t.Parallel()
	s := withMainForm(New(t, "APP_BACKUP_TO=backups", "APP_BACKUP_EVERY=1s")).Start()
	yoga, law := s.AddSite("yoga"), s.AddSite("law")
	s.Contact("for main").Is(200)
	yoga.Contact("for yoga").Is(200)
	awaitSiteBackups(s, yoga)
	s.Restart("APP_BACKUP_EVERY=8760h")
	yoga.Run("collection", "delete", "contact", "--yes")
	yoga.Run("restore", "backups") // whose own backups are the main site's
	yoga.Contact("afterwards").Is(200)
	law.Contact("as ever").Is(200)
	assert.Contains(t, messagesOf(yoga), "for yoga")
	assert.NotContains(t, messagesOf(yoga), "for main")

	law.Run("backup", "law.db")
	s.Run("backup", "main.db")
	yoga.Refuses("a backup of the site law", "restore", "law.db")
	yoga.Refuses("a backup of the main site", "restore", "main.db")
	s.Refuses("stop the server first", "restore", "law.db")
	law.Run("restore", "law.db")

	require.NoError(t, os.RemoveAll(yoga.Dir))
	Eventually(t, "it is down", func() bool { return yoga.Get("/").Status == 503 })
	yoga.Run("restore", "backups")
	yoga.Get("/").Is(200, "<h1>yoga")
	assert.Contains(t, messagesOf(yoga), "for yoga")

	require.Zero(t, s.Stop())
	s.Refuses("a backup of the site law", "restore", "law.db")

	// A removal that is undone leaves the site its backups, and a new site of its name gets none.
	s.Run("site", "remove", "yoga", "--yes")
	aside, err := filepath.Glob(s.Path("sites/yoga.removed-*"))
	require.NoError(t, err)
	require.NoError(t, os.Rename(aside[0], yoga.Dir))
	s.Run("site", "add", "yoga")
	yoga.Run("restore", "backups")
	s.Start()
	Eventually(t, "the backups know", func() bool {
		return !strings.Contains(emptyMachine(s).Try("", "restore", s.Path("backups"), "--all").Err, "it was removed")
	})
	require.Zero(t, s.Stop())
	s.Run("site", "remove", "yoga", "--yes")
	s.AddSite("yoga").Refuses("no scheduled backup", "restore", "backups")
	folders, err := filepath.Glob(s.Path("backups/sites/yoga_*"))
	require.NoError(t, err)
	assert.NotEmpty(t, backupsIn(t, folders[0]), "a removal destroys no backup")
}

func TestSitesComeBackToThePostgreSQLThatOutlivedTheMachine(t *testing.T) {
	testdb.NeedPostgres(t)
	t.Parallel()
	s := newBucket(t).server(t).Start()
	yoga := s.AddSite("yoga")
	yoga.Contact("in the backup").Is(200)
	awaitSiteBackups(s, yoga)
	s.Restart("APP_BACKUP_EVERY=8760h")
	yoga.Contact("after it").Is(200)
	require.Zero(t, s.Stop())

	machine := emptyMachine(s, s.Env...)
	machine.Run("restore", "s3://safe/shop", "--all")
	machine.Start().Site("yoga").SignIn().Get("/collections/contact").Is(200, "after it")

	small := emptyMachine(s, "APP_DATABASE_URL=file:data/vvv.db")
	small.Run("restore", "s3://safe/shop", "--all")
	small.Start().Site("yoga").SignIn().Get("/collections/contact").Is(200, "in the backup")
}

func TestASitesFailedBackupIsToldToTheServersOwner(t *testing.T) {
	t.Parallel()
	box := NewMailbox(t)
	s := New(t, append(box.Settings, "APP_OWNER_EMAIL=me@agency.test")...)
	yoga := s.AddSite("yoga", "--email", "ann@yoga.test")
	yoga.AddSettings("APP_BACKUP_TO=.env/backups")
	s.Start()
	assert.Equal(t, "me@agency.test", box.Await(t, "yoga: The backup to .env/backups failed").To)
	assert.Contains(t, metricsOf(s), `vvv_backup_failing{site="yoga"} 1`)
	require.Zero(t, s.Stop())
	assert.Len(t, box.Mails(), 1)
}

func TestASiteThatIsBrokenOutlivesAChangeOfTheServersToken(t *testing.T) {
	t.Parallel()
	s := newBucket(t).server(t).Start()
	cafe := s.AddSite("cafe")
	cafe.Contact("a table").Is(200)
	awaitSiteBackups(s, cafe)
	require.Zero(t, s.Stop())
	good := string(cafe.DotEnv())
	cafe.AddSettings("APP_TIME_ZONE=Berlin")
	s.Env = append(s.Env, "VICI=the-second-token-0123456789")
	awaitSiteBackups(s.Start())
	require.Zero(t, s.Stop())

	machine := emptyMachine(s)
	machine.Refuses("cafe is not back whole: APP_TIME_ZONE", "restore", "s3://safe/shop", "--all")
	back := machine.Start().Site("cafe")
	back.Contact("too soon").Is(503)
	back.Write(".env", good)
	back.Run("restore", "s3://safe/shop")
	back.SignIn().Get("/collections/contact").Is(200, "a table")
}
