package htmlform

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/html"
	"golang.org/x/net/html/atom"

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

// errorClass lets a site style the messages. They have no inline style, which a page's policy may forbid.
const errorClass = "vvv-error"

func (d *document) showMessages(e *editor, f *formElement, r Refusal) {
	texts := map[string]string{}
	for _, m := range r.Messages {
		texts[m.Field] = strings.TrimSpace(texts[m.Field] + " " + m.Text)
	}

	var wrong []*controlElement
	byName := map[string][]*controlElement{}
	for _, c := range f.controls {
		if _, isWrong := texts[c.Name]; isWrong && c.canShowMessage() && !f.isHoneypot(c.Name) {
			wrong = append(wrong, c)
			byName[c.Name] = append(byName[c.Name], c)
		}
	}

	// A message with no field to stand beside joins the summary.
	summary := r.Summary
	for _, m := range r.Messages {
		if byName[m.Field] == nil && m.Text != r.Summary {
			summary = strings.TrimSpace(summary + " " + m.Text)
		}
	}
	if summary != "" {
		const markup = `<p class="%s vvv-summary" role="alert"><strong>%s</strong></p>`
		e.insert(f.tag.end, fmt.Sprintf(markup, errorClass, e.escape(summary)))
	}

	opened := map[*html.Node]bool{}
	d.openAround(e, f.node, opened)
	for i, c := range wrong {
		d.openAround(e, c.node, opened)
		if group := byName[c.Name]; group[0] == c {
			d.markInvalid(e, group, d.unusedID(i+1), texts[c.Name])
		}
	}
	if len(wrong) > 0 {
		d.moveFocus(e, wrong[0].tag)
	}
}

func (c *controlElement) canShowMessage() bool {
	return c.Type != "hidden" && !c.Disabled && !c.within.invisible
}

func (d *document) unusedID(number int) string {
	id := fmt.Sprintf("%s-%d", errorClass, number)
	for d.ids[scopedID{id: id}] != nil {
		id += "x"
	}
	return id
}

// markInvalid ties the controls of one name to one message, which follows the last of them.
func (d *document) markInvalid(e *editor, group []*controlElement, id, text string) {
	for _, c := range group {
		e.setAttr(c.tag, "aria-invalid", "true")
		e.setAttr(c.tag, "aria-describedby", strings.TrimSpace(id+" "+attr(c.node, "aria-describedby")))
	}
	markup := fmt.Sprintf(` <strong class="%s" id="%s">%s</strong> `, errorClass, id, e.escape(text))
	e.insert(d.messagePlace(group[len(group)-1]), markup)
}

// messagePlace is after the control, and after its label if that is around it or comes next.
func (d *document) messagePlace(c *controlElement) int {
	label := c.within.label
	if label == nil && nextElement(c.node) == d.labelFor(c) {
		label = d.labelFor(c)
	}
	if label != nil {
		if t := d.tags.of(label); t != nil && t.closeStart >= c.tag.end {
			return t.closeEnd
		}
	}
	switch {
	case c.node.DataAtom == atom.Input:
		return c.tag.end
	case c.tag.closeEnd == 0:
		return c.tag.start // an element with no end tag would take the message in
	}
	return c.tag.closeEnd
}

func nextElement(n *html.Node) *html.Node {
	next := n.NextSibling
	for next != nil && next.Type != html.ElementNode {
		next = next.NextSibling
	}
	return next
}

func (d *document) moveFocus(e *editor, to *tag) {
	for _, t := range d.tags.autofocus {
		if t != to {
			e.removeAttr(t, "autofocus")
		}
	}
	if !slices.Contains(d.tags.autofocus, to) {
		e.setAttr(to, "autofocus", "")
	}
}

// openAround opens each <details> and <dialog> around a node, unless opened has it already.
func (d *document) openAround(e *editor, n *html.Node, opened map[*html.Node]bool) {
	for around := range n.Ancestors() {
		t := d.tags.of(around)
		isFoldable := isElement(around, atom.Details) || isElement(around, atom.Dialog)
		if t == nil || !isFoldable || opened[around] || hasAttr(around, "open") {
			continue
		}
		opened[around] = true
		e.setAttr(t, "open", "")
		// Of several <details> with one name, a browser leaves only the first open.
		e.removeAttr(t, "name")
	}
}
