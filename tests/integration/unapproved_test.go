package integration

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	. "github.com/vvv-forms/vvv/tests/harness"
)

// guestBook is that of the guide: a moderated form, and a key that lists it.
type guestBook struct {
	*Server
	key string
}

func startGuestBook(t *testing.T, env ...string) guestBook {
	s := siteWith(t, map[string]string{"index.html": `<form name="book" data-vvv><input name="name"><input name="message"></form>`}, env...)
	s.Run("collection", "set", "book", "--moderate")
	return guestBook{Server: s.Start(), key: s.Key("read --collection book --pull --require page --reveal message --rate 0")}
}

// sign gives the entry's URL in the API.
func (g guestBook) sign(message string) string {
	g.Do(Form("form-name", "book", "page", "main", "message", message)).Is(200)
	return "/collections/book/records/" + g.Pull("VIDI_COLLECTION", "book", "message", message).Match().File
}

func (g guestBook) change(record, change string) {
	postWithToken(g.Server, Token, record, change).Is(200)
}

func (g guestBook) shown(credential string) (messages []string) {
	answer := g.Do(Form("VICI", credential, "VIDI", "PULL", "VIDI_LIMIT", "50", "page", "main"))
	if answer.Status == 404 {
		return nil
	}
	for _, match := range answer.Match().Matches {
		messages = append(messages, match.Data["message"])
	}
	return messages
}

func TestClearingAGuestBookKeepsItsModeration(t *testing.T) {
	t.Parallel()
	g := startGuestBook(t)
	g.sign("a test")
	for _, answer := range []string{"", "n\n"} {
		assert.Equal(t, 1, g.Try(answer, "collection", "delete", "book").Status)
		assert.Contains(t, g.Run("export"), "a test")
	}
	assert.Contains(t, g.Try("y\n", "collection", "delete", "book").Err, "keeps its settings")
	assert.Empty(t, g.Run("export"))
	g.sign("an insult")
	assert.Empty(t, g.shown(g.key))

	console := g.SignIn()
	question := console.Post("/collections/book/delete").Is(200)
	through := regexp.MustCompile(`name="through" value="(\d+)"`).FindStringSubmatch(question.Body)[1]
	g.sign("sent while the owner read the question")
	console.Post("/collections/book/delete", "confirmed", "1", "through", through).Is(303)
	assert.NotContains(t, g.Run("export"), "an insult")
	assert.Contains(t, g.Run("export"), "sent while")
	assert.Empty(t, g.shown(g.key))
}

func TestClearingACollectionKeepsWhatItsKeyDependsOn(t *testing.T) {
	t.Parallel()
	s := Start(t)
	for _, name := range []string{"used", "unused"} {
		s.Run("collection", "set", name, "--keep-days", "30", "--repeats", "keep", "--match", "loose")
	}
	s.Key("k --collection used --push")
	s.Run("collection", "delete", "used", "--yes")
	s.Run("collection", "delete", "unused", "--yes")
	assert.Regexp(t, `\nused +0 +0 +loose +30 days +keep +no$`, s.Run("collection", "list"))
	assert.NotContains(t, s.Run("collection", "list"), "unused")

	s.Run("form", "add", "votes")
	s.Run("collection", "delete", "votes", "--yes")
	s.Run("import", s.Write("votes.csv", "a\nyes\nyes\n"), "--collection", "votes")
	assert.Len(t, storedIn(s, "votes"), 2)
}

func TestTurningModerationOffPublishesNothing(t *testing.T) {
	t.Parallel()
	g := startGuestBook(t)
	waiting, withdrawn := g.sign("waiting"), g.sign("withdrawn")
	g.change(withdrawn, "approved=true")
	g.change(withdrawn, "approved=false")
	assert.Contains(t, says(g.Server, "collection set book --no-moderate"), "stay hidden until you approve them: 2")
	g.sign("new")
	assert.Equal(t, []string{"new"}, g.shown(g.key))
	g.SignIn().Get("/collections/book?unapproved=1").Is(200, "To approve", "waiting", `value="approve"`)
	g.change(waiting, "approved=true")
	assert.Equal(t, []string{"new", "waiting"}, g.shown(g.key))
}

// withColumn adds one to a CSV file.
func withColumn(table, name, value string) string {
	lines := strings.Split(strings.TrimSpace(strings.ReplaceAll(table, "\r\n", "\n")), "\n")
	return lines[0] + "," + name + "\n" + strings.Join(lines[1:], ","+value+"\n") + "," + value + "\n"
}

