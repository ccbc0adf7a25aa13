package middleware

import (
	"net/http"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/http/form"
	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/http/respond"
)

// ReadForm puts the request's form in its State, and frees its files afterwards.
func ReadForm(limits config.Limits) Middleware {
	return func(next http.Handler) http.Handler {
		return respond.Handler(func(w http.ResponseWriter, r *http.Request) error {
			f, err := form.Read(r, limits)
			if err != nil {
				if r.ProtoMajor == 1 {
					w.Header().Set("Connection", "close") // or net/http would wait for the rest of the body first
				}
				return err
			}
			defer f.Close()
			state := request.From(r)
			state.Form = f
			for _, warning := range f.Warnings {
				state.Warn(w, warning)
			}
			next.ServeHTTP(w, r)
			return nil
		})
	}
}
