// Package middleware has the steps around every handler. Their order, and the
// reasons for it, stand at the route table.
package middleware

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"github.com/go-chi/chi/v5"
	"github.com/google/uuid"

	"github.com/vvv-forms/vvv/internal/grant"
	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// Recorder is told of each finished request.
type Recorder func(route, method string, action interfaces.Action, status int, took time.Duration)

// Observe logs and records each request. Tokens are blanked wherever they turn up.
func Observe(log *slog.Logger, token string, record Recorder) Middleware {
	redact := func(s string) string {
		s = grant.HideAccessTokens(s, redacted)
		if len(token) < 6 { // it would match ordinary words
			return s
		}
		return strings.ReplaceAll(s, token, redacted)
	}
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			start := time.Now()
			out := w.(*responseWriter)
			// Deferred, because breaking a connection is a panic.
			defer func() {
				state := out.state
				status := cmp.Or(out.status, http.StatusOK)
				took := time.Since(start)
				if clientHungUp(r, state.Err) {
					status = statusClientGone
				}
				record(chi.RouteContext(r.Context()).RoutePattern(), r.Method, state.Action, status, took)
				level := slog.LevelInfo
				if status >= http.StatusInternalServerError {
					level = slog.LevelError
				} else if status >= http.StatusBadRequest || state.Err != nil || state.Warnings != nil {
					level = slog.LevelWarn
				}
				if !log.Enabled(r.Context(), level) {
					return
				}
				entry := slog.NewRecord(start.Add(took), level, "request", 0)
				attrs := append(
					make([]slog.Attr, 0, 12),
					slog.String("request_id", redact(state.ID)),
					slog.String("client", state.Client.String()),
					slog.String("method", truncate(r.Method)),
					slog.String("path", truncate(redact(r.URL.Path))),
					slog.Int("status", status),
					slog.Int64("bytes", out.sent),
					slog.Int64("duration_us", took.Microseconds()),
				)
				note := func(name, value string) {
					if value != "" {
						attrs = append(attrs, slog.String(name, redact(value)))
					}
				}
				note("query", truncate(redact(loggedQuery(r.URL.RawQuery))))
				note("action", string(state.Action))
				note("key", state.Key)
				if state.Caller.Kind == interfaces.AsToken {
					note("token_name", state.Caller.Name)
				}
				note("warning", strings.Join(state.Warnings, "; "))
				if state.Err != nil {
					note("error", state.Err.Error())
				}
				entry.AddAttrs(attrs...)
				_ = log.Handler().Handle(r.Context(), entry) // there is nowhere else to say so
			}()
			next.ServeHTTP(w, r)
		})
	}
}

const (
	redacted = "REDACTED"
	// statusClientGone is nginx's. A caller who hangs up is no fault of the server's.
	statusClientGone = 499
)

func clientHungUp(r *http.Request, err error) bool {
	//nolint:errorlint // a timeout has a cause of its own
	return err != nil && context.Cause(r.Context()) == context.Canceled && errors.Is(err, context.Canceled)
}

// loggedQuery keeps only the names, since any form may be sent by GET.
func loggedQuery(query string) string {
	if query == "" {
		return ""
	}
	pairs := strings.Split(query, "&")
	for i, pair := range pairs {
		pairs[i] = redacted
		if name, _, hasName := strings.Cut(pair, "="); hasName {
			pairs[i] = name + "=" + redacted
		}
	}
	return strings.Join(pairs, "&")
}

func truncate(s string) string { return s[:min(len(s), 512)] }

const idCharacters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_.:"

// Middleware wraps a handler.
type Middleware = func(http.Handler) http.Handler

// RequestID gives the request its State. It keeps an inbound ID that is safe to log and show.
func RequestID(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		id := r.Header.Get("X-Request-Id")
		if id == "" || len(id) > 128 || strings.Trim(id, idCharacters) != "" {
			id = uuid.NewString()
		}
		w.Header()["X-Request-Id"] = []string{id}
		next.ServeHTTP(w, request.With(r, &request.State{ID: id, Client: request.Peer(r), Secure: r.TLS != nil}))
	})
}
