package middleware

import (
	"net/http"

	"github.com/go-chi/cors"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/http/respond"
	"github.com/vvv-forms/vvv/internal/http/routes"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// CORS answers a preflight from an origin that the settings or a live key
// share answers with, and any to a form's address. Any other goes on to be refused
// as a method. The console is never shared.
func CORS(c config.CORS, keys interfaces.KeyService) Middleware {
	settings := cors.Handler(cors.Options{
		AllowedOrigins: c.Origins, AllowedMethods: c.Methods, AllowedHeaders: c.Headers, ExposedHeaders: c.Exposed,
		AllowCredentials: c.Credentials, MaxAge: c.MaxAge, OptionsPassthrough: true,
	})
	return func(next http.Handler) http.Handler {
		var shared http.Handler = respond.Handler(func(w http.ResponseWriter, r *http.Request) error {
			if r.Method == http.MethodOptions && r.Header.Get("Access-Control-Request-Method") != "" {
				if err := allowKeyOrigin(w, r, keys); err != nil {
					return err
				}
				if w.Header().Get("Access-Control-Allow-Origin") != "" {
					w.WriteHeader(http.StatusNoContent)
					return nil
				}
			}
			// A form may be refused, as too large for one, before its key is known.
			origin := r.Header.Get("Origin")
			if origin != "" && r.Method == http.MethodPost {
				state := request.From(r)
				state.OnError = func() {
					if state.Action != "" || state.Key != "" {
						return
					}
					if served, _ := keys.ServesOrigin(r.Context(), origin); served {
						respond.AllowOrigin(w, origin)
					}
				}
			}
			next.ServeHTTP(w, r)
			return nil
		})
		if c.Enabled {
			shared = settings(shared)
		}
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if routes.InConsole(r.URL.Path) {
				next.ServeHTTP(w, r)
			} else {
				shared.ServeHTTP(w, r)
			}
		})
	}
}

func allowKeyOrigin(w http.ResponseWriter, r *http.Request, keys interfaces.KeyService) error {
	h := w.Header()
	origin := r.Header.Get("Origin")
	if h.Get("Access-Control-Allow-Origin") != "" || r.Header.Get("Access-Control-Request-Method") != http.MethodPost {
		return nil
	}
	served, err := mayPost(r, keys)
	if served {
		respond.AllowOrigin(w, origin)
		h.Set("Access-Control-Allow-Methods", http.MethodPost)
		h.Set("Access-Control-Allow-Headers", r.Header.Get("Access-Control-Request-Headers"))
		h.Set("Access-Control-Max-Age", "300")
		h.Add("Vary", "Access-Control-Request-Headers")
	}
	return err
}

// mayPost lets any origin post to a form's address. The POST itself is judged, where a refusal can be explained.
func mayPost(r *http.Request, keys interfaces.KeyService) (bool, error) {
	origin := r.Header.Get("Origin")
	if origin != "" && routes.FormKeyIn(r.URL.Path) != "" {
		return true, nil
	}
	return keys.ServesOrigin(r.Context(), origin)
}
