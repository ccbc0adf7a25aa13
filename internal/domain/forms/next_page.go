package forms

import (
	"cmp"
	"net/url"
	"path"
	"strings"

	"github.com/vvv-forms/vvv/internal/lib/weburl"
)

// nextPage is where a visitor goes: where the submission asks, or the form's action, or its --redirect.
// It is "" for vvv's thanks.
func (sub *submission) nextPage(v *visit) string {
	return cmp.Or(sub.askedRedirect(), sub.actionPage(v), sub.ownersRedirect(v.form.Redirect))
}

func (sub *submission) actionPage(v *visit) string {
	if !sub.byName {
		return ""
	}
	form := cmp.Or(v.onPage, &v.form.Site.Versions[0])
	action, ok := parseTarget(strings.TrimSpace(form.Action))
	if !ok || action.Host == "" && action.Path == "" && action.RawQuery == "" {
		return ""
	}
	page := cmp.Or(v.page, &url.URL{Path: v.form.Site.Pages[0]})
	next := page.ResolveReference(action)
	if base, ok := parseTarget(form.Base); ok {
		next = page.ResolveReference(base).ResolveReference(action)
	}
	posted := sub.Source.Posted
	switch {
	case v.page != nil, next.Path == posted.Path:
	case v.form.Site.PageCount > 1 && posted.Path != "/":
		// A browser that does not name its page has resolved the action itself.
		next = &url.URL{Path: posted.Path, RawPath: posted.RawPath, RawQuery: posted.RawQuery}
		next.Fragment = action.Fragment
	case firstSegment(page.Path) != "" && firstSegment(page.Path) == firstSegment(next.Path):
		return "" // it would tell a stranger where the page is, which may be a secret
	}
	if next.Host == "" && strings.HasPrefix(next.Path, "//") {
		return ""
	}
	next.RawQuery = weburl.EscapeQuery(next.RawQuery)
	return next.String()
}

func firstSegment(urlPath string) string {
	first, _, _ := strings.Cut(strings.TrimPrefix(urlPath, "/"), "/")
	return strings.TrimSuffix(first, path.Ext(first))
}

// ownersRedirect may lead to any site. A path is on the site of the form's page.
func (sub *submission) ownersRedirect(redirect string) string {
	target, ok := parseTarget(redirect)
	if !ok || redirect == "" {
		return ""
	}
	if target.Host != "" {
		target.RawQuery = weburl.EscapeQuery(target.RawQuery)
		return target.String()
	}
	if next, ok := sub.site.redirectTarget(sub.key, redirect); ok {
		return next
	}
	return ""
}
