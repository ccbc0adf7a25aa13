package handlers

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/vvv-forms/vvv/internal/interfaces"
)

// redirectTarget resolves a target against the form's page, and accepts it
// only on the form's own site.
func (c Caller) redirectTarget(r *http.Request, asked string) (string, bool) {
	// Browsers read a backslash as a slash, and any number of slashes as two.
	target, err := url.Parse(asked)
	if err != nil || strings.Contains(asked, `\`) || target.User != nil || target.Host == "" && (target.Scheme != "" || strings.HasPrefix(asked, "//")) {
		return "", false
	}
	var theirs []string
	if c.key != nil {
		if theirs = c.key.Origins; len(theirs) == 0 && c.origin != "" {
			theirs = []string{c.origin}
		}
	}

	// A path is on the site of the form's page, which need not be vvv's.
	page := &url.URL{Path: cmp.Or(r.URL.Path, "/")}
	if home, err := url.Parse(c.origin); err == nil && interfaces.OriginOf(home) == c.origin && slices.Contains(theirs, c.origin) {
		page = &url.URL{Scheme: home.Scheme, Host: home.Host, Path: "/"}
	}
	if from, err := url.Parse(r.Referer()); err == nil && from.Host != "" && (from.Host == page.Host || page.Host == "" && from.Host == r.Host) {
		page.Path = cmp.Or(from.Path, "/")
	}
	target = page.ResolveReference(target)
	target.RawQuery = interfaces.EscapeQuery(target.RawQuery)

	if target.Host == "" {
		return target.String(), !strings.HasPrefix(target.Path, "//")
	}
	origin := interfaces.OriginOf(target)
	if target.Scheme == "" {
		origin = interfaces.OriginOf(&url.URL{Scheme: "https", Host: target.Host})
	}
	return target.String(), origin != "" && (c.isOwnOrigin(r, origin) || slices.Contains(theirs, origin))
}