func TestAnEditedTableKeepsTimesStatesNotesAndApproval(t *testing.T) {
	t.Parallel()
	g := startGuestBook(t)
	g.change(g.sign("kind"), "approved=true&state=done&note=Thanked")
	g.sign("waiting")
	before := g.Run("export")
	table := g.Write("book.csv", withColumn(g.Run("export", "--format", "csv"), "town", "Leeds"))
	for range 2 {
		assert.Contains(t, g.Run("import", table, "--collection", "book", "--replace"), "Deleted 0 records")
		after := regexp.MustCompile(`,"edited":"[^"]+"|,"town":"Leeds"`).ReplaceAllString(g.Run("export"), "")
		assert.Equal(t, before, after)
		assert.Equal(t, 2, strings.Count(g.Run("export"), "Leeds"))
		assert.Equal(t, []string{"kind"}, g.shown(g.key))
	}

	// A value can be changed back, and a table with fewer columns destroys none.
	g.Run("import", g.Write("book.csv", strings.ReplaceAll(g.Run("export", "--format", "csv"), "kind", "nice")), "--collection", "book")
	g.Run("import", g.Write("book.csv", strings.ReplaceAll(g.Run("export", "--format", "csv"), "nice", "kind")), "--collection", "book")
	name := g.Pull("VIDI_COLLECTION", "book", "message", "kind").Match().File
	g.Run("import", g.Write("few.csv", "VIDI_FILE,town\n"+name+",York\n"), "--collection", "book")
	assert.Equal(t, map[string]string{"page": "main", "message": "kind", "town": "York"}, g.Pull("VIDI_COLLECTION", "book", "town", "York").Match().Data)
	g.Refuses("clear its VIDI_FILE", "import", g.Write("copied.csv", "VIDI_FILE,town\n"+name+",York\n"+name+",Hull\n"), "--collection", "book")
}

func TestNoImportPublishesWhatWaitsOrWasWithdrawn(t *testing.T) {
	t.Parallel()
	g := startGuestBook(t)
	withdrawn, spam := g.sign("withdrawn"), g.sign("spam")
	g.change(withdrawn, "approved=true")
	g.change(spam, "approved=true")
	g.change(g.sign("kind"), "approved=true")
	g.sign("waiting")
	var files []string
	for _, format := range []string{"csv", "xlsx", "jsonl"} {
		files = append(files, g.Write("book."+format, exportAs(g.Server, format)))
	}
	g.change(withdrawn, "approved=false")
	g.change(spam, "state=spam")
	for i, file := range files {
		g.Run("import", file, "--collection", "book")
		assert.Equal(t, []string{"kind"}, g.shown(g.key), file)

		copied := fmt.Sprint("copy", i)
		g.Run("import", file, "--collection", copied)
		key := g.Key(copied + " --collection " + copied + " --pull --require page --reveal message")
		assert.ElementsMatch(t, []string{"kind", "withdrawn", "spam"}, g.shown(key), file)
	}

	for _, file := range files {
		g.Run("collection", "delete", "book", "--yes")
		g.Run("import", file, "--collection", "book")
		assert.Equal(t, []string{"kind"}, g.shown(g.key), "after a deletion, %s", file)
		assert.Len(t, storedIn(g.Server, "book"), 4)
	}

	// A table that does not say has no approval to bring.
	g.Run("import", g.Write("old.csv", "page,message,VIDI_FILE\nmain,unknown,vidi_01A2A9B6A79D7914862819058BE85634.json\n"), "--collection", "book")
	assert.Equal(t, []string{"kind"}, g.shown(g.key))
}

func TestAnImportSaysThatTheOwnersRowsNeedNoApproval(t *testing.T) {
	t.Parallel()
	g := startGuestBook(t)
	g.sign("waiting")
	g.Write("own.csv", "page,message\nmain,mine\n")
	g.Write("book.csv", g.Run("export", "--format", "csv"))
	assert.Contains(t, says(g.Server, "import own.csv --collection book --dry-run"), "shows in public at once")
	assert.NotContains(t, says(g.Server, "import book.csv --collection book"), "in public")
}

func TestAnOlderTableUndoesNoEdit(t *testing.T) {
	t.Parallel()
	g := startGuestBook(t)
	record := g.sign("call 0171")
	g.change(record, "approved=true")
	for _, message := range []string{"call 01", "call"} {
		table := g.Run("export", "--format", "csv")
		g.change(record, `{"data": {"page": "main", "message": "`+message+`"}}`)
		g.Refuses("line 2 would undo an edit", "import", g.Write("book.csv", withColumn(table, "town", "York")), "--collection", "book")
		assert.Equal(t, []string{message}, g.shown(g.key))
	}
	g.Run("import", g.Write("book.csv", strings.Replace(g.Run("export", "--format", "csv"), "call", "write", 1)), "--collection", "book")
	assert.Equal(t, []string{"write"}, g.shown(g.key))
}

