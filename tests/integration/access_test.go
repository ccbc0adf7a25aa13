package integration

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/go-chi/chi/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/http/middleware"
	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/http/routes"
	"github.com/vvv-forms/vvv/internal/interfaces"
	. "github.com/vvv-forms/vvv/tests/harness"
)

// accessCaller sends all that it has with every request.
type accessCaller struct {
	Console
	bearer string
	// secrets are words that no answer to it may hold, in any letter case.
	secrets []string
}

// accessTrial is a server with one of everything, and a caller of each kind.
type accessTrial struct {
	*Server
	callers                [len(callerNames)]accessCaller
	upstream, notification string
	sent                   int
}

// Apples' records hold "crunchy". What is the owner's alone is named "confidential".
func startAccessTrial(t *testing.T) *accessTrial {
	upstream, allow := Upstream(t, func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "confidential") })
	s := Start(t, allow, "APP_SERVER_TRUSTED_PROXIES=127.0.0.1")
	pushTo(s, "zebra", "zebra")
	pushTo(s, "apples", "crunchy")
	s.Run("form", "add", "confidential")
	s.Key("confidential --collection apples --push")
	s.Run("request", "save", "confidential", "--uri", upstream)
	s.Run("request", "save", "ping", "--uri", upstream)
	s.Run("notify", "add", "confidential", "--webhook", upstream+"/confidential")
	s.Run("user", "add", "confidential@example.com", "--collection", "zebra")
	s.Token("confidential --collection zebra")
	s.AddSite("confidential")

	ours, others := []string{hidden, "confidential"}, []string{"crunchy", "confidential"}
	owner := s.SignIn()
	return &accessTrial{
		Server: s, upstream: upstream,
		notification: strings.Fields(strings.Split(s.Run("notify", "list"), "\n")[1])[0],
		callers: [...]accessCaller{
			{secrets: append(others, hidden)},
			{bearer: s.Key("site --collection apples --push --pull --reveal size --rate 0"), secrets: append(others, hidden)},
			{bearer: s.Token("token --collection apples"), secrets: ours},
			{bearer: s.Token("write-token --collection apples --write"), secrets: ours},
			{bearer: s.Token("other-token --collection zebra --write"), secrets: append(others, "apples")},
			{Console: s.AddPerson("reader@example.com", "--collection", "apples", "--read-only"), secrets: ours},
			{Console: s.AddPerson("client@example.com", "--collection", "apples"), secrets: ours},
			{Console: s.AddPerson("other@example.com", "--collection", "zebra"), secrets: append(others, "apples")},
			{Console: s.AddPerson("admin@example.com", "--admin")},
			{Console: owner, bearer: Token},
			{bearer: s.Token("deploy-token --deploy"), secrets: append(others, hidden)},
		},
	}
}

// request fills in a rule's path and form.
func (a *accessTrial) request(rule accessRule, column int, collection, record string) Request {
	c := a.callers[column]
	a.sent++
	name := "confidential"
	if strings.HasPrefix(rule.pattern, routes.Notifications) {
		name = a.notification
	} else if strings.HasPrefix(rule.pattern, routes.Collection) {
		name = collection
	}
	fill := strings.NewReplacer(
		"{collection}", collection, "{record}", record, "{field}", "1", "{n}", "0", "{id}", "folder", "{name}", name,
		"{new}", fmt.Sprint("new", a.sent), "{upstream}", a.upstream,
		"{caller}", callerNames[column], "{bearer}", c.bearer, "{password}", Password, "*", "index.html",
	).Replace
	r := Request{Method: rule.method, Path: fill(rule.pattern)}
	isAboutAPerson := strings.HasPrefix(rule.pattern, routes.People+"/")
	if isAboutAPerson {
		r.Path += "?email=confidential@example.com"
	}
	switch {
	case rule.method == http.MethodGet && rule.form != "":
		r.Path += "?" + fill(rule.form)
	case rule.method == http.MethodGet:
	case rule.pattern == routes.APIDeploys:
		r.Body = rule.form
	case routes.InConsole(r.Path):
		r.Body = fill(rule.form) + "&proof=" + c.CSRFToken
	default:
		r.Body = fill(rule.form)
	}
	if c.bearer != "" {
		r = r.With("Authorization", "Bearer "+c.bearer)
	}
	// Each comes from an address of its own, or the refusals would be slowed as guesses.
	return r.With("Cookie", c.Cookie, "X-Forwarded-For", fmt.Sprintf("10.0.%d.%d", a.sent/256, a.sent%256))
}

