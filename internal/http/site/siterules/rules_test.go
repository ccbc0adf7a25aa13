package siterules

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/vvv-forms/vvv/tests/property"
)

func parse(redirects, headers string) *Rules {
	isReserved := func(path string) bool { return path == "/own" || strings.HasPrefix(path, "/own/") }
	return Parse(map[string]File{RedirectsFile: {Content: []byte(redirects)}, HeadersFile: {Content: []byte(headers)}}, isReserved)
}

func visit(t testing.TB, address string) *url.URL {
	if address[0] == '/' {
		address = "https://site.test" + address
	}
	u, err := url.Parse(address)
	require.NoError(t, err)
	return u
}

func describe(m Match) string {
	switch {
	case m == Match{}:
		return ""
	case m.Force:
		return fmt.Sprintf("%d! %s", m.Status, m.To)
	}
	return fmt.Sprintf("%d %s", m.Status, m.To)
}

func TestRedirects(t *testing.T) {
	for rules, answers := range map[string]map[string]string{
		"/old /new":                            {"/old": "301 /new", "/old/": "301 /new", "//old": "301 /new", "/x/../old": "301 /new", "/Old": "", "/old/x": "", "/older": "", "/old?a=1&a=%20": "301 /new?a=1&a=%20"},
		"/old/ /new/ 302!":                     {"/old": "302! /new/"},
		"old /new 307":                         {"/old": "307 /new"},
		"/ /en/ 303":                           {"/": "303 /en/", "/x": ""},
		"\ufeff# a\r\n\r\n /a\t/b 308 # c\r\n": {"/a": "308 /b"},
		"# old Mac\r/a /b#top":                 {"/a?x=1": "301 /b?x=1#top"},
		"/a/b /1\n/a/* /2\n/a/c /3\n/* /4":     {"/a/b": "301 /1", "/a/c": "301 /2", "/z": "301 /4", "/4": ""},
		"/* /1 200\n/a /2":                     {"/a": "200 /1", "/": "200 /1"},
		"/log/* /blog/:splat":                  {"/log": "301 /blog/", "/log/a/b": "301 /blog/a/b", "/log/a/": "301 /blog/a/", "/logs": "", "/log/a%20b%3F%23": "301 /blog/a%20b%3F%23"},
		"/log* /blog:splat":                    {"/logs/a": "301 /blogs/a", "/log/a": "301 /blog/a", "/log..": ""},
		"/shop/* 200!":                         {"/shop/a b": "200! /shop/a b"},
		"/p/:year/:id /:id-:year.html":         {"/p/2020/tea": "301 /tea-2020.html", "/p/2020/tea/": "301 /tea-2020.html", "/p/2020": "", "/p/1/2/3": "", "/p/:id/x": "301 /x-:id.html"},
		"/:id/:idea/x /:idea/:id":              {"/a/b/x": "301 /b/a", "/a/b/ax": ""},
		"/:page.php /:page":                    {"/tea.php": "301 /tea", "/tea": "", "/.php": ""},
		"/s/:word /find?q=:word":               {"/s/a&b=c+d?dropped=1": "301 /find?q=a%26b%3Dc%2Bd"},
		"/item id=:id /items/:id":              {"/item?id=7": "301 /items/7", "/item": "", "/item?id=7&x=1": "", "/item?x=7": "", "/item?id=../admin": "", "/item?id=a%0D%0Ab": "301 /items/a%0D%0Ab"},
		"/i a=:a kind=tea /t?n=:a":             {"/i?kind=tea&a=1": "301 /t?n=1", "/i?kind=jam&a=1": ""},
		"/jobs role=:role /jobs/:role":         {"/jobs?role=cook": "301 /jobs/cook"},
		"/go to=:to /:to":                      {"/go?to=//evil.test": "301 /evil.test", `/go?to=\evil.test`: "301 /%5Cevil.test"},
		"/caf%C3%A9 /thé\n/ü /Help:Index":      {"/café": "301 /th%C3%A9", "/%C3%BC": "301 /Help:Index"},
		"/100% /all":                           {"/100%25": "301 /all"},
		"/de/* /de/404.html 404\n/x /y 410!":   {"/de/a?b": "404 /de/404.html", "/x": "410! /y"},
		"/cdn/* https://cdn.test:8443/:splat":  {"/cdn/a?b": "301 https://cdn.test:8443/a?b"},
		"http://old.test/* https://new.test/:splat 301!": {
			"http://old.test/a": "301! https://new.test/a", "http://OLD.test:8080/": "301! https://new.test/", "https://old.test/a": "", "http://other.test/a": "",
		},
		"/* https://site.test/:splat 301!": {"/a": "", "https://www.site.test/a": "301! https://site.test/a"},
	} {
		parsed := parse(rules, "")
		assert.Empty(t, parsed.Problems, rules)
		for address, want := range answers {
			assert.Equal(t, want, describe(parsed.Match(visit(t, address))), "%q for %s", rules, address)
		}
	}
}

