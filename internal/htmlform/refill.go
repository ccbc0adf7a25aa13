package htmlform

import (
	"net/url"
	"strings"

	"github.com/vvv-forms/vvv/internal/formdata"
)

// Refusal is a submission that was not stored, and what its visitor is told.
type Refusal struct {
	// Form is the form's name, as it was sent in NameField.
	Form     string
	Typed    formdata.Fields
	Messages []Message
	// Summary goes at the top of the form, unless it is "".
	Summary string
	Widgets Widgets
}

// Message says what is wrong with one field.
type Message struct {
	Field string
	Text  string
}

// Refill returns the page as Declare does, with what was typed in place and the messages beside their fields.
// It returns false if the page has no such form that can be seen, or if some of the text would be lost.
func Refill(page []byte, own *url.URL, r Refusal) ([]byte, bool) {
	d := readDocument(page, own)
	for _, f := range d.forms {
		isNamed := f.Name != "" && strings.TrimSpace(f.Name) == strings.TrimSpace(r.Form)
		if !isNamed || !f.Declared || f.within.invisible {
			continue
		}
		e := &editor{source: d.source}
		if !d.fill(e, f, r.Typed) {
			continue // the page may have another form of this name
		}
		d.declare(e)
		d.showMessages(e, f, r)
		d.addWidgets(e, r.Widgets)
		return e.result(), true
	}
	return nil, false
}
