package console

import (
	"net/http"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/http/routes"
	"github.com/vvv-forms/vvv/internal/http/views/pages"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// ListDeploys shows the site's deploys, and the form that takes a new one.
func (h *Console) ListDeploys(w http.ResponseWriter, r *http.Request) error {
	return h.deploysPage(w, r, nil)
}

// deploysPage shows a failure, if there is one.
func (h *Console) deploysPage(w http.ResponseWriter, r *http.Request, failure error, warnings ...string) (err error) {
	v := pages.Deploys{FolderWarnings: warnings, SiteURL: h.siteURL(r), Origin: h.apiOrigin(r)}
	if v.Deploys, err = h.Deploys.Deploys(r.Context()); err != nil {
		return err
	}
	status, message := formError(w, r, failure)
	v.Failure = message
	return h.page(w, r, status, "Deploys", pages.DeploysPage(v))
}

// Deploy takes that form.
func (h *Console) Deploy(w http.ResponseWriter, r *http.Request) error {
	upload, _ := formValues(r).Find("file")
	if upload.File == nil {
		return h.deploysPage(w, r, apperr.Errorf(apperr.Invalid, "choose a ZIP file"))
	}
	asked := interfaces.NewDeploy{Archive: upload.File.Reader(), By: request.From(r).Caller.Label()}
	if _, err := h.Deploys.Deploy(r.Context(), asked); err != nil {
		return h.deploysPage(w, r, err)
	}
	return redirectWithFlash(w, r, nil, routes.Deploys, "deployed")
}

// Rollback makes a deploy live, or the folder. It asks nothing, since another tap undoes it.
func (h *Console) Rollback(w http.ResponseWriter, r *http.Request) error {
	live, err := h.Deploys.Rollback(r.Context(), request.From(r).Caller.Label(), nameParam(r))
	// The list keeps only a deploy's warnings.
	if err != nil || live.ID == interfaces.ToFolder && len(live.Warnings) > 0 {
		return h.deploysPage(w, r, err, live.Warnings...)
	}
	return redirectWithFlash(w, r, nil, routes.Deploys, "rolled-back")
}
