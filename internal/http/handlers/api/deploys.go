package api

import (
	"net/http"
	"strconv"

	"github.com/go-chi/chi/v5"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// Deploy publishes the archive that is the body, whatever its Content-Type says.
func (h *API) Deploy(w http.ResponseWriter, r *http.Request) error {
	asked := interfaces.NewDeploy{Archive: r.Body, Length: r.ContentLength, By: request.From(r).Caller.Label()}
	given, err := parameters(r)
	if err != nil {
		return err
	}
	for _, p := range given {
		if p.Name != "dry_run" {
			return unknownParameter(p.Name, "dry_run")
		}
		if asked.DryRun, err = strconv.ParseBool(p.Value); err != nil {
			return apperr.InvalidField(p.Name, "use true or false")
		}
	}
	result, err := h.Deploys.Deploy(r.Context(), asked)
	switch {
	case err != nil:
		return err
	case result.Live:
		return sendJSONAs(w, http.StatusCreated, result)
	}
	return sendJSON(w, result)
}

// ListDeploys gives the newest first.
func (h *API) ListDeploys(w http.ResponseWriter, r *http.Request) error {
	if err := refuseParameters(r); err != nil {
		return err
	}
	deploys, err := h.Deploys.Deploys(r.Context())
	if err != nil {
		return err
	}
	return sendJSON(w, map[string][]interfaces.Deploy{"deploys": append([]interfaces.Deploy{}, deploys...)})
}

// Rollback makes a deploy live, or the folder.
func (h *API) Rollback(w http.ResponseWriter, r *http.Request) error {
	if err := refuseParameters(r); err != nil {
		return err
	}
	deploy, err := h.Deploys.Rollback(r.Context(), request.From(r).Caller.Label(), chi.URLParam(r, "id"))
	if err != nil {
		return err
	}
	return sendJSON(w, deploy)
}
