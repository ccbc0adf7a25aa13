// Package api is the JSON API under /_vvv/api. openapi.json describes it, and the tests hold it to that.
package api

import (
	"bytes"
	_ "embed"
	"encoding/json"
	"io"
	"net/http"
	"time"

	"github.com/go-chi/chi/v5"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/http/formbody"
	"github.com/vvv-forms/vvv/internal/http/middleware"
	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/http/respond"
	"github.com/vvv-forms/vvv/internal/http/routes"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

//go:embed openapi.json
var description []byte

// API has the handlers.
type API struct {
	Guard       interfaces.Guard
	Tokens      interfaces.TokenService
	Inbox       interfaces.Inbox
	Forms       interfaces.FormService
	Collections interfaces.CollectionService
	Deploys     interfaces.DeployService
	// TimeZone is that of a date in since or until.
	TimeZone *time.Location
	// MaxDataBytes and MaxFields bound the data of a change.
	MaxDataBytes int64
	MaxFields    int
}

// Require lets on only those with a right.
// It looks at the Authorization header alone, which no other site can make a browser send.
func (h *API) Require(right interfaces.Right) middleware.Middleware {
	return func(next http.Handler) http.Handler {
		return respond.Handler(func(w http.ResponseWriter, r *http.Request) (err error) {
			state := request.From(r)
			state.Caller, err = h.Guard.IdentifyBearer(r.Context(), formbody.Credential("", r), state.Client)
			if err != nil {
				return err
			}
			if err := middleware.Authorize(r, h.Guard, right, chi.URLParam(r, "collection")); err != nil {
				return err
			}
			w.Header().Set("Cache-Control", "no-store")
			next.ServeHTTP(w, r)
			return nil
		})
	}
}

// Describe answers with the OpenAPI description.
func Describe(w http.ResponseWriter, _ *http.Request) error {
	respond.Bytes(w, http.StatusOK, respond.TypeJSON, description)
	return nil
}

// NotFound answers a path that the API does not have.
func NotFound(http.ResponseWriter, *http.Request) error {
	return apperr.Errorf(apperr.NotFound, "no such path: %s lists those of the API", routes.APIDescription)
}

func sendJSON(w http.ResponseWriter, answer any) error { return sendJSONAs(w, http.StatusOK, answer) }

func sendJSONAs(w http.ResponseWriter, status int, answer any) error {
	var body bytes.Buffer
	if err := newEncoder(&body).Encode(answer); err != nil {
		return err
	}
	respond.Bytes(w, status, respond.TypeJSON, body.Bytes())
	return nil
}

// newEncoder leaves <, > and & readable, as the export does.
func newEncoder(w io.Writer) *json.Encoder {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder
}
