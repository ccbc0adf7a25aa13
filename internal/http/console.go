package http

import (
	"net/http"

	"github.com/go-chi/chi/v5"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/http/handlers/console"
	"github.com/vvv-forms/vvv/internal/http/middleware"
	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/http/respond"
	"github.com/vvv-forms/vvv/internal/http/routes"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

const (
	maxImport = 512 << 20
	// maxSignInForm is small, since strangers send these forms and they wait in a queue.
	maxSignInForm = 64 << 10
)

// routeConsole is the console's part of the route table.
func routeConsole(r chi.Router, h *console.Console, limits config.Limits, work, calls, signIns middleware.Middleware) {
	signInLimits := limits
	signInLimits.FormBytes = maxSignInForm
	signInLimits.Fields = max(limits.Fields, 10)
	readSignIn := middleware.ReadBody(signInLimits, nil)
	// The owner's forms are not bound by what a visitor may send.
	limits.FormBytes = max(limits.FormBytes, 1<<20)
	limits.Fields = max(limits.Fields, 1000)
	readBody := middleware.ReadBody(limits, nil)
	// An edit sends each of a record's fields with its name and more.
	editLimits := limits
	editLimits.FormBytes *= 4
	editLimits.Fields *= 5
	readEdit := middleware.ReadBody(editLimits, nil)
	limits.Files = 1
	limits.FileBytes = maxImport
	readImport := middleware.ReadBody(limits, nil)
	limits.FileBytes, limits.FileSetting = limits.DeployBytes, "APP_LIMITS_DEPLOY_BYTES"
	readDeploy := middleware.ReadBody(limits, nil)

	r = r.With(onlyConsoleHost(h.Host), h.Isolate)
	get := func(r chi.Router, pattern string, handler respond.Handler) {
		r.Method(http.MethodGet, pattern, h.Handle(middleware.IfAuthorized(handler)))
	}
	post := func(r chi.Router, pattern string, handler respond.Handler) {
		r.Method(http.MethodPost, pattern, h.Handle(middleware.IfAuthorized(handler)))
	}
	both := func(r chi.Router, pattern string, handler respond.Handler) {
		get(r, pattern, handler)
		post(r, pattern, handler)
	}
	public := func(pattern string, handler respond.Handler) {
		r.With(readSignIn, signIns).Method(http.MethodGet, pattern, h.Handle(handler))
		r.With(readSignIn, signIns).Method(http.MethodPost, pattern, h.Handle(handler))
	}
	public(routes.SignIn, h.SignIn)
	public(routes.SetPassword, h.SetPassword)
	public(routes.ForgotPassword, h.ForgotPassword)
	r.With(signIns).Method(http.MethodGet, routes.Enter, h.Handle(h.Enter))

	needing := func(right interfaces.Right) chi.Router { return r.With(h.RequireSignIn, h.Require(right)) }
	enter := needing(interfaces.RightEnter).With(readBody, h.RequireCSRFToken, work)
	read := needing(interfaces.RightRead).With(readBody, h.RequireCSRFToken, work)
	change := needing(interfaces.RightChange).With(readBody, h.RequireCSRFToken, work)
	edit := needing(interfaces.RightChange).With(readEdit, h.RequireCSRFToken, work)
	owner := needing(interfaces.RightAdminister)
	page := owner.With(readBody, h.RequireCSRFToken, work)
	call := owner.With(readBody, h.RequireCSRFToken, calls)
	both(enter, routes.Console, h.Home)
	get(enter, routes.Console+"/", h.Home)
	both(enter, routes.Console+"/*", h.NotFound)
	post(enter, routes.SignOut, h.SignOut)
	both(needing(interfaces.RightEnter).With(readSignIn, h.RequireCSRFToken, signIns),
		routes.Password, h.ChangePassword)

	both(page, routes.Forms, h.ListForms)
	both(page, routes.Form, h.ShowForm)
	post(page, routes.FormAdopt, h.AdoptForm)
	post(page, routes.FormDelete, h.DeleteForm)

	get(read, routes.Collection, h.ListRecords)
	post(change, routes.Selected, h.ActOnSelected)
	get(read, routes.Record, h.ShowRecord)
	post(change, routes.Record, h.ActOnRecord)
	both(edit, routes.RecordEdit, h.EditRecord)
	get(read, routes.Attachment, h.Attachment)
	get(read, routes.Preview, h.Preview)
	both(page, routes.Settings, h.Settings)
	post(page, routes.CollectionDelete, h.DeleteCollection)

	both(page, routes.Erase, h.Erase)
	get(page, routes.Activity, h.Activity)
	get(call, routes.Checks, h.Checks)

	// A large site takes longer than a request may, and deploys take turns by themselves.
	deploy := needing(interfaces.RightDeploy)
	get(deploy.With(readBody, work), routes.Deploys, h.ListDeploys)
	post(deploy.With(middleware.Unbudgeted, readDeploy, h.RequireCSRFToken), routes.Deploys, h.Deploy)
	post(deploy.With(readBody, h.RequireCSRFToken), routes.Rollback, h.Rollback)

	if h.Sites != nil {
		host := needing(interfaces.RightHost).With(readBody, h.RequireCSRFToken, calls)
		get(host, routes.Sites, h.ListSites)
		post(host, routes.Sites, h.AddSite)
		post(host, routes.SiteOpen, h.OpenSite)
	}

	get(page, routes.People, h.ListPeople)
	post(call, routes.People, h.AddPerson)
	both(page, routes.PersonEdit, h.EditPerson)
	post(call, routes.PersonInvite, h.InvitePerson)
	post(page, routes.PersonRemove, h.RemovePerson)

	both(page, routes.Push, h.Push)
	both(page, routes.Pull, h.Pull)
	get(page, routes.Gateway, h.Call)
	post(call, routes.Gateway, h.Call)

	both(page, routes.Keys, h.ListKeys)
	both(page, routes.Key, h.EditKey)
	post(page, routes.KeyRevoke, h.RevokeKey)

	both(page, routes.Tokens, h.ListTokens)
	post(page, routes.TokenRevoke, h.RevokeToken)

	both(page, routes.Requests, h.ListRequests)
	both(page, routes.Request, h.ShowRequest)
	post(call, routes.RequestTry, h.TryRequest)
	post(page, routes.RequestDelete, h.DeleteRequest)

	both(page, routes.Notifications, h.ListNotifications)
	both(page, routes.Notification, h.EditNotification)
	get(page, routes.NotificationMail, h.PreviewMail)
	post(page, routes.NotificationRotate, h.RotateSecret)
	post(page, routes.NotificationResume, h.ResumeNotification)
	post(call, routes.NotificationTest, h.TestNotification)
	post(page, routes.NotificationDelete, h.DeleteNotification)
	post(page, routes.Retry, h.Retry)

	both(owner.With(middleware.Unbudgeted, readImport, h.RequireCSRFToken, work), routes.Data, h.Data)
	get(read, routes.Export, h.Export)
	get(page, routes.ExportAll, h.Export)
	get(page, routes.Backup, h.Backup)
}

// routeOIDC has slots of its own, so that a provider that hangs holds up nothing else.
func routeOIDC(r chi.Router, h *console.Console, slots middleware.Middleware) {
	r = r.With(onlyConsoleHost(h.Host), h.Isolate, slots)
	r.Method(http.MethodGet, routes.OIDC, h.Handle(h.StartOIDC))
	r.Method(http.MethodGet, routes.OIDCCallback, h.Handle(h.FinishOIDC))
}

// onlyConsoleHost keeps the console to its own host name, if it has one.
func onlyConsoleHost(consoleHost string) middleware.Middleware {
	return func(next http.Handler) http.Handler {
		if consoleHost == "" {
			return next
		}
		return respond.Handler(func(w http.ResponseWriter, r *http.Request) error {
			if request.Host(r) != consoleHost {
				return apperr.Errorf(apperr.NotFound, "page not found")
			}
			next.ServeHTTP(w, r)
			return nil
		})
	}
}

// exceptConsoleHost keeps the site away from the console's host name, if it has one.
func exceptConsoleHost(consoleHost string) middleware.Middleware {
	return func(next http.Handler) http.Handler {
		if consoleHost == "" {
			return next
		}
		return respond.Handler(func(w http.ResponseWriter, r *http.Request) error {
			switch {
			case request.Host(r) != consoleHost:
				next.ServeHTTP(w, r)
			case r.URL.Path == "/" && r.Method != http.MethodPost:
				respond.Redirect(w, r, routes.Console)
			default:
				return apperr.Errorf(apperr.NotFound, "page not found")
			}
			return nil
		})
	}
}
