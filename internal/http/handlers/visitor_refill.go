package handlers

import (
	"cmp"

	"github.com/vvv-forms/vvv/internal/htmlform"
	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/http/site"
	"github.com/vvv-forms/vvv/internal/http/views/pages"
)

// ownPage gives the form's page, if the form was sent to that page's URL and has passed its guards.
// A Referer proves nothing, since anyone can write one.
func (v visitor) ownPage() (site.Page, bool) {
	if !v.visit.AtPage {
		return site.Page{}, false
	}
	page, err := v.Site.ReadPage(v.r)
	return page, err == nil // or it is guarded, or a deploy has taken it away
}

// refill puts the refusal into the visitor's own page. It fails where that page could not hold all their text.
func (v visitor) refill(page site.Page, refusal pages.FormRefusal) (site.Page, bool) {
	body := request.From(v.r).Body
	if body.Partial {
		return site.Page{}, false
	}
	var messages []htmlform.Message
	for _, wrong := range refusal.Errors {
		messages = append(messages, htmlform.Message{Field: wrong.Field, Text: wrong.Message})
	}
	content, ok := htmlform.Refill(page.Content, v.PublicURL, htmlform.Refusal{
		Form:     cmp.Or(body.Data.Get(htmlform.NameField), v.visit.Form),
		Typed:    v.visit.Typed,
		Messages: messages,
		Summary:  refusal.Message,
		Widgets:  v.Site.Widgets(v.r.Context(), v.Site.FormsAt(v.r.URL.Path)),
	})
	page.Content = content
	return page, ok
}
