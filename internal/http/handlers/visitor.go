package handlers

import (
	"cmp"
	"net/http"
	"net/url"

	"github.com/a-h/templ"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/http/i18n"
	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/http/respond"
	"github.com/vvv-forms/vvv/internal/http/routes"
	"github.com/vvv-forms/vvv/internal/http/site"
	"github.com/vvv-forms/vvv/internal/http/views/pages"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/weburl"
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

// thanksView is what _views/thanks.html gets.
type thanksView struct {
	// recordView is empty. It lets the same file serve as a VIDI_VIEW.
	recordView
	Lang    string
	Title   string
	Message string
	Back    string
}

// accept takes the next page, or "" for vvv's thanks.
func (v visitor) accept(next string) error {
	kind := respond.KindOf(v.r)
	switch {
	case kind == respond.Data:
		return v.sendJSON(http.StatusOK, acceptedJSON{OK: true, Next: cmp.Or(next, v.thanksURL())})
	case kind == respond.Fragment && next == "":
		return v.thank()
	}
	respond.Redirect(v.w, v.r, cmp.Or(next, v.thanksURL()))
	return nil
}

// thanksURL has a host only for a script on another site, which would resolve a path against its own.
func (v visitor) thanksURL() string {
	path := routes.ThanksIn(v.lang.Tag())
	followsLocation := respond.KindOf(v.r) == respond.Page && !respond.IsHTMX(v.r)
	if followsLocation || v.r.Header.Get("Sec-Fetch-Site") == "same-origin" {
		return path
	}
	own := weburl.Origin(v.ownURL())
	origin := v.r.Header.Get("Origin")
	if origin == own || origin == "" && routes.FormKeyIn(v.r.URL.Path) == "" {
		return path
	}
	return own + path
}

// ownURL is where visitors reach vvv.
func (v visitor) ownURL() *url.URL {
	if v.PublicURL != nil {
		return v.PublicURL
	}
	if request.From(v.r).Secure {
		return &url.URL{Scheme: "https", Host: v.r.Host}
	}
	return &url.URL{Scheme: "http", Host: v.r.Host}
}

// Thanks answers a GET of the page that follows a submission.
func (h Submit) Thanks(w http.ResponseWriter, r *http.Request) error {
	return h.newVisitor(w, r, &interfaces.Visit{Languages: r.URL.Query()["lang"]}).thank()
}

func (v visitor) thank() error {
	view := thanksView{
		recordView: recordView{Found: true},
		Lang:       v.lang.Tag(),
		Title:      v.lang.Text("thanks.title"),
		Message:    v.lang.Text("thanks.text"),
		Back:       v.backURL(),
	}
	own := pages.FormThanks(v.lang, view.Back)
	if respond.KindOf(v.r) == respond.Fragment {
		own = pages.FormThanksFragment(v.lang)
	}
	return show(v, http.StatusOK, "thanks", view, own)
}

// backURL is the page that the visitor came from, or "". A browser keeps its Referer across
// a redirect, so no URL needs to hold it, and nobody can make a link that leads elsewhere.
func (v visitor) backURL() string {
	page := request.Page(v.r)
	if page == nil || routes.FormKeyIn(page.Path) != "" {
		return ""
	}
	return page.String()
}
