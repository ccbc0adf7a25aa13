package middleware

import (
	"cmp"
	"net/http"
	"net/url"
	"strings"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/http/formbody"
	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/http/respond"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/weburl"
)

// NoteRefusals tells the owner of each form that fails, at whichever step.
func NoteRefusals(refusals interfaces.RefusalService) Middleware {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			next.ServeHTTP(w, r)
			state := request.From(r)
			// A look-up that finds nothing has worked.
			if state.Body == nil || state.Err == nil || apperr.Is(state.Err, apperr.NotFound) {
				return
			}
			// An access token is a program's, which has been told, and no form of the site.
			if state.Caller.Kind == interfaces.AsToken {
				return
			}
			page := r.Header.Get("Origin")
			if from := request.Page(r); from != nil {
				page = weburl.Origin(from) + from.EscapedPath()
			}
			// Scanners post to every server. What has no page and no field of ours is not the owner's form.
			credential := cmp.Or(state.FormKey, formbody.Credential(state.Body.Control.Get(formdata.FieldToken), r))
			if credential == "" && page == "" && len(state.Body.Control) == 0 &&
				apperr.Is(state.Err, apperr.Unauthorized) {
				return
			}
			refusals.Note(credential, page, cmp.Or(state.Reason, apperr.From(state.Err).Message))
		})
	}
}

var errSentByGet = apperr.Errorf(apperr.Invalid,
	`the form was sent with GET, so nothing was stored or sent: its <form> tag needs method="post"`)

// RefuseFormsByGet tells a browser that a form lacks method="post". It would
// otherwise get a page of the site, and take that for a success.
func RefuseFormsByGet(readBody Middleware) Middleware {
	refuse := readBody(respond.Handler(func(http.ResponseWriter, *http.Request) error { return errSentByGet }))
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.URL.RawQuery != "" && isFormByGet(r) && respond.FromBrowser(r) {
				refuse.ServeHTTP(w, r)
			} else {
				next.ServeHTTP(w, r)
			}
		})
	}
}

func isFormByGet(r *http.Request) bool {
	var hasKey, hasAction, hasData bool
	for pair := range strings.SplitSeq(r.URL.RawQuery, "&") {
		escaped, _, _ := strings.Cut(pair, "=")
		name, _ := url.QueryUnescape(escaped)
		name, isControl := formdata.ControlName(name)
		hasKey = hasKey || name == formdata.FieldToken
		hasAction = hasAction || name == formdata.FieldAction || strings.HasPrefix(name, "VENI_")
		hasData = hasData || !isControl
	}
	// A form's action alone, from no page, is a restored tab or a bookmark.
	return hasKey && hasAction && (hasData || r.Referer() != "")
}
