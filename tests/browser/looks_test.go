package browser

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/go-rod/rod/lib/proto"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "github.com/vvv-forms/vvv/tests/harness"
)

const markup = `<img src=x onerror="alert(1)"> 'quoted' &amp;`

// furnish fills a server with ordinary records, awkward ones, and one of everything else.
func furnish(t *testing.T) (s *Server, ordinary, awkward string) {
	broken, _ := Upstream(t, func(http.ResponseWriter, *http.Request) {})
	s = New(t, "VENI_LISTING=true").Starter()
	s.Run("notify", "add", "awkward", "--webhook", broken+"/hook", "--accept-redirect", "--when", "tag=a")
	long := strings.Repeat("W", 10_000)
	awkward = s.Push("VIDI_COLLECTION", "awkward", markup, markup, "שם", "مرحبا بالعالم! \u202eabc", "long", long, long, "x", "tag", "a", "tag", "b").Header.Get("Vidi-File")
	s.Push("VIDI_COLLECTION", strings.Repeat("w", 64), "a", "1")
	s.Push("VIDI_COLLECTION", "contact", "name", "SEO", "message", "Rank first today", "_gotcha", "x")
	topics := []string{"Do you ship to Norway?", "The blue mug arrived chipped. Could you send another?", "Is the workshop on 12 March still open?", "I would like a quote for 40 plates."}
	for i := range 60 {
		ordinary = s.Do(Multipart("VICI", Token, "VIDI", "PUSH", "VIDI_COLLECTION", "contact", "name", fmt.Sprint("Visitor ", i+1), "email", fmt.Sprintf("visitor%d@example.com", i+1),
			"topic", []string{"sales", "support", "events"}[i%3], "message", topics[i%4], "attachment@"+[]string{"", "", "", "photo.jpg"}[i%4], strings.Repeat("x", i%4/3*9000))).Is(200).Header.Get("Vidi-File")
	}
	s.Token("site-build --collection contact --expires 2099-01-01")
	s.Key("refused --value K --collection contact --push")
	s.Do(Form("VICI", "K", "VIDI", "PULL")).Is(403)
	s.Do(Form("form-name", "starter-rsvp", "name", "Ann", "email", "nowhere")).Is(422)
	s.SignIn().Post("/forms", "name", "elsewhere", "email", "ann@example.com").Is(303)
	s.Write("starter/orders.html", `<form name="starter-orders" data-vvv><input name="code" pattern="(?=a)\w+"></form>`)
	s.Get("/orders.html").Is(200)
	s.Logged("delivery failed")
	return s, ordinary, awkward
}

// furnishInboxes adds what a shop would have: mail in each state, a guest book, a survey and an imported table.
// It gives the paths of the pages that show them.
func furnishInboxes(s *Server) map[string]string {
	c := s.SignIn()
	push := func(collection string, fields ...string) string {
		r := s.Do(Multipart(append([]string{"VICI", Token, "VIDI", "PUSH", "VIDI_COLLECTION", collection}, fields...)...))
		return "/collections/" + collection + "/records/" + r.Is(200).Header.Get("Vidi-File")
	}
	done := push("contact", "name", "Visitor 61", "email", "visitor61@example.com", "message", "Thank you, the plates are lovely.")
	c.Post(done, "do", "done", "note", "Sent a voucher.", "version", "1").Is(303)
	spam := push("contact", "name", "Casino", "message", "Win big")
	c.Post(spam, "do", "spam").Is(303)
	letter := push("contact", "name", "Visitor 62", "email", "visitor62@example.com", "subject", "Chipped mug", "order", "1042", "photo@mug.png", PNG(900, 600), "receipt@receipt.pdf", "%PDF",
		"message", "Hello,\r\n\r\nThe blue mug arrived with a chip on its rim. Could you send another before Saturday? It is a present.\r\n\r\nThanks!")
	push("contact", "name", "Visitor 63", "email", "visitor63@example.com", "message", "Do you sell gift cards?")
	crowded := push("awkward", "name", strings.Repeat("W", 100), "email", strings.Repeat("w", 200)+"@example.com", "subject", markup+strings.Repeat("W", 150), "message", "مرحبا بالعالم! "+strings.Repeat("W", 3000))

	s.Run("collection", "set", "reviews", "--moderate")
	key := s.Key("reviews --collection reviews --push")
	s.Do(Form("VICI", key, "VIDI", "PUSH", "name", "Visitor 64", "comment", "A fine little shop.")).Is(200)
	waiting := s.Pull("VIDI_COLLECTION", "reviews", "name", "Visitor 64").Match().File
	push("reviews", "name", "Visitor 65", "comment", "Quick delivery.")

	var survey strings.Builder
	for i := range 120 {
		sent := time.Now().AddDate(0, 0, -i*i%23).Format(time.RFC3339)
		fmt.Fprintf(&survey, `{"file":"vidi_%032X.json","collection":"survey","repeats":"keep","pushes":1,"first_pushed":%q,"last_pushed":%[2]q,"data":{"How did you find us?":%q,"likes":%s,"again":%q}}`+"\n",
			i+1, sent, []string{"A friend", "Search", "A friend", "The market", "Search", "A friend", "A poster"}[i%7], []string{`["Mugs","Plates"]`, `"Mugs"`, `["Mugs","Workshops"]`}[i%3], []string{"no", "yes"}[min(i%9, 1)])
	}
	s.Run("import", s.Write("survey.jsonl", survey.String()))
	s.Run("import", "--collection", "stock", s.Write("stock.csv", "item,colour,left\nMug,blue,12\nPlate,white,40\n"))
	s.Run("collection", "set", "quiet", "--match", "loose")

	return map[string]string{
		"letter": letter, "done-record": done, "spam-record": spam, "crowded-record": crowded, "waiting-record": "/collections/reviews/records/" + waiting,
		"edit": letter + "/edit", "crowded-edit": crowded + "/edit", "table": "/collections/contact?view=table", "imported": "/collections/stock",
		"moderated": "/collections/reviews", "no-messages": "/collections/quiet?view=inbox", "no-match": "/collections/contact?state=new&q=zzz",
		"summary": "/collections/survey?view=summary", "empty-summary": "/collections/quiet?view=summary", "answers": "/collections/survey?view=inbox&since=2020-01-01",
		"awkward-table": "/collections/awkward?view=table", "awkward-summary": "/collections/awkward?view=summary", "erase": "/erase",
		"long-name": "/collections/" + strings.Repeat("w", 64),
	}
}

