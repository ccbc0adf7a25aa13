package handlers

import (
	"cmp"
	"net/http"
	"net/url"

	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/http/respond"
	"github.com/vvv-forms/vvv/internal/http/routes"
	"github.com/vvv-forms/vvv/internal/http/views/pages"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/weburl"
)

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
