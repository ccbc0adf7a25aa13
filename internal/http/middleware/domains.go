package middleware

import (
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/vvv-forms/vvv/internal/http/request"
)

// FirstDomain redirects a GET from a site's later domains to its first. A form is taken wherever it is sent.
func FirstDomain(domains []string, public *url.URL) Middleware {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.Method == http.MethodPost || !slices.Contains(domains[1:], request.Host(r)) {
				next.ServeHTTP(w, r)
				return
			}
			scheme, port := "http", (&url.URL{Host: r.Host}).Port()
			if request.From(r).Secure {
				scheme = "https"
			} else if public.Scheme == "https" { // a proxy has not said so
				scheme, port = "https", public.Port()
			}
			host := strings.TrimSuffix(net.JoinHostPort(domains[0], port), ":")
			w.Header().Set("Location", scheme+"://"+host+request.Target(r))
			w.WriteHeader(http.StatusMovedPermanently)
		})
	}
}