// Every page fits its window and passes axe-core, wide and narrow, light and dark.
// VVV_TEST_SCREENSHOTS names a folder for pictures of them.
func TestEveryPage(t *testing.T) {
	b := openTab(t, true)
	axe := npmFile(t, "axe-core/axe.min.js")
	inspect := func(name string) {
		t.Helper()
		b.try(axe)
		assert.Equal(t, "false", b.try(`!!document.querySelector("img[src=x]")`), name)
		for _, width := range []int{390, 1280} {
			for _, theme := range []string{"dark", "light"} {
				view := fmt.Sprint(name, "-", width, "-", theme)
				b.resize(width)
				require.NoError(t, proto.EmulationSetEmulatedMedia{Features: []*proto.EmulationMediaFeature{{Name: "prefers-color-scheme", Value: theme}}}.Call(b.page))
				assert.Equal(t, "true", b.try(`document.documentElement.scrollWidth <= innerWidth`), "%s is wider than its window", view)
				assert.Equal(t, "[]", b.try(`axe.run({preload: false, resultTypes: ["violations"]}).then(r => JSON.stringify(r.violations.
					filter(v => ["serious", "critical"].includes(v.impact)).map(v => [v.id, v.nodes[0].html])))`), view)
				if dir := os.Getenv("VVV_TEST_SCREENSHOTS"); dir != "" {
					b.page.MustScreenshot(filepath.Join(dir, view+".png"))
				}
			}
		}
	}

	empty := Start(t, NewProvider(t).Env()...)
	b.visit(empty.URL + "/console/oidc/callback")
	inspect("provider-failed")
	b.visit(empty.URL + "/console")
	inspect("sign-in")
	b.visit(empty.URL + "/console/forgot-password")
	inspect("forgot-without-mail")
	mailing := Start(t, NewMailbox(t).Settings...)
	b.visit(mailing.URL + "/console/forgot-password")
	inspect("forgot")
	b.fill("[name=email]", "nobody@example.com")
	b.press("button|Mail me a link")
	b.sees("Check your mail")
	inspect("forgot-sent")
	_, invitation, _ := strings.Cut(mailing.Run("user", "add", "client@example.com", "--admin"), "/console")
	b.visit(mailing.URL + "/console" + invitation)
	inspect("set-password")
	b.fill("[name=password]", Password)
	b.press("button|Save and sign in")
	b.until(`document.querySelector("#menu")`)
	b.visit(mailing.URL + "/console/password")
	inspect("change-password")
	b.visit(mailing.URL + "/console" + invitation)
	inspect("dead-link")
	b.visit(empty.URL + "/console")
	b.signIn(empty, "/console")
	for _, path := range []string{"", "forms", "keys", "people", "requests", "notifications", "sites", "deploys"} {
		b.visit(empty.URL + "/console/" + path)
		inspect("empty-" + path)
	}

	empty.Deploy(Files{"index.html": generatedForm + `<form name="rsvp" data-vvv></form>`})
	empty.Deploy(Files{"index.html": generatedForm, strings.Repeat("long", 40) + ".css": "", "_redirects": "/a https://b.test 200"})
	b.visit(empty.URL + "/console/deploys?done=deployed")
	inspect("deploys")

	empty.AddSite("yoga", "--domain", "www.yoga.test").Contact("Hello").Is(200)
	empty.AddSite(strings.Repeat("w", 40))
	empty.AddSite("broken").Write(".env", "what is this")
	b.visit(empty.URL + "/console/sites?added=yoga")
	inspect("sites")
	b.visit(empty.URL + "/console/enter")
	inspect("dead-entry")

	s, ordinary, awkward := furnish(t)
	inboxes := furnishInboxes(s)
	b.signIn(s, "/console")
	const contact = "/console/collections/contact"
	b.visit(s.URL + contact)
	b.press(".messages li:nth-child(2) [type=checkbox]")
	inspect("selected")
	b.resize(390)
	b.press("button|Menu")
	inspect("menu")
	for name, path := range inboxes {
		b.visit(s.URL + "/console" + path)
		inspect(name)
	}
	b.visit(s.URL + "/console/collections/awkward/records/" + awkward + "/edit")
	inspect("awkward-edit")
	for _, stale := range []struct{ name, path, control, button string }{
		{"stale-edit", inboxes["edit"], "textarea", ".edit button|Save"}, {"stale-note", inboxes["letter"], "[name=note]", "button|Save note"},
	} {
		b.visit(s.URL + "/console" + stale.path)
		version := b.try(`document.querySelector("[name=version]").value`)
		s.SignIn().Post(inboxes["letter"], "do", "note", "note", "Noted during the "+stale.name, "version", version).Is(303)
		b.fill(stale.control, "Typed too late")
		b.press(stale.button)
		b.sees("not saved yet")
		inspect(stale.name)
	}
	s.AddPerson("reader@example.com", "--collection", "contact", "--collection", "reviews", "--read-only")
	s.Run("user", "add", strings.Repeat("w", 60)+"@example.com", "--admin")
	b.visit(s.URL + "/console/people")
	inspect("people")
	b.press("button|New link")
	b.sees("Invitation link")
	inspect("invitation")
	b.visit(s.URL + "/console/people/edit?email=reader@example.com")
	inspect("person")
	b.visit(s.URL + "/console/erase")
	b.fill("[name=value]", "visitor61@example.com")
	b.press("button|Find")
	b.sees("What will go")
	inspect("erase-preview")
	b.press("button|Erase for good")
	b.sees("What went")
	inspect("erased")
	notification := func(pattern string) string {
		return "/console/notifications/" + regexp.MustCompile(`(\w+) +` + pattern).FindStringSubmatch(s.Run("notify", "list"))[1]
	}
	b.visit(s.URL + notification("elsewhere +email"))
	inspect("mail-notification")
	b.press("a|See it as a mail program shows it")
	b.sees("This is a test")
	for name, path := range map[string]string{
		"webhook-notification": notification("awkward +webhook"),
		"site":                 "/", "listing": "/weather/", "overview": "/console", "missing": "/console/nothing",
		"records": contact, "filtered": contact + "?is.topic=sales&q=mug", "spam": contact + "?spam=1", "settings": contact + "/settings",
		"record": contact + "/records/" + ordinary, "awkward-list": "/console/collections/awkward", "awkward-record": "/console/collections/awkward/records/" + awkward,
		"push": "/console/push?name=email&value=ann@example.com&name=&value=", "pull": "/console/pull?collection=contact&name=topic&value=sales&name=name&value=Visitor+4",
		"tokens": "/console/tokens", "keys": "/console/keys", "requests": "/console/requests", "request": "/console/requests/starter-weather",
		"forms": "/console/forms", "form": "/console/forms/starter-rsvp", "new-form": "/console/forms/elsewhere",
		"blocked-form": "/console/forms/starter-orders", "key": "/console/keys/starter-orders", "thanks": "/thanks.html",
		"notifications": "/console/notifications", "data": "/console/data",
		"checks": "/console/checks", "activity": "/console/activity",
	} {
		b.visit(s.URL + path)
		inspect(name)
	}
	b.visit(s.URL + "/console/gateway?uri=" + s.URL + "/weather/oslo.json")
	b.press("#send")
	b.sees("200 OK")
	inspect("gateway")
	b.visit(s.URL + contact + "/settings")
	b.press("button|Delete collection")
	b.sees("cannot be undone")
	inspect("confirm")
	b.visit(s.URL)
	b.try(`{ const f = document.querySelector("#rsvp form"); f.email.value = "nowhere"; f.noValidate = true; f.querySelector("button").click() }`)
	b.until(`document.querySelector("[aria-invalid]")`)
	inspect("site-refused")
	b.visit(s.URL)
	b.try(`{ const f = document.querySelector("#order form"); f.VICI.value = "K"; f.submit() }`)
	b.sees("may not PULL")
	inspect("refused")
	assert.NotContains(t, b.log.String(), "Content Security Policy")
}
