package integration

import (
	"fmt"
	"html"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "github.com/vvv-forms/vvv/tests/harness"
)

// The client's collection is apples. All that they must not learn of has the word zebra in it.
const (
	apples = "/collections/apples"
	hidden = "zebra"
)

// pushTo stores a message with a picture, and gives its name.
func pushTo(s *Server, collection, message string) string {
	s.T.Helper()
	return s.Do(Multipart("VICI", Token, "VIDI", "PUSH", "VIDI_COLLECTION", collection,
		"message", message, "photo@photo.png", PNG(4, 4), "email", "visitor@example.com", "size", "large",
	)).Is(200).Header.Get("Vidi-File")
}

// wholeAnswer is an answer's headers and body.
func wholeAnswer(answer Response) string {
	var headers strings.Builder
	_ = answer.Header.Write(&headers) // a Builder cannot fail
	return fmt.Sprintln(answer.Status) + headers.String() + answer.Body
}

var (
	consoleLink = regexp.MustCompile(`(?:href|src|hx-get)="/console([^"]*)"`)
	postedForm  = regexp.MustCompile(`<form method="post" action="/console([^"?]*)`)
)

// crawl follows every link from the first page, and gives all the answers, as pages and as htmx gets them.
// It follows one link of each path and set of parameters' names.
func crawl(t *testing.T, c Console) (all string) {
	values := regexp.MustCompile(`((?:is\.\w+|since|until)=)[^&]*`)
	seen := map[string]bool{}
	for queue := []string{""}; len(queue) > 0; queue = queue[1:] {
		link := queue[0]
		shape := values.ReplaceAllString(link, "$1")
		if seen[shape] || strings.Count(link, "&") > 1 {
			continue
		}
		seen[shape] = true
		page := c.Get(link)
		if page.Status == http.StatusSeeOther {
			queue = append(queue, strings.TrimPrefix(page.Header.Get("Location"), "/console"))
			continue
		}
		require.Equal(t, 200, page.Status, link)
		all += wholeAnswer(page) + wholeAnswer(c.Get(link, "HX-Request", "true", "HX-Target", "main#main").Is(200))
		for _, found := range consoleLink.FindAllStringSubmatch(page.Body, -1) {
			queue = append(queue, html.UnescapeString(found[1]))
		}
	}
	require.Greater(t, len(seen), 20)
	return all
}

func TestAClientIsOfferedOnlyWhatTheyMayDo(t *testing.T) {
	t.Parallel()
	s := Start(t)
	s.Run("form", "add", "apples", "--block", "casino")
	s.Run("collection", "set", "apples", "--moderate")
	s.Key("zebra-key --collection apples --push")
	pushTo(s, "zebra", "zebra")
	file := pushTo(s, "apples", "hello")
	s.SignIn().Post(apples+"/records/"+pushTo(s, "apples", "noted"), "do", "note", "note", "Rang back", "version", "1").Is(303)
	now := time.Now().UTC().Format(time.RFC3339) // older spam would expire during the test
	importText(s, `{"file":"vidi_`+strings.Repeat("A", 32)+`.json","collection":"apples","pushes":1,`+
		`"first_pushed":"`+now+`","last_pushed":"`+now+`","state":"spam","spam_cause":"captcha",`+
		`"spam_reason":"Set ZEBRA_SECRET.","data":{"message":"robot"},"attachments":[]}`)
	ownersOnly := []string{hidden, "For developers", "curl", "Settings", "Overview", "Without HTTPS", "/console/forms"}

	reader := s.AddPerson("reader@example.com", "--collection", "apples", "--read-only")
	before := s.Run("export")
	seen := crawl(t, reader)
	assert.Equal(t, before, s.Run("export"), "opening a message has not marked it")
	for _, text := range append(ownersOnly, `type="checkbox"`, "<textarea", `name="do"`, "/edit") {
		assert.NotContains(t, seen, text)
	}
	for _, form := range postedForm.FindAllStringSubmatch(seen, -1) {
		assert.Contains(t, []string{"/sign-out", "/password"}, form[1])
	}
	reader.Get(apples+"/records/"+file).Is(200, "Signed in as <bdi>reader@example.com", "Change password", "Sign out", "Reply")
	assert.Contains(t, seen, "Rang back")

	client := s.AddPerson("client@example.com", "--collection", "apples")
	seen = crawl(t, client) + wholeAnswer(client.Get("/absent").Is(404)) + wholeAnswer(client.Get("/keys").Is(403))
	for _, text := range ownersOnly {
		assert.NotContains(t, seen, text)
	}
	for _, form := range postedForm.FindAllStringSubmatch(seen, -1) {
		assert.NotContains(t, []int{403, 404}, client.Do(strings.Replace(form[1], "/sign-out", "", 1), Form("proof", client.CSRFToken)).Status, form[1])
	}
	client.Get(apples+"?state=new").Is(200, "No new messages")
	spam := linkIn(t, client.Get(apples+"?state=spam"), "/records/")
	client.Get(spam).Is(200, "did not pass the form’s captcha").Lacks("ZEBRA_SECRET")
	s.SignIn().Get(spam).Is(200, "ZEBRA_SECRET", "For developers", "Signed in as <bdi>the owner")
}

