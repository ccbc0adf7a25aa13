package forms

import (
	"cmp"
	"net/url"
	"regexp"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/grant"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/weburl"
)

// safe is a target that no browser can read as another site's, written without net/url.
var safe = regexp.MustCompile(`^((?i:(https?:)?//(vvv\.test|site\.test)(:|:80|:443)?)([/?#][^\\\x00-\x20]*)?|/([^/\\\x00-\x20][^\\\x00-\x20]*)?)$`)

func FuzzRedirectTarget(f *testing.F) {
	for _, target := range []string{"/thanks", "../a?b c", "//site.test/x", "HTTPS://VVV.test:443", "/..//evil.test", "/%2f/evil.test", "http://site.test@evil.test", "#top"} {
		f.Add(target, "http://vvv.test//evil.test/form", true)
		f.Add(target, "https://site.test/a/b", false)
	}
	f.Fuzz(func(t *testing.T, asked, referer string, own bool) {
		key := &interfaces.Key{Grants: grant.Grants{Origins: []string{"https://site.test"}}}
		s := site{PageSource: interfaces.PageSource{Host: "vvv.test", Posted: &url.URL{Path: "/"}}}
		if !own {
			s.Origin = "https://site.test"
		}
		if page, err := url.Parse(referer); err == nil && weburl.Origin(page) != "" {
			page.Path = cmp.Or(page.Path, "/")
			s.Page = page
		}
		if target, ok := s.redirectTarget(key, asked); ok {
			require.Regexp(t, safe, target)
		}
	})
}
