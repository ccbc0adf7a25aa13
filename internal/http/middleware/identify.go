// Package middleware has the steps around every handler. Their order, and the
// reasons for it, stand at the route table.
package middleware

import (
	"log/slog"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"sync"

	chimw "github.com/go-chi/chi/v5/middleware"
	"github.com/google/uuid"

	"github.com/vvv-forms/vvv/internal/http/request"
)

// Middleware wraps a handler.
type Middleware = func(http.Handler) http.Handler

// RequestID gives the request its State. It keeps an inbound ID that is safe to log and show.
func RequestID(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		id := r.Header.Get("X-Request-Id")
		if id == "" || len(id) > 128 || strings.Trim(id, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_.:") != "" {
			id = uuid.NewString()
		}
		w.Header()["X-Request-Id"] = []string{id}
		next.ServeHTTP(w, request.With(r, &request.State{ID: id, Client: request.Peer(r), Secure: r.TLS != nil}))
	})
}

// ClientAddress believes forwarding headers from the trusted proxies alone.
func ClientAddress(trusted []netip.Prefix, log *slog.Logger) Middleware {
	var warn sync.Once
	return func(next http.Handler) http.Handler {
		forwarded := behindProxies(trusted, next)
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			peer := request.From(r).Client
			if slices.ContainsFunc(trusted, func(p netip.Prefix) bool { return p.Contains(peer) }) {
				forwarded.ServeHTTP(w, r)
				return
			}
			if h := r.Header; h["X-Forwarded-For"] != nil || h["X-Real-Ip"] != nil || h["Forwarded"] != nil {
				warn.Do(func() {
					log.Warn("forwarding headers from an untrusted address are ignored: if it is your proxy, all visitors share one rate limit until APP_SERVER_TRUSTED_PROXIES lists it", "address", peer)
				})
			}
			next.ServeHTTP(w, r)
		})
	}
}

func behindProxies(trusted []netip.Prefix, next http.Handler) http.Handler {
	if len(trusted) == 0 {
		return next
	}
	prefixes := make([]string, len(trusted))
	for i, p := range trusted {
		prefixes[i] = p.String()
	}
	return chimw.ClientIPFromXFF(prefixes...)(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		state := request.From(r)
		if client := chimw.GetClientIPAddr(r.Context()); client.IsValid() {
			state.Client = client
		}
		state.Secure = state.Secure || strings.HasPrefix(r.Header.Get("X-Forwarded-Proto"), "https")
		next.ServeHTTP(w, r)
	}))
}