// variants gives a request as a browser sends it, and as htmx does for a part of a page and for a whole one.
func variants(r Request) []Request {
	if !routes.InConsole(strings.Split(r.Path, "?")[0]) {
		return []Request{r}
	}
	return []Request{r.AsBrowser(), r.AsHTMX(), r.AsHTMX().With("HX-Target", "main#main")}
}

// check sends a request, and holds its answer to an outcome and to the caller's secrets.
func (a *accessTrial) check(r Request, column, want int) Response {
	answer := a.Do(r)
	about := fmt.Sprintf("%s: %s %s %.60s", callerNames[column], r.Method, r.Path, r.Body)
	got := answer.Status
	if to := cmp.Or(answer.Header.Get("Location"), answer.Header.Get("HX-Redirect")); strings.HasPrefix(to, routes.SignIn+"?") {
		got = door
		answer.Header.Del("Location") // it repeats the caller's own URL
		answer.Header.Del("HX-Redirect")
		answer.Body = strings.ReplaceAll(answer.Body, to, "")
	} else if to != "" {
		got = http.StatusSeeOther
	}
	assert.Equal(a.T, want, got, about)
	whole := strings.ToLower(wholeAnswer(answer))
	for _, secret := range a.callers[column].secrets {
		assert.False(a.T, strings.Contains(whole, secret), "%s tells of %s", about, secret)
	}
	return answer
}

// everything is all that a request could change. Keys, tokens, people and deploys change only with an event.
func (a *accessTrial) everything() string {
	var all strings.Builder
	app := openApp(a.Server)
	defer app.Close()
	require.NoError(a.T, app.Transfer.Export(a.T.Context(), &all, interfaces.Export{Whole: true, Format: interfaces.JSONLines}))
	for _, kind := range []string{"collection", "form", "request", "notify"} {
		all.WriteString(a.Run(kind, "list"))
	}
	return all.String() + strings.Join(events(a.Server), "\n")
}

func TestEveryRouteHasAnAccessRule(t *testing.T) {
	t.Parallel()
	a := openApp(New(t))
	defer a.Close()
	routed, ruled := map[string]bool{}, map[string]bool{}
	require.NoError(t, chi.Walk(a.Handler().(chi.Routes), func(method, pattern string, _ http.Handler, _ ...func(http.Handler) http.Handler) error {
		routed[method+" "+pattern] = true
		return nil
	}))
	for _, rule := range accessRules {
		ruled[rule.method+" "+rule.pattern] = true
		assert.NotContains(t, rule.outcomes, 0, rule.pattern)
	}
	for _, route := range slices.Sorted(maps.Keys(routed)) {
		assert.True(t, ruled[route], "accessRules needs a row for %s", route)
	}
	assert.Len(t, ruled, len(routed), "a rule is for a route that is gone")
}

func TestEveryRouteAgainstEveryCaller(t *testing.T) {
	t.Parallel()
	a := startAccessTrial(t)
	record := pushTo(a.Server, "apples", "crunchy, and new")
	before := a.everything()
	for _, rule := range accessRules {
		for column, want := range rule.outcomes {
			if want != yes {
				a.tryRefused(rule, column, record)
			}
		}
	}
	assert.Equal(t, before, a.everything(), "a refused request has changed something")

	for _, rule := range accessRules {
		for column, want := range rule.outcomes {
			if want == yes {
				a.tryAllowed(rule, column, record)
			}
		}
	}
}

var uniqueParts = regexp.MustCompile(`(?i)(nonce[-=]"?|request |request_id": ?"|request-id: |Date: |Content-Length: )[^\n"'<]+`)

