// Package console is the pages of those who sign in. Each works without JavaScript, and better with htmx.
package console

import (
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/a-h/templ"
	"github.com/go-chi/chi/v5"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/formdata"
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
		HasSites: h.Sites != nil && h.may(r, interfaces.RightHost, ""),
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

// formValues is the request's form, or its query.
func formValues(r *http.Request) formdata.Fields { return request.From(r).Body.Data }

// nameParam is the {name} in the path.
func nameParam(r *http.Request) string { return strings.ToLower(chi.URLParam(r, "name")) }

// collectionParam is nameParam on a collection's routes, and "" on any other.
func collectionParam(r *http.Request) string {
	if strings.HasPrefix(chi.RouteContext(r.Context()).RoutePattern(), routes.Collection) {
		return nameParam(r)
	}
	return ""
}

// withDefaults adds values for the names that fields lacks.
func withDefaults(fields formdata.Fields, namesAndValues ...string) formdata.Fields {
	for i := 0; i < len(namesAndValues); i += 2 {
		field := formdata.Field{Name: namesAndValues[i], Value: namesAndValues[i+1]}
		fields = append(slices.Clip(fields), field)
	}
	return fields
}

func intField(fields formdata.Fields, name, label string) (int64, error) {
	n, err := strconv.ParseInt(strings.TrimSpace(fields.Get(name)), 10, 64)
	if err != nil {
		return 0, apperr.Errorf(apperr.Invalid, "%s must be a whole number", label)
	}
	return n, nil
}

// checkboxValue is what a browser sends for a checkbox.
func checkboxValue(checked bool) string {
	if checked {
		return "on"
	}
	return ""
}

func joinList(list []string) string { return strings.Join(list, ", ") }

// splitList reads a list with commas, and drops its blanks.
func splitList(text string) []string {
	var list []string
	for item := range strings.SplitSeq(text, ",") {
		item = strings.TrimSpace(item)
		if item != "" {
			list = append(list, item)
		}
	}
	return list
}

// Handle shows a handler's error as a page of the console.
func (h *Console) Handle(handler respond.Handler) respond.Handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		err := handler(w, r)
		if err == nil || components.CSRFToken(r.Context()) == "" || respond.KindOf(r) == respond.Fragment {
			return err
		}
		p := respond.Problem(w, r, err)
		return h.page(w, r, p.Status, p.Title, pages.ErrorPage(p))
	}
}

// NotFound is for any other path in the console.
func (*Console) NotFound(http.ResponseWriter, *http.Request) error {
	return apperr.Errorf(apperr.NotFound, "page not found")
}

// formError gives the status and message for an error that is shown beside the form that caused it.
func formError(w http.ResponseWriter, r *http.Request, err error) (int, string) {
	if err == nil {
		return http.StatusOK, ""
	}
	p := respond.Problem(w, r, err)
	return p.Status, p.Message
}
