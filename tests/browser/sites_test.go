package browser

import (
	"testing"

	"github.com/stretchr/testify/assert"

	. "github.com/vvv-forms/vvv/tests/harness"
)

func TestTheOwnerAddsASiteAndOpensIt(t *testing.T) {
	withAndWithoutScript(t, func(t *testing.T, b tab, _ bool) {
		s := Start(t)
		b.signIn(s, "/console")
		b.press("nav a|Sites")
		b.sees("No other sites yet")
		b.fill("[name=name]", "yoga")
		b.fill("[name=domains]", "yoga.test")
		b.press("button|Add site")
		b.sees("The site yoga is ready", "an A record")
		b.press("button|Open")
		b.until(`location.hostname == "yoga.localhost" && document.querySelector("#menu")`)
		b.press("nav a|Activity")
		b.sees("from the server's Sites page")
		assert.NotContains(t, b.log.String(), "Content Security Policy")
	})
}
