// Package console is the pages of those who sign in. Each works without JavaScript, and better with htmx.
package console

import (
	"net/http"
	"net/url"
	"time"

	"github.com/a-h/templ"

	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/http/respond"
	"github.com/vvv-forms/vvv/internal/http/routes"
	"github.com/vvv-forms/vvv/internal/http/views/components"
	"github.com/vvv-forms/vvv/internal/http/views/layouts"
	"github.com/vvv-forms/vvv/internal/http/views/pages"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/weburl"
)

// Console has the handlers.
type Console struct {
	interfaces.Services
	// PublicURL and Host are the settings, if set.
	PublicURL *url.URL
	Host      string
	TimeZone  *time.Location
}

// page answers with content in the shell.
func (h *Console) page(
	w http.ResponseWriter, r *http.Request, status int, title string, content templ.Component,
) error {
	return h.pageOrPart(w, r, status, title, content, content)
}

// pageOrPart gives htmx the part, and a browser the whole.
func (h *Console) pageOrPart(
	w http.ResponseWriter, r *http.Request, status int, title string, whole, part templ.Component,
) error {
	w.Header().Del("HX-Retarget")
	w.Header().Del("HX-Reswap")
	caller := request.From(r).Caller
	r = r.WithContext(components.WithRights(r.Context(), h.Guard, caller))
	if respond.KindOf(r) == respond.Fragment && !swapsMain(r) {
		return respond.HTML(w, r, status, part)
	}
	// The page may be the one that says that the database is not available.
	collections, _ := h.Collections.Collections(r.Context())
	collections = h.Guard.Readable(caller, collections)
	shell := layouts.Shell{
		Title: title, Path: r.URL.Path, Flash: flashMessage(r.URL.Query().Get("done")), Collections: collections,
		SignedIn: caller.Label(),
		IsPerson: request.From(r).Caller.Kind == interfaces.AsPerson,
		Exposed:  h.Host == "" && r.Header.Get("Sec-Fetch-Mode") == "" && !request.From(r).Secure,
	}
	if !swapsMain(r) {
		return respond.HTML(w, r, status, layouts.Console(shell, whole))
	}
	if r.Method == http.MethodGet {
		w.Header().Set("HX-Push-Url", routes.Within(r.URL.RequestURI()))
	}
	return respond.HTML(w, r, status, layouts.Update(shell, whole))
}

// may is for a page that does more for some callers than for others. Its route has asked for the least.
func (h *Console) may(r *http.Request, right interfaces.Right, collection string) bool {
	return h.Guard.Authorize(request.From(r).Caller, right, collection) == nil
}

// swapsMain reports that htmx wants a whole page, without what stands around it.
func swapsMain(r *http.Request) bool {
	return respond.KindOf(r) == respond.Fragment && r.Header.Get("HX-Target") == "main#main"
}

// confirm runs act once the person has said yes, and asks until then.
func (h *Console) confirm(w http.ResponseWriter, r *http.Request, question pages.Confirmation, act func() error) error {
	if formValues(r).Get("confirmed") != "" {
		return act()
	}
	question.Action = r.URL.RequestURI()
	return h.page(w, r, http.StatusOK, question.Title, pages.Confirm(question))
}

// siteURL is where forms are posted.
func (h *Console) siteURL(r *http.Request) string {
	switch {
	case h.PublicURL != nil:
		return weburl.Origin(h.PublicURL) + "/"
	case h.Host != "":
		return "https://YOUR-SITE/"
	}
	return ownOrigin(r) + "/"
}

// apiOrigin is where programs find the API, which the console's own host serves too.
func (h *Console) apiOrigin(r *http.Request) string {
	if h.PublicURL != nil {
		return weburl.Origin(h.PublicURL)
	}
	return ownOrigin(r)
}

func ownOrigin(r *http.Request) string {
	if request.From(r).Secure {
		return "https://" + r.Host
	}
	return "http://" + r.Host
}
