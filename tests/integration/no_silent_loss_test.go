package integration

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/domain/forms"
	"github.com/vvv-forms/vvv/internal/domain/records"
	"github.com/vvv-forms/vvv/internal/domain/spam"
	. "github.com/vvv-forms/vvv/tests/harness"
)

func TestAClassroomsVotesAllCount(t *testing.T) {
	t.Parallel()
	s := siteWith(t, map[string]string{"index.html": `<form name="vote" data-vvv><input type="radio" name="answer" value="yes"></form>
		<form name="mascot" data-vvv><select name="name"><option>Rex</select></form>`}).Start()
	for i := range 20 {
		s.Do(Form("form-name", "vote", "answer", map[bool]string{true: "yes", false: "no"}[i < 16])).Is(200)
		s.Do(Form("form-name", "mascot", "name", "Rex")).Is(200)
	}
	assert.JSONEq(t, `{"total": 20, "fields": {"answer": {"yes": 16, "no": 4}}}`, getWithToken(s, Token, "/collections/vote/summary").Body)
	assert.Len(t, storedIn(s, "mascot"), 20)
}

func TestASecondTapIsTheSameMessage(t *testing.T) {
	t.Parallel()
	s := Start(t)
	address := s.Run("form", "add", "rsvp", "--max", "1")
	tap := Form("name", "Ann").To(address)
	s.Do(tap).Is(200)
	record := "/collections/rsvp/records/" + s.Pull("VIDI_COLLECTION", "rsvp", "name", "Ann").Match().File
	postWithToken(s, Token, record, "state=done").Is(200)
	time.Sleep(2600 * time.Millisecond) // a slow link
	s.Do(tap).Is(200)
	s.Do(tap.With("User-Agent", "another browser")).Is(410)
	assert.Contains(t, s.Run("export"), `"state":"done"`)
	assert.Len(t, storedIn(s, "rsvp"), 1)

	postWithToken(s, Token, record+"/delete", "").Is(200)
	s.Do(tap).Is(200)
	assert.Len(t, storedIn(s, "rsvp"), 1, "its record no longer stood")
}

func TestReplaceSparesAndAsksForSubmissions(t *testing.T) {
	t.Parallel()
	for _, format := range []string{"csv", "jsonl"} {
		s := Start(t)
		address := s.Run("form", "add", "contact")
		send := func(message string) { s.Do(Form("message", message).To(address)).Is(200) }
		messages := func() []string {
			return regexp.MustCompile(`first|second|later`).FindAllString(dataIn(s, "contact"), -1)
		}
		send("first")
		send("second")
		whole := exportAs(s, format)
		send("later")
		replace := []string{"import", s.Write("whole."+format, whole), "--collection", "contact", "--replace"}
		assert.Contains(t, s.Try("", replace...).Err, "What came after this export stays: 1 submission")
		assert.Equal(t, []string{"first", "second", "later"}, messages())

		replace[1] = s.Write("short."+format, regexp.MustCompile(`(?m)^.*second.*\n`).ReplaceAllString(whole, ""))
		refused := s.Try("", replace...)
		assert.Equal(t, 1, refused.Status)
		assert.Contains(t, refused.Err, "would delete 1 submission")
		assert.Equal(t, []string{"first", "second", "later"}, messages())
		assert.Contains(t, s.Try("y\n", replace...).Out, "Deleted 1 record")
		assert.Equal(t, []string{"first", "later"}, messages())

		replace[1] = s.Write("other.csv", "message\nfrom another program\n")
		s.Refuses("add --yes", replace...)
		assert.NotContains(t, s.Run("export"), "another program")
		assert.Contains(t, s.Run(append(replace, "--yes")...), "Deleted 2 records")
		replace[1] = s.Write("other.csv", "message\nfrom cron\n")
		assert.Contains(t, s.Run(replace...), "Deleted 1 record")
	}
}

func TestAnImportSaysHowManyRowsWereThere(t *testing.T) {
	t.Parallel()
	s := Start(t)
	s.Run("form", "add", "survey")
	assert.NotContains(t, s.Run("import", s.Write("a.csv", "answer\nyes\nyes\nno\n"), "--collection", "survey"), "already")
	second := s.Write("b.csv", "answer\nyes\nno\nno\n")
	assert.Contains(t, s.Run("import", second, "--collection", "survey", "--dry-run"), "already there: 2. New: 1.")
	imported := s.Try("", "import", second, "--collection", "survey")
	assert.Contains(t, imported.Out, "already there: 2. New: 1.")
	assert.Contains(t, imported.Err, "add a column")
	console := s.SignIn()
	console.Do("/data", Multipart("proof", console.CSRFToken, "collection", "survey", "do", "import", "file@c.csv", "answer\nyes\nmaybe\n")).
		Is(200, "Already there: 1 record. New: 1.")
}

