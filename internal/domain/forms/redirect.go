package forms

import (
	"cmp"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/weburl"
)

// strayPercent starts no escape. Browsers let it pass, and net/url does not.
var strayPercent = regexp.MustCompile(`%([[:xdigit:]]?([^[:xdigit:]]|$))`)

// redirectTarget resolves a target against the form's page, and accepts it only on the form's own site.
func (s site) redirectTarget(key *interfaces.Key, asked string) (string, bool) {
	target, ok := parseTarget(asked)
	if !ok {
		return "", false
	}
	allowed := s.keyOrigins(key)
	target = s.formPage(allowed).ResolveReference(target)
	target.RawQuery = weburl.EscapeQuery(target.RawQuery)
	if target.Host == "" {
		return target.String(), !strings.HasPrefix(target.Path, "//")
	}
	origin := weburl.Origin(&url.URL{Scheme: cmp.Or(target.Scheme, "https"), Host: target.Host})
	return target.String(), origin != "" && (s.isOwn(origin) || slices.Contains(allowed, origin))
}

// parseTarget refuses what a browser would read otherwise: it takes a backslash for a slash,
// and any number of slashes for two.
func parseTarget(asked string) (*url.URL, bool) {
	target, err := url.Parse(strayPercent.ReplaceAllString(asked, "%25$1"))
	if err != nil || strings.Contains(asked, `\`) || target.User != nil {
		return nil, false
	}
	lacksHost := target.Host == "" && (target.Scheme != "" || strings.HasPrefix(asked, "//"))
	return target, !lacksHost
}

// keyOrigins are the other sites that a key's forms may lead to: those that it lists, or else the form's own.
func (s site) keyOrigins(key *interfaces.Key) []string {
	if key == nil {
		return nil
	}
	if origin := s.foreignOrigin(); origin != "" && (len(key.Origins) == 0 || key.SharesAll(origin)) {
		return append([]string{origin}, key.Origins...)
	}
	return key.Origins
}

// formPage is the form's page as far as it is known. On vvv's own site it has no host.
func (s site) formPage(allowed []string) *url.URL {
	page := *s.Posted
	origin := s.foreignOrigin()
	if home, err := url.Parse(origin); err == nil && weburl.Origin(home) == origin && slices.Contains(allowed, origin) {
		page = url.URL{Scheme: home.Scheme, Host: home.Host, Path: "/"}
	}
	if s.Page != nil && (s.Page.Host == page.Host || page.Host == "" && s.isOwn(weburl.Origin(s.Page))) {
		page.Path, page.RawPath, page.RawQuery = s.Page.Path, s.Page.RawPath, s.Page.RawQuery
	}
	return &page
}
