package browser

import (
	"flag"
	"fmt"
	"io"
	"net/http"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/go-rod/rod/lib/proto"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "github.com/vvv-forms/vvv/tests/harness"
)

var pictures = flag.Bool("pictures", false, "take the manual's pictures again, as the guides are followed")

func (b tab) picture(name string, width, height int) {
	if *pictures {
		require.NoError(b.t, proto.EmulationSetScrollbarsHidden{Hidden: true}.Call(b.page))
		b.page.MustSetViewport(width, height, 1, false)
		b.try("document.activeElement.blur(); scrollTo(0, 0)")
		b.page.MustScreenshot(filepath.Join("../../docs/pictures", name+".png"))
		b.resize(1280)
	}
}

// send fills in the page's first form from pairs of a name and a text.
func (b tab) send(url string, fields ...string) {
	b.t.Helper()
	b.visit(url)
	for i := 0; i < len(fields); i += 2 {
		b.fill("[name="+fields[i]+"]", fields[i+1])
	}
	b.press("form:first-of-type button")
}

func TestGuideToAContactFormAndItsTroubles(t *testing.T) {
	b, r := openTab(t, true), NewReader(t, "contact-form")
	assert.NotContains(t, r.FollowTo("4."), "warning")
	for _, m := range [][3]string{
		{"Ann", "ann@example.com", "The blue mug arrived with a chip on its rim. Could you send another before Saturday?"},
		{"Bo", "bo@example.com", "Do you ship to Norway? I would like six of the large plates."},
		{"Chidi", "chidi@example.com", "Is there still a place in the workshop on 12 March?"},
	} {
		b.send(r.URL, "name", m[0], "email", m[1], "message", m[2])
		b.sees("Thank you")
	}
	b.signInWith(r.URL+"/console", r.OwnersToken())
	b.press("nav a|contact")
	b.sees("Do you ship to Norway?")
	b.picture("inbox", 1100, 480)

	r.Finish()
	b.send(r.URL, "email", "dee@example.com", "message", "And by mail?")
	assert.Equal(t, "me@example.com", r.Mailbox.Await(t, "And by mail?").To)

	r.Open("troubleshooting")
	assert.Contains(t, r.Finish(), "me@example.com")
	Eventually(t, "the page has the captcha", func() bool { return strings.Contains(r.Get("/").Body, "altcha") })
	b.send(r.URL, "email", "seo@example.com", "message", "A Guest Post for you")
	b.sees("Thank you")
	b.visit(r.URL + "/console/collections/contact?state=spam")
	b.sees("A Guest Post for you")
}

func TestGuideToAnEvent(t *testing.T) {
	b, r := openTab(t, false), NewReader(t, "event")
	assert.Contains(t, r.FollowTo("3."), "2099")
	b.send(r.URL, "name", "Ann", "email", "ann@example.com")
	b.sees("Thank you")
	r.FollowTo("4.")
	b.send(r.URL, "name", "Bo", "email", "bo@example.com")
	b.sees("Sorry, we are fully booked.")
	assert.Equal(t, "bo@example.com", b.try("document.forms[0].email.value"))
	r.Finish()
	assert.Contains(t, r.Run("import", "guests.xlsx", "--dry-run"), "ann@example.com")
}

func TestGuideToASurvey(t *testing.T) {
	b, r := openTab(t, true), NewReader(t, "survey")
	r.FollowTo("4.")
	b.visit(r.URL)
	b.try(`document.forms[0].recommend.value = "no"`)
	b.press("[type=checkbox][value=price]")
	b.press("button")
	b.sees("Thank you")
	for i := range 29 {
		answer := []string{"form-name", "survey", "recommend", "yes", "liked", "quality", "liked", "service"}
		if i < 5 {
			answer = []string{"form-name", "survey", "recommend", "no", "liked", "price"}
		}
		r.Do(Form(answer[:len(answer)-i%3/2*2]...).With("Idempotency-Key", fmt.Sprint(i))).Is(200)
	}
	b.signInWith(r.URL+"/console", r.OwnersToken())
	b.press("nav a|survey")
	b.press("a|Summary")
	b.sees("80%", "20%")
	b.picture("summary", 1100, 800)
	r.Finish()
	r.Do(Form("form-name", "survey", "recommend", "yes")).Is(410)
	assert.Contains(t, r.Run("import", "answers.xlsx", "--dry-run"), "30 rows")
}

