package http

import (
	"net/http"

	"github.com/go-chi/chi/v5"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/http/handlers/api"
	"github.com/vvv-forms/vvv/internal/http/middleware"
	"github.com/vvv-forms/vvv/internal/http/respond"
	"github.com/vvv-forms/vvv/internal/http/routes"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// routeAPI is the API's part of the route table. It is on the site's host name and on the console's.
func routeAPI(r chi.Router, s interfaces.Services, c config.Config, work middleware.Middleware) {
	// The owner's changes are not bound by what a visitor may send.
	h := &api.API{
		Guard: s.Guard, Tokens: s.Tokens, Inbox: s.Inbox, Forms: s.Forms, Collections: s.Collections,
		Deploys: s.Deploys, TimeZone: c.TimeZone,
		MaxDataBytes: max(c.Limits.FormBytes, 1<<20), MaxFields: max(c.Limits.Fields, 1000),
	}
	r = r.With(middleware.OwnHeaders)
	enter := r.With(h.Require(interfaces.RightEnter), work)
	read := r.With(h.Require(interfaces.RightRead), work)
	write := r.With(h.Require(interfaces.RightChange), middleware.BufferBody(h.MaxBodyLength()), work)
	get := func(r chi.Router, pattern string, handler respond.Handler) {
		r.Method(http.MethodGet, pattern, middleware.IfAuthorized(handler))
	}
	post := func(r chi.Router, pattern string, handler respond.Handler) {
		r.Method(http.MethodPost, pattern, middleware.IfAuthorized(handler))
	}

	r.With(work).Method(http.MethodGet, routes.APIDescription, respond.Handler(api.Describe))
	get(enter, routes.APICollections, h.ListCollections)
	get(read, routes.APISummary, h.Summarize)
	get(read, routes.APIRecords, h.ListRecords)
	get(read, routes.APIRecord, h.ShowRecord)
	get(read, routes.APIFile, h.DownloadFile)
	post(write, routes.APIRecord, h.ChangeRecord)
	post(write, routes.APIDelete, h.DeleteRecord)

	// These take no slot and have no timeout: an upload may be slow, and deploys take turns by themselves.
	deploy := r.With(h.Require(interfaces.RightDeploy))
	get(deploy, routes.APIDeploys, h.ListDeploys)
	post(deploy.With(middleware.StreamBody), routes.APIDeploys, h.Deploy)
	post(deploy, routes.APIRestore, h.Rollback)

	oauth := r.With(api.AnswerAsOAuth, middleware.BufferBody(api.MaxOAuthBody), work)
	oauth.Method(http.MethodPost, routes.OAuthToken, respond.Handler(h.IssueJWT))
	r.Method(http.MethodGet, routes.OAuthToken, middleware.NotAllowed(http.MethodPost))

	// Without these, the other method would fall through to the patterns below.
	for _, pattern := range []string{
		routes.APIDescription, routes.APICollections, routes.APISummary, routes.APIRecords, routes.APIFile,
	} {
		r.Method(http.MethodPost, pattern, middleware.NotAllowed(http.MethodGet))
	}
	r.Method(http.MethodGet, routes.APIDelete, middleware.NotAllowed(http.MethodPost))
	r.Method(http.MethodGet, routes.APIRestore, middleware.NotAllowed(http.MethodPost))
	for _, pattern := range []string{routes.API, routes.API + "/*"} {
		r.Method(http.MethodGet, pattern, respond.Handler(api.NotFound))
		r.Method(http.MethodPost, pattern, respond.Handler(api.NotFound))
	}
}