func TestAClientsFirstPage(t *testing.T) {
	t.Parallel()
	s := Start(t)
	pushTo(s, "zebra", "zebra")
	c := s.AddPerson("client@example.com", "--collection", "apples", "--collection", "pears")
	c.Get("").Is(200, "No messages yet").Lacks(hidden)
	for _, path := range []string{"", "?view=summary", "/export?format=csv", "/export?format=jsonl"} {
		c.Get(apples+path).Is(404, "no such collection").Lacks(hidden)
	}
	pushTo(s, "apples", "one")
	c.Get("").Is(303).Has("Location", "/console"+apples)
	pushTo(s, "pears", "two")
	c.Get("/").Is(200, "Your inboxes", "/console"+apples+"?state=new", "/console/collections/pears?state=new").Lacks(hidden)

	s.Run("collection", "delete", "apples", "--yes")
	s.Run("collection", "delete", "pears", "--yes")
	c.Get("").Is(200, "No inbox is shared with you yet").Lacks(hidden)
}

func TestNoParameterLeadsToAnotherCollection(t *testing.T) {
	t.Parallel()
	s := Start(t)
	theirs := pushTo(s, "zebra", "zebra")
	ours := pushTo(s, "apples", "hello")
	pushTo(s, "zebra", "zebra again")
	c := s.AddPerson("client@example.com", "--collection", "apples")
	before := s.Run("export", "--collection", "zebra")

	const named = "collection=zebra&name=zebra&format=jsonl"
	for _, path := range []string{apples, apples + "/export", apples + "/records/" + ours, "/collections/APPLES/export"} {
		c.Get(path+"?"+named).Is(200, "hello").Lacks(hidden, theirs)
	}
	for _, path := range []string{
		"/collections//export", "/collections/%20/export", "/collections/apples%2F..%2Fzebra/export", apples + "/../zebra/export",
		"/collections/ZEBRA/export", "/collections/%7Aebra/export", apples + "/records/..%2F..%2Fzebra%2Frecords%2F" + theirs,
		apples + "/records/" + theirs, apples + "/records/" + theirs + "/edit", apples + "/records/" + theirs + "/files/1",
	} {
		c.Get(path + "?" + named).Is(404).Lacks(hidden)
	}
	preview := linkIn(t, c.Get(apples+"/records/"+ours), "/preview")
	c.Get(preview).Is(200)
	c.Get(strings.NewReplacer("apples", "zebra", ours, theirs).Replace(preview)).Is(404)
	c.Get(strings.Replace(preview, ours, theirs, 1)).Is(403)

	for _, do := range []string{"done", "delete"} {
		c.Post(apples+"/selected", "collection", "zebra", "record", theirs, "do", do, "confirmed", "yes").Is(303)
		c.Post(apples+"/records/"+theirs, "collection", "zebra", "seq", "1", "do", do, "confirmed", "yes").Is(404)
	}
	c.Post(apples+"/records/"+theirs+"/edit", "seq", "1", "version", "1", "name", "a", "value", "b").Is(409).Lacks(hidden)
	assert.Equal(t, before, s.Run("export", "--collection", "zebra"))
}

func TestARecordSaysWhoLastChangedIt(t *testing.T) {
	t.Parallel()
	a := startAPI(t)
	file := a.push("id", "1")
	page := recordPath(file)
	c := a.AddPerson("client@example.com", "--collection", "default")
	changedBy := func(who string) {
		t.Helper()
		c.Get(page).Is(200, "Last changed by <bdi>"+who+"</bdi> on ")
		a.get(page).Is(200, `"changed_by":"`+who+`","changed_at":"20`)
	}
	c.Get(page).Is(200).Lacks("Last changed")
	a.get(page).Is(200, `"state":"read"`).Lacks("changed_")
	older := a.Run("export")

	c.Post(page, "do", "done").Is(303)
	changedBy("client@example.com")
	a.change(file, `{"state": "done"}`)
	changedBy("client@example.com") // nothing was changed
	a.SignIn().Post("/collections/default/selected", "record", file, "do", "unread").Is(303)
	changedBy("the owner") // though the client has opened it since, which made it read
	sentBack := strings.Replace(a.get(page).Body, `"note":""`, `"note":"n"`, 1)
	a.send(Request{Path: page, Body: sentBack}.With("Authorization", "Bearer "+a.Token("sync --collection default --write"))).Is(200)
	changedBy("the token sync")
	importText(a.Server, older)
	changedBy("the token sync")
	version := fmt.Sprint(a.record(file).Version)
	page = linkIn(t, c.Get(strings.TrimPrefix(
		c.Post(page+"/edit", "version", version, "name", "more", "value", "2").Is(303).Header.Get("Location"), "/console")), "/edit")
	page = strings.TrimSuffix(page, "/edit")
	changedBy("client@example.com")

	key := a.Key("look --collection default --pull --reveal id,changed_by")
	a.Do(Form("VICI", key, "VIDI", "PULL", "id", "1")).Is(200).Lacks("client@", "changed_")
	imported := New(t)
	importText(imported, a.Run("export"))
	assert.Equal(t, a.Run("export"), imported.Run("export"))
	undated := regexp.MustCompile(`,"changed_at":"[^"]+"`).ReplaceAllString(a.Run("export"), "")
	assert.Contains(t, imported.Try(undated, "import", "-").Err, `"changed_by" needs a "changed_at"`)
}