func TestAForcedErrorHoldsByEveryNameOfItsFile(t *testing.T) {
	rules := parse("/in/open /in/open 200\n/in/* /no 404!\n/draft.html /no 410!\n/* /app 200", "")
	assert.Equal(t, "410! /no", describe(rules.MatchFile(visit(t, "/draft"), "draft.html")))
	assert.Equal(t, "410! /no", describe(rules.MatchFile(visit(t, "/draft.html.gz"), "draft.html.gz")))
	assert.Equal(t, "200 /in/open", describe(rules.MatchFile(visit(t, "/in/open"), "in/open.html")))
}

func TestEveryRedirectThatIsNotFollowedIsReported(t *testing.T) {
	for line, want := range map[string]string{
		"/a":                               "needs a target",
		"/a 301":                           "needs a target",
		"/a b":                             "needs a target",
		"/a b c /d":                        `"b" is neither a target`,
		"/a /b /c":                         `"/c" is out of place`,
		"/a /b 301 !":                      `"!" is out of place`,
		"/a /b 304":                        "status 304 is not supported",
		"/a /b 500":                        "status 500 is not supported",
		"/a /b 302 Country=nz":             `"Country=" is not supported`,
		"/a /b 302 Language=mi":            `"Language=" is not supported`,
		"/a /b 200 Cookie=beta":            `"Cookie=" is not supported`,
		"/a https://api.test/ 200":         "rewrite to another host",
		"/a /.netlify/functions/a 200":     "only on Netlify",
		"/a?id=:id /b/:id":                 "cannot have ?",
		"/a/*.html /b":                     "only be at the end",
		"/a/:b-:c /b":                      "not a placeholder",
		"/a /b/:splat":                     "nothing gives :splat a value",
		"/a/ /a 301!":                      "its own path",
		"/a //other.test":                  "starts with //",
		"/a/* https://:splat/":             "host must be written out",
		"/a/* https://site.test:splat":     "host must be written out",
		"/:a https://:a.site.test:443/":    "host must be written out",
		"https://*.site.test/a /b":         "host must be written out",
		"site.test/a /b":                   "must start with /",
		"/own/* /b":                        "vvv's own",
		"/a /own 200":                      "vvv's own",
		"/a https://me:hunter2@api.test/a": "or password",
	} {
		rules := parse("# first\n\n"+line+"\n/next /works", "")
		require.Len(t, rules.Problems, 1, line)
		assert.Contains(t, rules.Problems[0].String(), "_redirects line 3: ", line)
		assert.Contains(t, rules.Problems[0].Text, want, line)
		assert.NotContains(t, rules.Problems[0].Text, "hunter2")
		assert.Zero(t, rules.Match(visit(t, "/a")), line)
		assert.False(t, rules.Guards("/a"), line)
		assert.Equal(t, "301 /works", describe(rules.Match(visit(t, "/next"))), line)
	}
}