func TestCaughtSpamExpiresOnlyAfterItWasShown(t *testing.T) {
	t.Parallel()
	s := Start(t)
	address := s.Run("form", "add", "contact", "--block", "loan")
	s.Do(Form("message", "From Sloane").To(address)).Is(200)
	s.Do(Form("message", "From a bot", "_gotcha", "x").To(address)).Is(200)
	a := openApp(s)
	defer a.Close()
	filter := spam.NewFilter(records.NewRepository(a.DB), forms.NewRepository(a.DB))
	after := func(days int) string {
		require.NoError(t, filter.Expire(t.Context(), time.Now().AddDate(0, 0, days)))
		return s.Run("export")
	}
	assert.Contains(t, after(31), "Sloane")
	assert.NotContains(t, after(31), "a bot")
	console := s.SignIn()
	console.Get("/collections/contact").Is(200)
	assert.Contains(t, after(400), "Sloane")

	// Once it has been shown, there is time to restore it, however old it is.
	old := strings.ReplaceAll(s.Run("export"), fmt.Sprintf(`pushed":"%d`, time.Now().UTC().Year()), `pushed":"2020`)
	s.Run("collection", "delete", "contact", "--yes")
	s.Run("import", s.Write("old.jsonl", old))
	console.Get("/collections/contact?state=spam").Is(200, "Sloane")
	assert.Contains(t, after(29), "Sloane")
	assert.Empty(t, after(31))
}

func TestOneAddressGetsAFifthOfAnyLimit(t *testing.T) {
	t.Parallel()
	s := Start(t, "APP_SERVER_TRUSTED_PROXIES=127.0.0.1")
	for daily, share := range map[string]int{"50": 20, "150": 30} {
		address := s.Run("form", "add", "f"+daily, "--daily", daily)
		key := s.Key("k" + daily + " --collection c --push --daily " + daily)
		for _, send := range []Request{Form("a", "1").To(address), Form("VICI", key, "VIDI", "PUSH", "a", "1")} {
			for range share {
				s.Do(send.With("X-Forwarded-For", "192.0.2.1")).Is(200)
			}
			s.Do(send.With("X-Forwarded-For", "192.0.2.1")).Is(429)
			s.Do(send.With("X-Forwarded-For", "192.0.2.2")).Is(200)
		}
	}
}

func TestCommandsFindTheSitesFormsFirst(t *testing.T) {
	t.Parallel()
	s := siteWith(t, map[string]string{"index.html": `<form name="contact" data-vvv></form><form name="book" data-vvv></form>`})
	s.Run("import", s.Write("old.csv", "message\nyes\nyes\n"), "--collection", "contact")
	s.Key("read --collection book --pull --require page --reveal message")
	s.Start().Do(contact("message", "yes")).Is(200)
	s.Do(Form("form-name", "book", "message", "hello")).Is(200)
	assert.Len(t, storedIn(s, "contact"), 3)
}

func TestTheStarterLimitsNoFormOfTheOwners(t *testing.T) {
	t.Parallel()
	s := New(t, "VENI=starter", "APP_SERVER_TRUSTED_PROXIES=127.0.0.1")
	s.Run("init")
	names := []string{"rsvp", "orders", "guestbook", "contact", "survey"}
	s.Write("starter/index.html", `<form data-vvv name="`+strings.Join(names, `"></form><form data-vvv name="`)+`"></form>`)
	s.Start()
	for _, name := range names {
		for i := range 41 {
			s.Do(Form("form-name", name, "n", fmt.Sprint(i))).Is(200)
		}
		assert.Len(t, storedIn(s, name), 41, name)
	}
}

func TestEraseFindsAnAddressHoweverItIsWritten(t *testing.T) {
	t.Parallel()
	s := Start(t)
	for _, value := range []string{
		"Ann Lee <ann@example.test>", "Lee, Ann <ANN@example.test>", "<ann@example.test>", "mailto:ann@example.test",
		"bo@example.test; ann@example.test", "ann@example.test (Ann)",
	} {
		s.Push("from", value)
	}
	s.Push("email", "ann@xn--bcher-kva.test")
	s.Push("email", "Jo Ann <joann@example.test>")
	s.Push("email", "cy@example.test", "message", "Please ask Ann <ann@example.test>")
	said := erase(s, "ann@example.test")
	assert.Contains(t, said, "Erased 6 records")
	assert.Contains(t, said, "still in the text or the private note of 1 other record")
	assert.Contains(t, erase(s, "Ann Lee <ann@bücher.test>"), "Erased 1 record")
	assert.Len(t, storedIn(s, "default"), 2)
}

func TestARemovedLogLosesNothingThatWasAcknowledged(t *testing.T) {
	t.Parallel()
	for _, suffix := range []string{"-wal", "-shm"} {
		s := New(t, onSQLite).Spawn()
		s.Push("n", "before")
		require.NoError(t, os.Remove(filepath.Join(s.Dir, "data/vvv.db"+suffix)))
		s.Do(Owner("VIDI", "PUSH", "n", "after")).Is(503)
		s.Get("/api/health").Is(503)
		s.End(syscall.SIGKILL)
		s.Spawn().Pull("n", "before").Is(200)
		s.Push("n", "after")
	}
}
