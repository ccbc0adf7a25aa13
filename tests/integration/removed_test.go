package integration

import (
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "github.com/vvv-forms/vvv/tests/harness"
	"github.com/vvv-forms/vvv/tests/testdb"
)

// restore stops the server, and starts it on the backup. PostgreSQL gets a new database, since it never replaces one.
func restore(s *Server, backup string) (said string) {
	s.Stop()
	s.Env = append(s.Env, "APP_DATABASE_URL="+testdb.URL(s.T))
	result := s.Try("", "restore", backup)
	require.Zero(s.T, result.Status, result.Err)
	s.Start()
	return result.Err
}

func TestARestoreEndsSignInsAndLinks(t *testing.T) {
	t.Parallel()
	s := Start(t)
	owner, admin := s.SignIn(), s.AddPerson("admin@example.com", "--admin")
	invitation := s.Run("user", "add", "new@example.com", "--collection", "contact")
	token := s.Token("build --collection contact")
	s.Run("backup", "backup.db")
	said := restore(s, "backup.db")
	for _, text := range []string{"admin@example.com: admin", "new@example.com: contact (has no password", "the token build: contact", "erased since the backup may be back"} {
		assert.Contains(t, said, text)
	}
	owner.Get("/people").Is(303)
	admin.Get("/people").Is(303)
	s.Do(s.UseLink(invitation, Password)).Is(410)
	s.SignInAs("admin@example.com", Password).Get("/people").Is(200)
	getWithToken(s, token, "/collections").Is(200)
}

func TestARestoreBringsBackNothingThatWasRevoked(t *testing.T) {
	t.Parallel()
	g := startGuestBook(t, onSQLite)
	s := g.Server
	entry := g.sign("withdrawn")
	g.change(entry, "approved=true")
	for _, email := range []string{"removed@example.com", "demoted@example.com", "hacked@example.com"} {
		s.AddPerson(email, "--admin")
	}
	token, key := s.Token("build --collection book"), s.Key("old --collection book --push")
	deleted, kept := s.Run("form", "add", "deleted"), s.Run("form", "add", "kept", "--email", "removed@example.com", "--email", "left@example.com")
	s.Run("backup", "backup.db")

	s.Run("user", "remove", "removed@example.com")
	s.Run("user", "set", "demoted@example.com", "--collection", "book", "--read-only")
	s.Do(s.UseLink(s.Run("user", "invite", "hacked@example.com"), "a new pass phrase")).Is(303)
	s.Run("token", "revoke", "build")
	s.Run("key", "revoke", "old")
	s.Run("form", "delete", "deleted")
	s.Run("form", "set", "kept", "--email", "")
	g.change(entry, "approved=false")

	// The second time, only the restored database knows.
	for range 2 {
		s.Stop()
		said := says(s, "restore backup.db")
		assert.Contains(t, said, "stays so")
		assert.NotRegexp(t, "removed@|left@|build|key old", said)
		s.Start()
		signIn := func(email, password string) Response {
			return s.Do(Form("email", email, "password", password).To("/console/sign-in"))
		}
		signIn("removed@example.com", Password).Is(401)
		signIn("hacked@example.com", Password).Is(401)
		signIn("hacked@example.com", "a new pass phrase").Is(303)
		assert.Regexp(t, `demoted@example.com +read-only +book`, s.Run("user", "list"))
		getWithToken(s, token, "/collections").Is(401)
		s.Do(Form("VICI", key, "VIDI", "PUSH", "a", "1")).Is(401)
		s.Do(Form("a", "1").To(deleted)).Is(401)
		s.Do(Form("a", "1").To(kept)).Is(200)
		assert.NotRegexp(t, "deleted|@", s.Run("form", "list"))
		assert.Empty(t, g.shown(g.key))
	}
}

