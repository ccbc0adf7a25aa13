package handlers

import (
	"net/http"

	"github.com/a-h/templ"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/http/i18n"
	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/http/respond"
	"github.com/vvv-forms/vvv/internal/http/site"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// visitor answers one submission to a form, in the language of whoever sent it.
type visitor struct {
	Submit
	w     http.ResponseWriter
	r     *http.Request
	visit *interfaces.Visit
	lang  i18n.Language
}

func (h Submit) newVisitor(w http.ResponseWriter, r *http.Request, visit *interfaces.Visit) visitor {
	lang := i18n.Choose(visit.Languages, r.Header.Get("Accept-Language"))
	return visitor{Submit: h, w: w, r: r, visit: visit, lang: lang}
}

func (v visitor) setLanguageHeaders() {
	v.w.Header().Set("Content-Language", v.lang.Tag())
	v.w.Header().Add("Vary", "Accept-Language")
}

// show answers with the site's view of that name, or else with vvv's own page or fragment.
func show[T any](v visitor, status int, viewName string, data T, own templ.Component) error {
	v.setLanguageHeaders()
	page, err := renderSiteView(v, viewName, data)
	if err != nil {
		// For the log alone: the visitor still needs an answer.
		state := request.From(v.r)
		state.Warnings = append(state.Warnings, err.Error())
	}
	if page == nil {
		return respond.HTML(v.w, v.r, status, own)
	}
	respond.Bytes(v.w, status, respond.TypeHTML, page)
	return nil
}

// renderSiteView gives nil if the site has no such view, or if htmx needs a fragment and the view has none.
func renderSiteView[T any](v visitor, name string, data T) ([]byte, error) {
	view, err := site.LoadView[T](v.Site, name, "zero")
	if apperr.Is(err, apperr.Invalid) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	if respond.KindOf(v.r) == respond.Fragment {
		if !view.HasFragment() {
			return nil, nil
		}
		view.UseFragment()
	}
	return view.Render(data)
}