func TestHeaders(t *testing.T) {
	rules := parse("", "\ufeff"+strings.ReplaceAll(`# all
/*
  x-frame-options: DENY
  Link: </a.css>; rel=preload
  # between
  LINK: <https://fonts.test/#a>; rel=preconnect
/embed/:id/ # a comment
X-Frame-Options : SAMEORIGIN
/*.css
  Set-Cookie: a=1
  Set-Cookie: b=2
/*/img/*
  X-Image: yes
`, "\n", "\r\n"))
	require.Empty(t, rules.Problems)
	link := []string{"</a.css>; rel=preload, <https://fonts.test/#a>; rel=preconnect"}
	assert.Equal(t, http.Header{"X-Frame-Options": {"DENY"}, "Link": link}, rules.Headers("/"))
	assert.Equal(t, http.Header{"X-Frame-Options": {"SAMEORIGIN"}, "Link": link}, rules.Headers("//embed/7"))
	assert.Equal(t, "DENY", rules.Headers("/embed/7/8").Get("X-Frame-Options"))
	assert.Equal(t, []string{"a=1", "b=2"}, rules.Headers("/deep/down.css")["Set-Cookie"])
	assert.Empty(t, rules.Headers("/down.css.map")["Set-Cookie"])
	assert.Equal(t, "yes", rules.Headers("/a/b/img/c").Get("X-Image"))
	assert.Empty(t, rules.Headers("/img/c").Get("X-Image"))
}

func TestLetterCaseDoesNotCountInAHeadersPath(t *testing.T) {
	rules := parse("", "/Caf%C3%89/*.jpg\n  X-Photo: yes")
	for _, path := range []string{"/café/a.jpg", "/CAFÉ/IMG_1.JPG"} {
		assert.Equal(t, "yes", rules.Headers(path).Get("X-Photo"), path)
	}
}

func TestEveryHeaderThatIsNotFollowedIsReported(t *testing.T) {
	rules := parse("", strings.Join([]string{
		"X-Early: 1", "/a", "  X-Good: 1", "  X-Empty:", "  No colon", "  Bad name: 1", "  Content-Length: 1", "  X-Bell: \a",
		"https://site.test/*", "  X-Lost: 1", "/a X-Inline: 1", "/own/*", "/a?b",
	}, "\n"))
	var reported []int
	for _, problem := range rules.Problems {
		assert.Equal(t, HeadersFile, problem.File)
		reported = append(reported, problem.Line)
	}
	assert.Equal(t, []int{1, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13}, reported)
	assert.Equal(t, http.Header{"X-Good": {"1"}}, rules.Headers("/a"))
	assert.False(t, rules.Guards("/a"))
}

func TestGuardsHoldHoweverTheyAreWritten(t *testing.T) {
	var all []*Rules
	for _, line := range []string{
		"/club/* 200! Role=member", "/club/* /club/:splat 200! role=a,b", "/club/* Role=member", "/club/* 200!Role=member",
		"/club/* /club/:splat Role = member", "/club/* Role=member /club/:splat 200!", "/club/* role=member 200!", "/club/* 200! Roles:member",
		"/club/* /login 401!", "/club/* /no 403! Country=nz", "/club/*.html /no 404!", "club/* 200! Role=member", "/CLUB/:page 200! Role=member",
		"https://site.test/club/* 200! Role=member", "/club/:a-:b 200! Role=member", "/club/m enu 200! Role=member", "/club/?a 200! Role=member",
	} {
		all = append(all, parse(line, ""))
	}
	for _, text := range []string{
		"/club/*\n  Basic-Auth: ann: hunter2", "/club/*\n  Basic-Auth: hunter2", "/club/*\nbasic-auth ann:hunter2", "/club/*\n  Basic-Auth:", "/club/*\n  BasicAuth=ann:hunter2",
		"/club/* Basic-Auth: ann:hunter2", "/other\n  X-A: 1\nclub/*\n  Basic-Auth: ann:hunter2", "https://site.test/club/*\n  Basic-Auth: ann:hunter2",
		"/club/*\n  Accept: a,\n    text/html\n  Basic-Auth: ann:hunter2", "/club/*/:page\n  Basic-Auth: ann:hunter2",
	} {
		all = append(all, parse("", text))
	}
	for i, rules := range all {
		assert.Contains(t, fmt.Sprint(rules.Problems), "gets 403", i)
		assert.NotContains(t, fmt.Sprint(rules.Problems), "hunter2", i)
		for _, path := range []string{"/club/menu.html", "/Club/MENU.HTML", "//club/./menu.html/", "/x/../club/menu.html.br"} {
			assert.True(t, rules.Guards(path), "%s under %v", path, rules.Problems)
		}
		for _, path := range []string{"/", "/other", "/clubs/menu.html"} {
			assert.False(t, rules.Guards(path), "%s under %v", path, rules.Problems)
		}
	}
}