func (a *accessTrial) tryRefused(rule accessRule, column int, record string) {
	if rule.method == http.MethodPost && routes.InConsole(rule.pattern) {
		rule.form += "&confirmed=yes"
	}
	want := rule.outcomes[column]
	absent := variants(a.request(rule, column, "absent", record))
	for i, r := range variants(a.request(rule, column, "apples", record)) {
		answer := a.check(r, column, want)
		if want == http.StatusNotFound {
			assert.Equal(a.T, uniqueParts.ReplaceAllString(wholeAnswer(a.Do(absent[i])), ""),
				uniqueParts.ReplaceAllString(wholeAnswer(answer), ""), "%s tells that the collection exists", r.Path)
		}
	}
}

func (a *accessTrial) tryAllowed(rule accessRule, column int, record string) {
	if rule.pattern == routes.Preview {
		link := linkIn(a.T.(*testing.T), a.callers[column].Get(apples+"/records/"+record), "/preview")
		_, rule.form, _ = strings.Cut(link, "?")
	}
	if rule.method == http.MethodGet {
		for _, r := range variants(a.request(rule, column, "apples", record)) {
			a.check(r, column, rule.status)
		}
		return
	}
	if strings.Contains(rule.pattern+rule.form, "{record}") {
		record = pushTo(a.Server, "apples", fmt.Sprint("crunchy ", a.sent))
	}
	a.check(variants(a.request(rule, column, "apples", record))[0], column, rule.status)
}

func TestDeletingACollectionEndsTheGrantsToIt(t *testing.T) {
	t.Parallel()
	s := Start(t)
	for name, remove := range map[string]func(){
		"apples": func() { s.Run("collection", "delete", "apples", "--yes") },
		"pears":  func() { s.SignIn().Post("/collections/pears/delete", "confirmed", "yes").Is(303) },
	} {
		pushTo(s, name, "the first client's")
		person := s.AddPerson(name+"@example.com", "--collection", name)
		bearer := "Bearer " + s.Token(name+" --write --collection "+name)
		answers := func(status int) {
			person.Get("/collections/" + name).Is(status)
			s.Get(apiRoot+"/collections/"+name+"/records", "Authorization", bearer).Is(status)
			s.Do(Form("VIDI", "PUSH", "VIDI_COLLECTION", name, "a", "1").With("Authorization", bearer)).Is(status)
		}
		answers(200)
		remove()
		pushTo(s, name, "the next client's")
		answers(404)
	}
}

func TestARouteThatNamesNoRightIsRefused(t *testing.T) {
	t.Parallel()
	a := openApp(New(t))
	defer a.Close()
	handler := middleware.IfAuthorized(func(http.ResponseWriter, *http.Request) error { return nil })
	owner := &request.State{Caller: interfaces.Caller{Kind: interfaces.AsOwner}}
	r := request.With(httptest.NewRequest(http.MethodGet, "/console/new", nil), owner)
	status := func() int {
		w := httptest.NewRecorder()
		handler.ServeHTTP(w, r)
		return w.Code
	}
	assert.Equal(t, 403, status(), "even for the owner")
	require.NoError(t, middleware.Authorize(r, a.Guard, interfaces.RightAdminister, ""))
	assert.Equal(t, 200, status())
}

func TestDeletingACollectionSaysWhoLosesIt(t *testing.T) {
	t.Parallel()
	s := Start(t)
	for _, name := range []string{"apples", "pears"} {
		s.Push("VIDI_COLLECTION", name, "a", "1")
	}
	s.Run("user", "add", "client@example.com", "--collection", "apples", "--collection", "pears")
	s.Token("build --collection apples")
	assert.Contains(t, says(s, "collection delete apples --yes"), "made again: client@example.com, the token build")
	console := s.SignIn()
	console.Post("/collections/pears/delete").Is(200, "made again: client@example.com.")
	console.Post("/collections/pears/delete", "confirmed", "yes").Is(303)
	console.Get("/activity").Is(200, "deleted apples, and so took it from", "deleted pears, and so took it from")
}