func TestRestoringInAnyOrderGivesNoRightBack(t *testing.T) {
	t.Parallel()
	g := startGuestBook(t, onSQLite)
	s := g.Server
	s.Run("backup", "0.db")
	entry := g.sign("withdrawn")
	g.change(entry, "approved=true")
	s.AddPerson("ann@example.com", "--admin")
	oldURL := s.Run("form", "add", "ext", "--email", "old@example.com")
	s.Run("collection", "set", "gone")
	s.Token("build --collection gone")
	s.Run("backup", "1.db")

	s.Run("user", "set", "ann@example.com", "--collection", "book", "--read-only")
	s.Do(s.UseLink(s.Run("user", "invite", "ann@example.com"), "a new pass phrase")).Is(303)
	s.Run("form", "delete", "ext")
	newURL := s.Run("form", "add", "ext", "--email", "new@example.com")
	s.Run("collection", "delete", "gone", "--yes")
	g.change(entry, "approved=false")
	g.change(entry+"/delete", "")
	s.Run("backup", "2.db")

	check := func(s *Server, backups ...string) {
		s.Stop()
		for _, name := range backups {
			s.Run("restore", filepath.Join(g.Dir, name))
		}
		s.Start().Do(Form("email", "ann@example.com", "password", Password).To("/console/sign-in")).Is(401)
		assert.NotContains(t, s.Run("user", "list"), "admin")
		assert.NotContains(t, s.Run("token", "list"), "gone")
		assert.NotContains(t, s.Run("notify", "list"), "old@")
		s.Do(Form("a", "1").To(oldURL)).Is(401)
		assert.Empty(t, guestBook{Server: s}.shown(g.key))
	}
	isLatest := func(s *Server) {
		s.SignInAs("ann@example.com", "a new pass phrase").Get("/collections/book").Is(200)
		assert.Contains(t, s.Run("notify", "list"), "new@")
		s.Do(Form("a", "1").To(newURL)).Is(200)
	}
	check(s, "1.db")
	isLatest(s)
	check(s, "0.db", "1.db")
	check(s, "2.db")
	isLatest(s)
	elsewhere := New(t, onSQLite)
	check(elsewhere, "1.db", "2.db")
	isLatest(elsewhere)
}

func TestARestoreOverANewDatabaseKeepsEverybody(t *testing.T) {
	t.Parallel()
	old := Start(t)
	old.AddPerson("admin@example.com", "--admin")
	token := old.Token("build --collection contact")
	old.Run("backup", "backup.db")
	s := Start(t, onSQLite)
	s.Stop()
	s.Run("restore", filepath.Join(old.Dir, "backup.db"))
	s.Start().SignInAs("admin@example.com", Password)
	getWithToken(s, token, "/collections").Is(200)
}

func TestWhoLosesACollectionLosesItsMail(t *testing.T) {
	t.Parallel()
	s := Start(t)
	for _, name := range []string{"a", "b", "c"} {
		s.Run("form", "add", name, "--email", "Client+"+name+"@example.com", "--email", "other@example.com", "--email", "ui@example.com")
	}
	s.Run("user", "add", "client@example.com", "--collection", "a", "--collection", "b")
	s.Run("user", "add", "ui@example.com", "--admin")
	assert.Contains(t, says(s, "user set client@example.com --collection a"), "mail about b to Client+b@example.com has stopped")
	assert.Equal(t, []string{"+a@", "+c@"}, regexp.MustCompile(`\+.@`).FindAllString(s.Run("notify", "list"), -1))
	assert.Regexp(t, `(?s)about a to .* has stopped.*about c to`, says(s, "user remove client@example.com"))
	s.SignIn().Post("/people/remove?email=ui@example.com", "confirmed", "1").Is(303)
	assert.Equal(t, slices.Repeat([]string{"other@"}, 3), regexp.MustCompile(`\S+@`).FindAllString(s.Run("notify", "list"), -1))
}

func TestRemovingTheOwnersAddressSaysThatItsMailGoesOn(t *testing.T) {
	t.Parallel()
	const warning = "still APP_OWNER_EMAIL"
	s := Start(t, append(NewMailbox(t).Settings, ownerEmail)...)
	s.Run("user", "add", "owner@example.com", "--admin")
	assert.Contains(t, says(s, "user remove owner@example.com"), warning)

	s.Run("user", "add", "owner@example.com", "--admin")
	owner := s.SignIn()
	owner.Post("/people/remove?email=owner@example.com").Is(200, warning)
	const next = "/people?done=removed-owner"
	owner.Post("/people/remove?email=owner@example.com", "confirmed", "1").Is(303).Has("Location", "/console"+next)
	owner.Get(next).Is(200, warning)
}

func TestAFormsRecipientsEndWithIt(t *testing.T) {
	t.Parallel()
	r := newReceiver(t, 200)
	s := Start(t, r.allow)
	s.Run("form", "add", "contact", "--email", "old@example.com")
	s.Run("notify", "add", "contact", "--webhook", r.url)
	s.Run("form", "add", "other", "--email", "other@example.com")
	assert.Contains(t, says(s, "form delete contact"), "Its notification to old@example.com has ended")
	s.Do(Form("a", "1").To(s.Run("form", "add", "contact"))).Is(200)
	assert.NotContains(t, s.Run("notify", "list"), "contact")
	assert.Contains(t, s.Run("notify", "list"), "other@example.com")
}
