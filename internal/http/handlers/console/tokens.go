package console

import (
	"net/http"
	"strings"

	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/http/routes"
	"github.com/vvv-forms/vvv/internal/http/views/pages"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// ListTokens lists the access tokens, and makes one. Only that answer has its value.
func (h *Console) ListTokens(w http.ResponseWriter, r *http.Request) (err error) {
	v := pages.Tokens{Origin: h.apiOrigin(r), Form: formValues(r)}
	status := http.StatusOK
	if r.Method == http.MethodPost {
		v.Made, err = h.Tokens.CreateToken(r.Context(), request.From(r).Caller.Label(), interfaces.NewAccessToken{
			Name:        strings.TrimSpace(v.Form.Get("name")),
			Collections: splitList(v.Form.Get("collections")),
			Write:       v.Form.Get("write") != "",
			Deploy:      v.Form.Get("deploy") != "",
			Expires:     v.Form.Get("expires"),
		})
		status, v.Failure = formError(w, r, err)
		if err == nil {
			v.Form = nil
		}
	}
	if v.Tokens, err = h.Tokens.Tokens(r.Context()); err != nil {
		return err
	}
	return h.page(w, r, status, "Access tokens", pages.TokensPage(v))
}

// RevokeToken asks first.
func (h *Console) RevokeToken(w http.ResponseWriter, r *http.Request) error {
	name := nameParam(r)
	return h.confirm(w, r, pages.Confirmation{
		Title:  "Revoke the token " + name + "?",
		Detail: "Every program that uses it, or one of its JWTs, is refused at once.",
		Verb:   "Revoke",
		Cancel: routes.Tokens,
	}, func() error {
		err := h.Tokens.RevokeToken(r.Context(), request.From(r).Caller.Label(), name)
		return redirectWithFlash(w, r, err, routes.Tokens, "token-revoked")
	})
}