func TestGuideToAGuestBook(t *testing.T) {
	withAndWithoutScript(t, func(t *testing.T, b tab, script bool) {
		r := NewReader(t, "guest-book")
		assert.NotContains(t, r.Finish(), "warning")
		read := func() {
			b.visit(r.URL)
			if !script {
				b.press("button|Read the book")
			}
		}
		const entry = "A fine little shop. We will be back in the spring <3"
		b.send(r.URL, "name", "Ann", "message", entry)
		b.sees("Thank you")
		read()
		b.sees("Nobody has signed yet.")
		b.signInWith(r.URL+"/console", r.OwnersToken())
		b.press("nav a|guestbook")
		b.press(".messages a|Ann")
		b.until(find("button|Approve"))
		b.picture("approval", 1100, 560)
		b.press("button|Approve")
		b.sees("It can show on your site now")
		read()
		b.sees(entry)
	})
}

func TestGuideToAnOrdersStatus(t *testing.T) {
	b, r := openTab(t, false), NewReader(t, "order-status")
	assert.NotContains(t, r.Finish(), "warning")
	b.send(r.URL, "order", "1001", "email", "Ann@Example.COM")
	b.sees("Status: Shipped")
	b.send(r.URL, "order", "1001", "email", "bo@example.com")
	b.sees("We found no such order.")
	r.Do(Form("VICI", "order-status", "VIDI", "PULL", "order", "1001", "email", "ann@example.com")).Is(200, "Shipped").Lacks("High St")
}

func TestGuideToCallingAnAPI(t *testing.T) {
	b, r := openTab(t, false), NewReader(t, "call-an-api")
	assert.NotContains(t, r.Finish(), "warning")
	b.send(r.URL)
	b.sees("It is 21 °C.")
	b.send(r.URL, "city", "atlantis")
	b.sees("We have no weather for that city.")
}

func TestGuideToAClientsInbox(t *testing.T) {
	b, r := openTab(t, true), NewReader(t, "client-inbox")
	r.FollowTo("2.")
	b.send(r.URL, "name", "Ann", "email", "ann@example.com", "message", "Hello,\n\nCould you make a lemon cake for twelve, by Saturday?")
	b.sees("Thank you")
	b.visit(regexp.MustCompile(`http://\S+`).FindString(r.FollowTo("4.")))
	b.fill("[name=password]", Password)
	b.press("button|Save and sign in")
	b.press(".messages a|Ann")
	b.until(find("a[href^='mailto:ann@example.com']|Reply"))
	b.picture("phone", 390, 640)
	b.press("button|Done")
	b.seesNo("Reply")
	r.Finish()
	assert.Contains(t, r.Run("form", "list"), "client@example.com")
}

func TestGuideToMoving(t *testing.T) {
	b, r := openTab(t, false), NewReader(t, "moving")
	r.Write("site/index.html", "Coming soon")
	r.Run("init")
	r.Env = append(r.Env, "VVV_TOKEN="+r.Token("ci --deploy"))
	r.Spawn()
	r.Write("netlify.toml", "[[redirects]]\nfrom = '/write'\nto = '/contact.html'\n")
	r.Write("dist/contact.html", `<form name="contact" method="POST" data-netlify="true"><input name="message"><button>Send</button></form>`)
	assert.Contains(t, r.FollowTo("From Formspree"), "contact.html")
	b.send(r.URL+"/write", "message", "From a Netlify form")
	b.sees("Thank you")

	var page string
	elsewhere, _ := Upstream(t, func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "<!DOCTYPE html>"+page) })
	path := regexp.MustCompile(`/f/[\w-]+`).FindString(r.FollowTo("Bring"))
	page = strings.Replace(r.Shown, "https://forms.example.com/f/KEY", r.URL+path, 1)
	r.Do(Form("email", "ann@example.com").To(path).With("Origin", elsewhere)).Is(403)
	r.Run("form", "set", "enquiry", "--origin", elsewhere)
	b.send(elsewhere, "email", "ann@example.com", "message", "From a Formspree form")
	b.sees("Thank you")

	r.Write("contact.csv", "message,created_at\nAn old one,2020-01-05\n")
	r.Finish()
	for _, message := range []string{"From a Netlify form", "From a Formspree form", "An old one"} {
		require.Contains(t, r.Run("export"), message)
	}
}
