package integration

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "github.com/vvv-forms/vvv/tests/harness"
	"github.com/vvv-forms/vvv/tests/testdb"
)

func TestARemovedSiteComesBackAndANewOneStartsEmpty(t *testing.T) {
	t.Parallel()
	s := withMainForm(New(t)).Start()
	yoga := s.AddSite("yoga")
	yoga.Contact("the first").Is(200)
	assert.Zero(t, s.Try("y\n", "site", "remove", "yoga").Status)
	yoga.Get("/").Is(200, "<h1>home")
	yoga.Do(Form("form-name", "contact", "message", "still typing").AsBrowser()).Is(410, "still typing")
	assert.NotContains(t, s.Run("export"), "still typing")

	s.AddSite("yoga").Contact("the second").Is(200)
	assert.NotContains(t, messagesOf(yoga), "the first")

	aside, err := filepath.Glob(s.Path("sites/yoga.removed-*"))
	require.NoError(t, err)
	require.NoError(t, os.Rename(aside[0], s.Path("sites/lotus")))
	assert.Contains(t, s.Try("", "doctor").Out, "Run: vvv site add lotus")
	s.Refuses("yoga.test already belongs", "site", "add", "lotus")
	lotus := s.AddSite("lotus")
	assert.Contains(t, messagesOf(lotus), "the first")
	assert.NotContains(t, messagesOf(lotus), "the second")
}

func TestASitesFolderRunsAlone(t *testing.T) {
	t.Parallel()
	s := Start(t)
	yoga := s.AddSite("yoga", "--domain", "www.yoga.test")
	yoga.Contact("before it left").Is(200)
	yoga.AddPerson("ann@yoga.test", "--admin")
	require.Zero(t, s.Stop())
	leave := func() *Server {
		alone := New(t)
		alone.Env = []string{"APP_SERVER_PORT=127.0.0.1:0"}
		require.NoError(t, os.RemoveAll(alone.Dir))
		require.NoError(t, os.CopyFS(alone.Dir, os.DirFS(yoga.Dir)))
		return alone
	}
	if testdb.OnPostgres() {
		leave().Refuses("vvv db copy", "serve")
		yoga.Run("db", "copy", "file:sites/yoga/data/vvv.db")
	}
	alone := leave().Start()
	alone.Contact("after it left").Is(200)
	alone.SignInAs("ann@yoga.test", Password).Get("/collections/contact").Is(200, "before it left", "after it left")
	alone.Get("/", "Host", "www.yoga.test").Is(301)
}

func TestAReleasedInstallationIsAdoptedWhole(t *testing.T) {
	t.Parallel()
	s := New(t, "APP_BACKUP_TO=backups")
	shop := s.Site("shop")
	sample, err := os.ReadFile("testdata/format-3.db")
	require.NoError(t, err)
	shop.Write("data/vvv.db", string(sample))
	shop.Write("site/index.html", "the shop")
	shop.Write(".env", "\uFEFF# Mine\r\nVICI="+Token+"\r\nVENI=site\r\nAPP_SERVER_DOMAINS=shop.test,www.shop.test\r\nAPP_BACKUP_TO=backups\r\nAPP_SERVER_PORT=443")
	s.Start()
	shop.Get("/").Is(200, "home")
	s.Stop()
	assert.Contains(t, s.Try("", "site", "add", "shop").Err, "It has a new token")
	assert.Contains(t, shop.DotEnv(), "# Mine\n")
	assert.NotContains(t, shop.DotEnv(), "APP_BACKUP_TO")

	shop.Run("backup", "shop.db")
	copied := New(t)
	copied.Run("restore", s.Path("shop.db"))
	want, err := os.ReadFile("testdata/format-3.txt")
	require.NoError(t, err)
	assert.Equal(t, string(want), originField.ReplaceAllString(inventory(copied), ""))

	s.Start()
	shop.Get("/").Is(200, "the shop")
	shop.Do(Owner("VIDI", "PULL", "a", "李")).Is(401)
	shop.Do(Form("VICI", "K", "VIDI", "PULL", "a", "李")).Is(200)
	s.Do(Form("VICI", "K", "VIDI", "PULL", "a", "李")).Is(401)
	shop.SignInAs("client@example.com", Password)
}

func TestChangingSitesUnderLoadLosesNoSubmission(t *testing.T) {
	t.Parallel()
	s := withMainForm(New(t))
	names := []string{"steady", "changed", "removed"}
	for _, name := range names {
		s.AddSite(name).Run("form", "set", "contact", "--rate", "0", "--daily", "0")
	}
	s.Start()
	var mu sync.Mutex
	taken, refused := map[string][]string{}, map[string]int{}
	var visitors sync.WaitGroup
	var isOver atomic.Bool
	for client := range 9 {
		name := names[client%3]
		visitors.Go(func() {
			for n := 0; !isOver.Load(); n++ {
				message := fmt.Sprintf("<%s %d %d>", name, client, n)
				answer, err := Form("form-name", "contact", "message", message).With("Host", name+".test").Send(t, s.URL)
				mu.Lock()
				if assert.NoError(t, err) && answer.Status == 200 {
					taken[name] = append(taken[name], message)
				} else if refused[name]++; name == "removed" {
					assert.Equal(t, 410, answer.Status)
				}
				mu.Unlock()
				time.Sleep(time.Millisecond)
			}
		})
	}
	for i := range 12 {
		s.Run("site", "set", "changed", "--from", fmt.Sprintf("hi%d@changed.test", i))
		s.AddSite(fmt.Sprint("new", i)).Contact("at once").Is(200)
		if i == 6 {
			s.Run("site", "remove", "removed", "--yes")
		}
	}
	isOver.Store(true)
	visitors.Wait()
	assert.Zero(t, refused["steady"]+refused["changed"])
	assert.NotZero(t, refused["removed"])

	aside, err := filepath.Glob(s.Path("sites/removed.*"))
	require.NoError(t, err)
	require.NoError(t, os.Rename(aside[0], s.Path("sites/removed")))
	s.Run("site", "add", "removed")
	for _, name := range names {
		stored := regexp.MustCompile(`<\w+ \d+ \d+>`).FindAllString(s.Site(name).Run("export", "--collection", "contact", "--format", "csv"), -1)
		require.NotEmpty(t, stored)
		assert.Equal(t, slices.Sorted(slices.Values(taken[name])), slices.Sorted(slices.Values(stored)), name)
	}
	assert.Empty(t, s.Run("export"))
	assert.Empty(t, regexp.MustCompile(`"ERROR".*`).FindAllString(s.Log.String(), -1))
}
