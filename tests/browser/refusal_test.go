package browser

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-rod/rod/lib/proto"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "github.com/vvv-forms/vvv/tests/harness"
)

const (
	bookingPage = `<!doctype html><html lang="de"><head><meta charset="utf-8"><title>Tisch</title>
<meta name="viewport" content="width=device-width"><link rel="stylesheet" href="look.css"></head>
<body><main><h1>Tisch reservieren</h1><form name="tisch" action="/danke" data-vvv>
<label for="name">Name</label><input id="name" name="name" required>
<label for="email">E-Mail</label><input id="email" name="email" type="email" required>
<label for="guests">Gäste</label><input id="guests" name="guests" type="number" max="8">
<label for="room">Raum</label><select id="room" name="room"><option>Saal<option>Garten</select>
<label><input type="checkbox" name="vegan"> Vegan</label>
<label><input type="checkbox" name="news" checked> Neuigkeiten</label>
<label for="message">Nachricht</label><textarea id="message" name="message"></textarea>
<button>Senden</button></form></main></body></html>`
	bookingLook = `body { background: rgb(255, 248, 235); font: 1rem/1.5 serif } label, button { display: block; margin-top: 1em }`
	breakOut    = `"></textarea>` + markup
)

// fillBooking takes the rules off, as an old browser or a cached page would lack them.
func (b tab) fillBooking() {
	b.t.Helper()
	b.try(`document.forms[0].noValidate = true; document.forms[0].room.value = "Garten"`)
	b.fill("#name", breakOut)
	b.fill("#email", "anna@")
	b.fill("#guests", "12")
	b.fill("#message", "\nZwei Zeilen\n"+breakOut)
	b.press("[type=checkbox][name=vegan]")
	b.press("[type=checkbox][name=news]")
}

// checkOnPhone turns JavaScript on for axe-core, and off again.
func (b tab) checkOnPhone(name string) {
	b.t.Helper()
	axe := npmFile(b.t, "axe-core/axe.min.js")
	b.resize(390)
	assert.Equal(b.t, "false", b.try(`!!document.querySelector("img[src=x]")`), name)
	assert.Equal(b.t, "true", b.try(`document.documentElement.scrollWidth <= innerWidth`), name)
	require.NoError(b.t, proto.EmulationSetScriptExecutionDisabled{Value: false}.Call(b.page))
	b.try(axe)
	violations := b.try(`axe.run({preload: false}).then(r => JSON.stringify(r.violations.map(v => [v.id, v.nodes[0].html])))`)
	assert.Equal(b.t, "[]", violations, name)
	if dir := os.Getenv("VVV_TEST_SCREENSHOTS"); dir != "" {
		b.page.MustScreenshot(filepath.Join(dir, name+".png"))
	}
	require.NoError(b.t, proto.EmulationSetScriptExecutionDisabled{Value: true}.Call(b.page))
}

func TestRefusedFormComesBackAsItWasLeft(t *testing.T) {
	b := openTab(t, false)
	s := New(t)
	s.Write("site/tisch/index.html", bookingPage)
	s.Write("site/tisch/look.css", bookingLook)
	s.Write("site/danke.html", "<h1>Bis bald</h1>")
	b.visit(s.Start().URL + "/tisch/")
	b.fillBooking()
	b.press("button")

	b.sees("Tisch reservieren", "Bitte korrigieren Sie 2 Felder.", "Bitte geben Sie höchstens 8 ein.")
	b.until(`document.activeElement.id == "email"`)
	for expression, want := range map[string]string{
		`getComputedStyle(document.body).backgroundColor`:                        "rgb(255, 248, 235)",
		`[...document.querySelectorAll("[aria-invalid]")].map(e => e.id).join()`: "email,guests",
		`document.forms[0].elements.name.value`:                                  breakOut,
		`document.forms[0].email.value`:                                          "anna@",
		`document.forms[0].room.value`:                                           "Garten",
		`document.forms[0].vegan.checked`:                                        "true",
		`document.forms[0].news.checked`:                                         "false",
		`document.forms[0].message.value`:                                        "\nZwei Zeilen\n" + breakOut,
	} {
		assert.Equal(t, want, b.try(expression), expression)
	}
	described := b.try(`document.activeElement.ariaDescribedByElements.map(e => e.textContent).join()`)
	assert.Contains(t, described, "E-Mail-Adresse")
	b.checkOnPhone("form-refused")

	b.fill("#email", "anna@example.com")
	b.fill("#guests", "8")
	b.press("button")
	b.sees("Bis bald")
	assert.Equal(t, breakOut, s.Pull("VIDI_COLLECTION", "tisch", "room", "Garten").Match().Data["name"])
}

func TestFormElsewhereGetsVVVsPages(t *testing.T) {
	b := openTab(t, false)
	s := New(t)
	address := strings.TrimSpace(s.Run("form", "add", "tisch", "--html", s.Write("tisch.html", bookingPage)))
	elsewhere := New(t)
	page := strings.Replace(bookingPage, `action="/danke" data-vvv`, `method="post" action="`+s.Start().URL+address+`"`, 1)
	elsewhere.Write("site/index.html", page)
	b.visit(elsewhere.Start().URL)
	b.fillBooking()
	b.press("button")

	b.sees("Ihr Formular wurde nicht gesendet", "Gäste: Bitte geben Sie höchstens 8 ein.", "Garten", breakOut)
	b.checkOnPhone("form-refused-elsewhere")

	b.press("a|Zurück zum Formular")
	b.fill("#name", "Anna")
	b.fill("#email", "anna@example.com")
	b.press("button")
	b.sees("Vielen Dank")
	assert.Equal(t, "de", b.try("document.documentElement.lang"))
	b.checkOnPhone("form-thanks")
	b.press("a|Zurück zur Website")
	b.sees("Tisch reservieren")
}

func TestAFormRefusedTwiceComesBackTwice(t *testing.T) {
	b := openTab(t, false)
	s := New(t)
	// With the form on a second page too, only the URL can say which page the visitor has.
	s.Write("site/tisch/index.html", strings.Replace(bookingPage, "</form>", `</form><a href="/">Start</a>`, 1))
	s.Write("site/en.html", strings.NewReplacer(`lang="de"`, `lang="en"`, "Tisch reservieren", "Book").Replace(bookingPage))
	s.Write("site/danke.html", "<h1>Bis bald</h1>")
	b.visit(s.Start().URL + "/tisch/")
	b.fillBooking()
	isBack := func(message string) {
		b.sees("Tisch reservieren", message)
		assert.Equal(t, "/tisch/", b.try("location.pathname"))
		assert.Equal(t, "\nZwei Zeilen\n"+breakOut, b.try("document.forms[0].message.value"))
	}
	b.press("button")
	isBack("Bitte korrigieren Sie 2 Felder.")

	b.try(`document.forms[0].noValidate = true`)
	b.fill("#guests", "8")
	b.press("button")
	isBack("Bitte korrigieren Sie 1 Feld.")

	b.press("a|Start")
	b.sees("home")
	require.NoError(t, b.page.NavigateBack())
	isBack("Bitte korrigieren Sie 1 Feld.")

	b.fill("#email", "anna@example.com")
	b.press("button")
	b.sees("Bis bald")
	assert.Equal(t, "/danke", b.try("location.pathname"))
	assert.Equal(t, 1, s.Pull("VIDI_COLLECTION", "tisch", "room", "Garten").Match().Total)
}
