package integration

import (
	"cmp"
	"fmt"
	"html"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/go-chi/chi/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/http/routes"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
	. "github.com/vvv-forms/vvv/tests/harness"
)

// consoleRoutes reads the real route table, so that a new route cannot escape these tests.
func consoleRoutes(s *Server, file string) (requests []Request) {
	a := openApp(s)
	defer a.Close()
	fill := strings.NewReplacer("{name}", "default", "{record}", file, "{field}", "1", "*", "other")
	require.NoError(s.T, chi.Walk(a.Handler().(chi.Routes), func(method, route string, _ http.Handler, _ ...func(http.Handler) http.Handler) error {
		if routes.InConsole(route) && !slices.Contains([]string{routes.SignIn, routes.SetPassword, routes.ForgotPassword, routes.Enter, routes.OIDC, routes.OIDCCallback}, route) {
			requests = append(requests, Request{Method: method, Path: fill.Replace(route)})
		}
		return nil
	}))
	require.Greater(s.T, len(requests), 25)
	return requests
}

func TestEveryConsoleRouteNeedsTheSignInAndItsProof(t *testing.T) {
	t.Parallel()
	s := Start(t)
	file := s.Do(Multipart("VICI", Token, "VIDI", "PUSH", "a", "private", "f@f.txt", "private")).Is(200).Header.Get("Vidi-File")
	c, other := s.SignIn(), s.SignIn()
	for _, route := range consoleRoutes(s, file) {
		form := func(token string) Request {
			if route.Method == http.MethodPost {
				route.Body = Form("record", file, "confirmed", "yes", "proof", token).Body
			}
			return route
		}
		for _, stranger := range []Request{form(c.CSRFToken), form(c.CSRFToken).With("Authorization", "Bearer "+Token), form(c.CSRFToken).With("Cookie", "vvv_sign_in="+c.CSRFToken)} {
			assert.True(t, strings.HasPrefix(s.Do(stranger).Is(303).Lacks("private").Header.Get("Location"), "/console/sign-in?next="), route.Path)
		}
		forged := []Request{
			form(c.CSRFToken).With("Sec-Fetch-Mode", "cors", "Sec-Fetch-Dest", "empty"),
			form(c.CSRFToken).With("Sec-Fetch-Mode", "navigate", "Sec-Fetch-Dest", "iframe"),
			form(c.CSRFToken).With("Sec-Fetch-Mode", "cors", "X-Console-Proof", other.CSRFToken),
		}
		if route.Method == http.MethodPost {
			forged = append(forged, form(""), form(other.CSRFToken), form(c.CSRFToken).With("Sec-Fetch-Site", "cross-site"), form(c.CSRFToken).With("Origin", "http://evil.test"))
		}
		for _, request := range forged {
			s.Do(request.With("Cookie", c.Cookie)).Is(403).Lacks("private", c.CSRFToken).Has("X-Frame-Options", "DENY", "Cache-Control", "no-store")
		}
	}
	s.Pull("a", "private").Is(200)
}

func TestSigningInAndOut(t *testing.T) {
	t.Parallel()
	s := Start(t)
	signIn := func(token, next string) Request { return Form("token", token, "next", next).To("/console/sign-in") }
	s.Get("/console/keys?a=b").Is(303).Has("Location", "/console/sign-in?next=%2Fconsole%2Fkeys%3Fa%3Db")
	s.Do(signIn("wrong-guess", "")).Is(401, "not the owner").Lacks("wrong-guess").Has("Set-Cookie", "")
	cookie := s.Do(signIn(Token, "/console/keys?a=b")).Is(303).Has("Location", "/console/keys?a=b").Header.Get("Set-Cookie")
	assert.Regexp(t, `^vvv_sign_in=\w+; Path=/console; Max-Age=\d+; HttpOnly; SameSite=Lax$`, cookie)
	for _, next := range []string{"//evil.test", "https://evil.test/", `/console/..\evil`, "/console/../site", "javascript:1"} {
		s.Do(signIn(Token, next)).Has("Location", "/console")
	}

	first, second := s.SignIn(), s.SignIn()
	first.Do("/sign-in", signIn(Token, "")).Is(303).Has("Set-Cookie", "") // a second tab
	s.Do(Form("VIDI", "PUSH", "a", "1").With("Cookie", first.Cookie)).Is(401)
	first.Post("/sign-out").Is(303)
	first.Get("").Is(303)
	first.Get("/pull", "HX-Request", "true", "HX-Current-URL", s.URL+"/console/push").Is(200).Has("HX-Redirect", "/console/sign-in?next=%2Fconsole%2Fpush")

	s.Restart()
	second.Get("").Is(200)
	s.Restart("VICI=another-token-entirely")
	second.Get("").Is(303)
	s.Restart("VICI=" + Token)
	second.Get("").Is(303)

	third := s.SignIn()
	for range 20 {
		s.Do(signIn("guess", "")).Is(401)
	}
	s.Do(signIn(Token, "")).Is(429)
	third.Get("").Is(200)
}