func TestAGuardOnOnePageHoldsByEachOfItsNames(t *testing.T) {
	names := []string{"/café", "/café/", "/café.html", "/café/index.html", "/café/index.htm", "/café/index", "/CAFE\u0301.html.gz", "/caf%C3%A9"}
	for _, source := range names {
		rules := parse(source+" "+source+" 200! Role=member", "")
		for _, name := range names {
			assert.True(t, rules.Guards(unescape(name)), "%s under %s", name, source)
		}
		assert.False(t, rules.Guards("/café/menu"), source)
	}
}

func TestTheWholeSiteIsClosedIfNobodyCanTellWhatIsGuarded(t *testing.T) {
	for _, rules := range []*Rules{
		Parse(map[string]File{RedirectsFile: {Err: errors.New("denied")}}, nil),
		parse("", "\xff\xfe/\x00a\x00"),
		parse("", "Basic-Auth: ann:pw"),
		parse("Role=member", ""),
		parse("site.test/club/* 200! Role=member", ""),
	} {
		assert.Contains(t, fmt.Sprint(rules.Problems), "gets 403")
		assert.True(t, rules.Guards("/"))
		assert.True(t, rules.Guards("/any/page"))
	}
}

func TestAnyLineIsFollowedOrReported(t *testing.T) {
	word := rapid.OneOf(property.Awkward(), rapid.SampledFrom([]string{
		"/", "/a", "/*", "*", "/:a", ":a", ":splat", "/:splat", " ", " ", " /", "a=:a", " 200", " 404!", "https://", "a.test", " Role=a", "Basic-Auth: a", "%2F",
	}))
	property.Check(t, func(t *rapid.T) {
		text := strings.Join(rapid.SliceOfN(word, 1, 12).Draw(t, "words"), "")
		text = strings.ReplaceAll(text, "\x00", "")
		rules := parse(text, "")
		count := 0
		for range lines(text) {
			count++
		}
		require.Equal(t, count, len(rules.redirects.rules)+len(rules.Problems))

		path := property.Awkward().Draw(t, "path")
		both := parse(text, text)
		both.Guards(path)
		both.Headers(path)
		require.NotRegexp(t, `^//|^/\\|[\x00-\x20]`, locationOf(both.Match(&url.URL{Path: path})))
	})
}

func locationOf(m Match) string {
	if m.IsRedirect() {
		return m.To
	}
	return ""
}

func BenchmarkTenThousandRules(b *testing.B) {
	for name, format := range map[string]string{"plain": "/old/%d /new\n", "splat": "/old/%d/* /new/:splat\n", "placeholder": "/:lang/%d /new\n"} {
		var text strings.Builder
		for i := range 10_000 {
			fmt.Fprintf(&text, format, i)
		}
		b.Run("parse "+name, func(b *testing.B) {
			for b.Loop() {
				parse(text.String(), "")
			}
		})
		b.Run("match "+name, func(b *testing.B) {
			rules, last := parse(text.String(), ""), visit(b, "/old/9999")
			for b.Loop() {
				require.NotZero(b, rules.Match(last).Status)
			}
		})
	}
}
