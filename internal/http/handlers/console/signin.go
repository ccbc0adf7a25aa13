package console

import (
	"cmp"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/http/respond"
	"github.com/vvv-forms/vvv/internal/http/routes"
	"github.com/vvv-forms/vvv/internal/http/views/pages"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

const (
	browserCookieName = "vvv_browser"
	browserCookieAge  = 365 * 24 * time.Hour
)

// SignIn shows the forms, and takes either: a person's password or the owner's token.
func (h *Console) SignIn(w http.ResponseWriter, r *http.Request) error {
	form := formValues(r)
	view := pages.SignInView{Next: routes.Within(form.Get("next")), Email: strings.TrimSpace(form.Get("email"))}
	view.OIDC = h.oidcButton()
	// A second tab joins the first one's sign-in, whose pages so keep working.
	current, err := h.resume(r)
	if err == nil && (r.Method != http.MethodPost || strings.EqualFold(current.Caller.Name, view.Email)) {
		respond.Redirect(w, r, view.Next)
		return nil
	}
	if r.Method != http.MethodPost {
		return respond.HTML(w, r, http.StatusOK, pages.SignIn(view))
	}
	var signIn interfaces.SignIn
	wrong := "That is not the owner’s token."
	token := cmp.Or(strings.TrimSpace(form.Get("token")), request.From(r).Body.Control.Get(formdata.FieldToken))
	if token == "" && view.Email != "" {
		wrong = "The email address or the password is wrong."
		signIn, err = h.Passwords.SignIn(r.Context(), passwordTry(r, view.Email, form.Get("password")))
	} else {
		signIn, err = h.SignIns.SignIn(r.Context(), token, request.From(r).Client)
	}
	if err != nil {
		var status int
		if status, view.Failure = formError(w, r, err); status == http.StatusUnauthorized {
			view.Failure = wrong
		}
		return respond.HTML(w, r, status, pages.SignIn(view))
	}
	admit(w, r, signIn, view.Next)
	return nil
}

func passwordTry(r *http.Request, email, password string) interfaces.PasswordTry {
	try := interfaces.PasswordTry{Email: email, Password: password, Client: request.From(r).Client}
	if cookie, err := r.Cookie(browserCookieName); err == nil {
		try.BrowserMark = cookie.Value
	}
	return try
}

// admit gives the browser a new sign-in, and sends it on.
func admit(w http.ResponseWriter, r *http.Request, signIn interfaces.SignIn, next string) {
	setCookie(w, r, cookieName, signIn.Cookie, int(time.Until(signIn.Expires).Seconds()))
	if signIn.BrowserMark != "" {
		setCookie(w, r, browserCookieName, signIn.BrowserMark, int(browserCookieAge.Seconds()))
	}
	respond.Redirect(w, r, next)
}

// SignOut ends the sign-in on the server, too.
func (h *Console) SignOut(w http.ResponseWriter, r *http.Request) error {
	signIn, err := h.resume(r)
	if err == nil {
		err = h.SignIns.SignOut(r.Context(), signIn.Cookie)
	}
	if err == nil {
		setCookie(w, r, cookieName, "", -1)
		respond.Redirect(w, r, routes.SignIn)
	}
	return err
}

func setCookie(w http.ResponseWriter, r *http.Request, name, value string, seconds int) {
	http.SetCookie(w, &http.Cookie{
		Name: name, Value: value, Path: routes.Console, MaxAge: seconds, HttpOnly: true,
		// Origin tells of HTTPS even behind a proxy that is not trusted.
		Secure: request.From(r).Secure || strings.HasPrefix(r.Header.Get("Origin"), "https://"),
		// Lax, so that a link in a notification opens its record.
		SameSite: http.SameSiteLaxMode,
	})
}

const (
	oidcCookieName    = "vvv_oidc"
	oidcCookieSeconds = 10 * 60
	// maxNext keeps the cookie within the 4 KB that a browser stores.
	maxNext = 3000
)

// StartOIDC sends the browser to the provider. A link leads here, since the
// console's form-action would stop a form whose redirect leaves the site.
func (h *Console) StartOIDC(w http.ResponseWriter, r *http.Request) error {
	next := routes.Within(r.URL.Query().Get("next"))
	link, secret, err := h.OIDC.Start(r.Context())
	if err != nil {
		return oidcFailure(w, r, next, err)
	}
	kept := url.Values{"secret": {secret}}
	if len(url.QueryEscape(next)) <= maxNext {
		kept.Set("next", next)
	}
	h.setOIDCCookie(w, r, kept.Encode(), oidcCookieSeconds)
	respond.Redirect(w, r, link)
	return nil
}

// FinishOIDC is where the provider sends the browser back to.
func (h *Console) FinishOIDC(w http.ResponseWriter, r *http.Request) error {
	var kept url.Values
	if cookie, err := r.Cookie(oidcCookieName); err == nil {
		kept, _ = url.ParseQuery(cookie.Value) // a damaged one fails as a wrong one does
	}
	next := routes.Within(kept.Get("next"))
	query := r.URL.Query()
	answer := interfaces.OIDCAnswer{State: query.Get("state"), Code: query.Get("code"), Error: query.Get("error")}
	signIn, err := h.OIDC.Finish(r.Context(), kept.Get("secret"), answer, request.From(r).Client)
	if err != nil {
		return oidcFailure(w, r, next, err)
	}
	// A GET has no Origin to tell of HTTPS behind a proxy that is not trusted.
	request.From(r).Secure = h.isOIDCSecure(r)
	h.setOIDCCookie(w, r, "", -1)
	admit(w, r, signIn, next)
	return nil
}

func (h *Console) oidcButton() pages.OIDCButton {
	return pages.OIDCButton{Provider: h.OIDC.Provider(), URL: h.OIDC.Origin() + routes.OIDC}
}

func (h *Console) isOIDCSecure(r *http.Request) bool {
	return request.From(r).Secure || strings.HasPrefix(h.OIDC.Origin(), "https://")
}

func oidcFailure(w http.ResponseWriter, r *http.Request, next string, err error) error {
	status, message := formError(w, r, err)
	return respond.HTML(w, r, status, pages.OIDCFailure(next, message))
}

func (h *Console) setOIDCCookie(w http.ResponseWriter, r *http.Request, value string, seconds int) {
	http.SetCookie(w, &http.Cookie{
		Name: oidcCookieName, Value: value, Path: routes.OIDC, MaxAge: seconds, HttpOnly: true,
		Secure: h.isOIDCSecure(r),
		// Lax, since the way back from the provider starts on another site.
		SameSite: http.SameSiteLaxMode,
	})
}