func TestTheConsoleOnItsOwnHost(t *testing.T) {
	t.Parallel()
	s := Start(t, "APP_CONSOLE_HOST=Admin.test")
	s.Get("/console/sign-in").Is(404)
	s.Get("/").Is(200, "home")
	s.Get("/console/sign-in", "Host", "admin.test:8443").Is(200)
	s.Get("/", "Host", "admin.test").Is(303).Has("Location", "/console")
	s.Get("/index.html", "Host", "admin.test").Is(404)
	s.Do(Owner("VIDI", "PUSH", "a", "1").With("Host", "admin.test")).Is(404)
	s.Get("/_vvv/console.css", "Host", "admin.test").Is(200)
}

var (
	olderLink = regexp.MustCompile(`href="/console([^"]+before=[^"]+)"`)
	rowPicker = regexp.MustCompile(`name="record" value="([^"]+)"`)
)

// listed follows "Older" to the end, and gives the records on the way.
func listed(c Console, path string) (files []string) {
	for {
		page := c.Get(path).Is(200).Body
		for _, row := range rowPicker.FindAllStringSubmatch(page, -1) {
			files = append(files, row[1])
		}
		older := olderLink.FindStringSubmatch(page)
		if older == nil {
			return files
		}
		path = html.UnescapeString(older[1])
	}
}

func TestBrowsingRecords(t *testing.T) {
	t.Parallel()
	s := Start(t)
	c := s.SignIn()
	c.Get("").Is(200, "Nothing is stored yet")
	cities := []string{"İstanbul", "Straße", "ΟΔΟΣ"}
	var all []string
	byCity := map[string][]string{}
	for i := range 160 {
		city := cities[i%3]
		file := s.Push("n", strconv.Itoa(i), "city & town", city).Header.Get("Vidi-File")
		all, byCity[city] = slices.Insert(all, 0, file), slices.Insert(byCity[city], 0, file)
	}
	const home = "/collections/default"
	assert.Equal(t, all, listed(c, home))
	for search, city := range map[string]string{"ISTAN": "İstanbul", "strasse": "Straße", "οδος": "ΟΔΟΣ"} {
		assert.Equal(t, byCity[city], listed(c, home+"?q="+url.QueryEscape(search)), search)
		assert.Equal(t, byCity[city], listed(c, home+"?is.city+%26+town="+url.QueryEscape(city)), city)
	}
	assert.Equal(t, all[:1], listed(c, home+"?is.city+%26+town=%C4%B0stanbul&q=159"))
	assert.Empty(t, listed(c, home+"?q=%25"))
	c.Get("").Is(200, "160 records in 30 days", all[0])
	c.Get(home+"/records/"+all[0]).Is(200, "&#34;n&#34;: &#34;159&#34;")
	c.Get("/collections/none").Is(404, "no such collection", "Overview")
	c.Get("/nowhere").Is(404, "page not found", "Overview")

	c.Post(home+"/selected", "record", all[0], "record", all[1], "do", "delete").Is(200, "Delete 2 records")
	assert.Len(t, listed(c, home), 160, "nothing goes until it is confirmed")
	c.Post(home+"/selected", "record", all[0], "record", all[1], "confirmed", "yes").Is(303)
	assert.Equal(t, all[2:], listed(c, home))
	s.Pull("n", "159").Is(404)
	c.Post(home+"/delete").Is(200, "158 records")
	c.Post(home+"/delete", "confirmed", "yes").Is(303)
	s.Pull("n", "1").Is(404)
}