func TestOneTableCanBeEditedAndImportedTwice(t *testing.T) {
	t.Parallel()
	g := startGuestBook(t)
	g.change(g.sign("knid"), "approved=true")
	table := g.Run("export", "--format", "csv")
	for _, message := range []string{"kidn", "kind"} {
		g.Run("import", g.Write("book.csv", strings.Replace(table, "knid", message, 1)), "--collection", "book")
		assert.Equal(t, []string{message}, g.shown(g.key))
	}
}

func TestAnAccessTokenPullsOnlyWhatIsApproved(t *testing.T) {
	t.Parallel()
	g := startGuestBook(t)
	g.change(g.sign("kind"), "approved=true")
	g.sign("waiting")
	token := g.Token("build --collection book")
	assert.Equal(t, []string{"kind"}, g.shown(token))
	const list = "/collections/book/records"
	getWithToken(g.Server, token, list).Is(200, "kind", "waiting")
	getWithToken(g.Server, token, list+"?approved=true").Is(200, "kind").Lacks("waiting")
	getWithToken(g.Server, token, list+"?approved=false").Is(200, "waiting").Lacks("kind")
	getWithToken(g.Server, token, list+"?approved=yes").Is(400, "use true or false")
	getWithToken(g.Server, token, "/collections/book/summary?approved=true").Is(200, "kind").Lacks("waiting")
}

func TestAVisitorCannotForgeALookUp(t *testing.T) {
	t.Parallel()
	s := Start(t)
	s.Run("import", s.Write("orders.csv", "order,email,status\n1,ann@example.com,Shipped\n"), "--collection", "orders")
	s.Push("VIDI_COLLECTION", "orders", "order", "2", "email", "bo@example.com", "status", "Packed")
	key := s.Key("status --collection orders --pull --require order,email --reveal status")
	form, pushKey := s.Try("", "form", "add", "orders"), s.Try("", "key", "create", "new", "--collection", "orders", "--push")
	for _, made := range []Result{form, pushKey} {
		assert.Contains(t, made.Err, "A look-up answers with your own record if there is one")
	}
	s.SignIn().Get("/forms/orders").Is(200, "A look-up answers with your own record")
	send := func(order, email, status string) {
		fields := []string{"order", order, "email", email, "status", status}
		s.Do(Form(fields...).To(strings.TrimSpace(form.Out))).Is(200)
		s.Do(Form(append(fields, "VICI", strings.TrimSpace(pushKey.Out), "VIDI", "PUSH", "more", "1")...)).Is(200)
	}
	lookUp := func(order, email string, more ...string) Response {
		return s.Do(Form(append(more, "VICI", key, "VIDI", "PULL", "order", order, "email", email)...))
	}
	send("1", "ann@example.com", "FORGED")
	send("2", "bo@example.com", "FORGED")
	for _, more := range [][]string{nil, {"VIDI_LIMIT", "10"}, {"status", "FORGED"}} {
		lookUp("1", "ann@example.com", more...).Is(200, "Shipped").Lacks("FORGED")
		lookUp("2", "bo@example.com", more...).Is(200, "Packed").Lacks("FORGED")
	}

	// An order that came by the form is the owner's once they have given it a status.
	send("3", "cy@example.com", "")
	lookUp("3", "cy@example.com").Is(200)
	record := "/collections/orders/records/" + s.Pull("VIDI_COLLECTION", "orders", "order", "3").Match().File
	postWithToken(s, Token, record, `{"data": {"order": "3", "email": "cy@example.com", "status": "Paid"}}`).Is(200)
	send("3", "cy@example.com", "FORGED")
	lookUp("3", "cy@example.com").Is(200, "Paid")

	// Neither moderation nor the owner's own older row lets one in.
	s.Run("import", s.Write("more.csv", "order,email,status\n1,ann@example.com,Returned\n"), "--collection", "orders")
	s.Do(Form("order", "1", "email", "ann@example.com", "status", "Shipped").To(strings.TrimSpace(form.Out))).Is(200)
	lookUp("1", "ann@example.com").Is(200, "Returned")
	s.Run("collection", "set", "orders", "--moderate")
	lookUp("2", "bo@example.com").Is(200, "Packed")

	// An export keeps whose each record is.
	s.Run("import", s.Write("all.jsonl", s.Run("export")), "--collection", "copy")
	key = s.Key("copy --collection copy --pull --require order,email --reveal status")
	lookUp("1", "ann@example.com").Is(200, "Returned")
	lookUp("2", "bo@example.com").Is(200, "Packed")
}

func TestAListHasEverybodysRecords(t *testing.T) {
	t.Parallel()
	g := startGuestBook(t)
	g.Run("collection", "set", "book", "--no-moderate")
	g.Run("import", g.Write("old.csv", "page,message\nmain,imported\n"), "--collection", "book")
	g.sign("signed")
	assert.Equal(t, []string{"signed", "imported"}, g.shown(g.key))
}
