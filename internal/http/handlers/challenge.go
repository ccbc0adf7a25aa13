package handlers

import (
	"net/http"
	"strings"

	"github.com/vvv-forms/vvv/internal/http/respond"
	"github.com/vvv-forms/vvv/internal/http/routes"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// Challenge gives the captcha's widget a proof of work to do.
func Challenge(forms interfaces.Submitter) respond.Handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		respond.AllowAnyOrigin(w)
		challenge, err := forms.Challenge(r.Context(), strings.TrimPrefix(r.URL.Path, routes.Challenge))
		if err != nil {
			return err
		}
		respond.Bytes(w, http.StatusOK, respond.TypeJSON, challenge)
		return nil
	}
}