func TestASearchOutOfTimeSaysHowFarItLookedAndMissesNothing(t *testing.T) {
	t.Parallel()
	const records = 3300
	// They lie at the edges of the chunks that a search reads at once. One is too large for its chunk.
	texts := map[int]string{
		0: "Needle", 299: "a needle", 300: "NEEDLES", 1500: strings.Repeat("hay ", 5000) + "needle", 3299: "needle",
		// The end of one value and the start of the next are no match.
		2000: "nee", 2001: "dle",
	}
	table := "text,n\n"
	for n := range records {
		table += fmt.Sprintf("%s,%d\n", cmp.Or(texts[n], "hay"), n)
	}
	s := New(t)
	importText(s, table)
	a := openApp(s)
	defer a.Close()
	for _, budget := range []time.Duration{0, time.Hour} {
		browse := interfaces.Browse{Selection: interfaces.Selection{Collection: "default", Search: "needle"}, Limit: 2, Budget: budget}
		var found []string
		examined, wasOutOfTime := 0, false
		for {
			page, err := a.Inbox.Browse(t.Context(), browse)
			require.NoError(t, err)
			examined += page.Examined
			wasOutOfTime = wasOutOfTime || page.OutOfTime
			for _, r := range page.Records {
				found = append(found, r.Fields.Get("n"))
			}
			browse.Before = page.Next
			if page.Next == 0 {
				break
			}
			require.EqualValues(t, records-examined, page.Next-1, "those that are left")
		}
		assert.Equal(t, []string{"3299", "1500", "300", "299", "0"}, found)
		assert.Equal(t, records, examined)
		assert.Equal(t, budget == 0, wasOutOfTime)
	}
}

func TestAFilterReadsOnlyTheFewRecordsOfItsState(t *testing.T) {
	t.Parallel()
	s := Start(t)
	importText(s, "n,size\n1,M\n2,M\n3,M\n4,M\n5,M\n")
	fresh := pushedID(s, "n", "6", "size", "M")
	s.Push("n", "7", "size", "L")
	done := pushedID(s, "n", "8", "size", "M")
	s.SignIn().Post(inbox+"/selected", "record", done.String(), "do", "done").Is(303)
	a := openApp(s)
	defer a.Close()
	for state, want := range map[interfaces.State]naming.RecordID{interfaces.StateNew: fresh, interfaces.StateDone: done} {
		selection := interfaces.Selection{
			Collection: "default", State: state, Filters: formdata.Fields{{Name: "size", Value: "M"}},
		}
		page, err := a.Inbox.Browse(t.Context(), interfaces.Browse{Selection: selection, Limit: 10})
		require.NoError(t, err)
		require.Len(t, page.Records, 1)
		assert.Equal(t, want, page.Records[0].ID)
		assert.LessOrEqual(t, page.Examined, 2)
	}
}

func TestTheCurlCommandOnThePageStoresTheSameRecord(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("curl"); err != nil {
		t.Skip("there is no curl")
	}
	s := Start(t)
	page := s.SignIn().Post("/push", "collection", "c", "name", "it's a=b", "value", "@$(false) `x` 'q' \"d\" \\ & 李", "name", "lines", "value", "\n1\r\n2", "name", "", "value", "").Is(200, "Stored in c")
	command := regexp.MustCompile(`(?s)<code>(curl .*?)</code>`).FindStringSubmatch(page.Body)[1]
	shell := exec.Command("sh", "-c", html.UnescapeString(command)+" --silent --include")
	shell.Env = []string{"VICI=" + Token, "PATH=" + os.Getenv("PATH")}
	out, err := shell.Output()
	require.NoError(t, err)
	assert.Contains(t, string(out), "Vidi-File: "+regexp.MustCompile(`vidi_\w+\.json`).FindString(page.Body))
	page.Lacks(Token)
}

func TestAnErrorKeepsWhatWasTyped(t *testing.T) {
	t.Parallel()
	c := Start(t).SignIn()
	c.Post("/push", "collection", "no good", "name", "a", "value", "kept").Is(400, "invalid collection", `value="no good"`, "kept</textarea>")
	c.Post("/push", "name", "", "value", "kept").Is(400, "no name", "kept</textarea>")
	c.Post("/push", "name", "VICI", "value", "x", "name", "a", "value", "1").Is(400, "control field")
	c.Post("/keys", "name", "kept", "pull", "on", "collection", "c", "rate", "1", "daily", "1").Is(400, "--reveal", `value="kept"`)
	c.Post("/requests", "name", "kept", "method", "GET", "uri", "http://{{host}}/").Is(400, "scheme, host or port", `value="kept"`)
	c.Post("/notifications", "collection", "c", "kind", "email", "target", "kept@example.com").Is(400, "APP_SMTP_URL", `value="kept@example.com"`)
}
