package console

import (
	"net/http"
	"net/netip"
	"slices"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/http/respond"
	"github.com/vvv-forms/vvv/internal/http/routes"
	"github.com/vvv-forms/vvv/internal/http/views/pages"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// ListSites shows the server's other sites, and the form that adds one.
func (h *Console) ListSites(w http.ResponseWriter, r *http.Request) error {
	return h.sitesPage(w, r, http.StatusOK, pages.Sites{Added: r.URL.Query().Get("added")})
}

func (h *Console) sitesPage(w http.ResponseWriter, r *http.Request, status int, v pages.Sites) (err error) {
	if v.Sites, err = h.Sites.Sites(r.Context()); err != nil {
		return err
	}
	request.From(r).FormsMayLeave = true // Open does
	return h.page(w, r, status, "Sites", pages.SitesPage(v))
}

// AddSite takes that form. What it leaves empty stays as an adopted installation has it.
func (h *Console) AddSite(w http.ResponseWriter, r *http.Request) error {
	form := formValues(r)
	given := func(name string) *string {
		if form.Get(name) == "" {
			return nil
		}
		return new(form.Get(name))
	}
	settings := interfaces.SiteChange{
		ConsoleHost: given("console_host"), From: given("from"), Email: given("email"), TimeZone: given("time_zone"),
	}
	if domains := splitList(form.Get("domains")); len(domains) > 0 {
		settings.Domains = &domains
	}
	added, err := h.Sites.AddSite(r.Context(), form.Get("name"), settings)
	if err != nil {
		status, failure := formError(w, r, err)
		return h.sitesPage(w, r, status, pages.Sites{Form: form, Failure: failure})
	}
	respond.Redirect(w, r, routes.With(routes.Sites, "added", added.Name))
	return nil
}

// OpenSite sends the owner to a site's console, with a link that signs them in.
func (h *Console) OpenSite(w http.ResponseWriter, r *http.Request) error {
	host := request.Host(r)
	addr, _ := netip.ParseAddr(host)
	isLocal := request.IsLocal(r) && (addr.IsLoopback() || host == "localhost")
	link, err := h.Sites.EntryLink(r.Context(), nameParam(r), isLocal)
	if err != nil {
		return err
	}
	http.Redirect(w, r, link, http.StatusSeeOther)
	return nil
}

// Enter is where that link leads.
func (h *Console) Enter(w http.ResponseWriter, r *http.Request) error {
	signIn, err := h.SignIns.Enter(r.Context(), r.URL.Query().Get("link"), request.From(r).Client)
	if apperr.Is(err, apperr.Gone) {
		status, _ := formError(w, r, err)
		return respond.HTML(w, r, status, pages.DeadEntry())
	} else if err != nil {
		return err
	}
	admit(w, r, signIn, routes.Console)
	return nil
}

// shownFindings leaves out those about other sites, unless the reader is the server's owner.
func (h *Console) shownFindings(r *http.Request, findings []interfaces.Finding) []interfaces.Finding {
	return slices.DeleteFunc(findings, func(finding interfaces.Finding) bool {
		return finding.Topic == interfaces.TopicSites && !h.may(r, interfaces.RightHost, "")
	})
}
