package request

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/lib/weburl"
)

// Page is the URL of the page that made the request, or nil. From another
// site, a browser tells only the origin, unless htmx adds the rest.
func Page(r *http.Request) *url.URL {
	page, err := url.Parse(cmp.Or(r.Header.Get("Hx-Current-Url"), r.Referer()))
	if err != nil || weburl.Origin(page) == "" {
		return nil
	}
	return WithoutControl(page)
}

// WithoutControl gives a URL that is safe to link to: its query has no control fields, and so no token.
func WithoutControl(u *url.URL) *url.URL {
	pairs := slices.DeleteFunc(strings.Split(u.RawQuery, "&"), func(pair string) bool {
		escaped, _, _ := strings.Cut(pair, "=")
		name, _ := url.QueryUnescape(escaped)
		_, isControl := formdata.ControlName(name)
		return isControl
	})
	return &url.URL{
		Scheme:   u.Scheme,
		Host:     u.Host,
		Path:     cmp.Or(u.Path, "/"),
		RawPath:  u.RawPath,
		RawQuery: strings.Join(pairs, "&"),
	}
}
