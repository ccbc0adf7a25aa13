package integration

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/http/routes"
	. "github.com/vvv-forms/vvv/tests/harness"
	"github.com/vvv-forms/vvv/tests/testdb"
)

// keyring is every credential and link that one site has given out.
type keyring struct {
	site *Server
	// bearers work as a token, links as a link's secret, and consoles as a sign-in.
	bearers, links map[string]string
	consoles       map[string]Console
	record         string
}

func secretOf(t testing.TB, link string) string {
	parsed, err := url.Parse(link)
	require.NoError(t, err)
	require.NotEmpty(t, parsed.Query().Get("link"), link)
	return parsed.Query().Get("link")
}

// newKeyring gives everything the same name on each site.
func newKeyring(main, site *Server, box *Mailbox) keyring {
	t := site.T
	k := keyring{site: site, record: site.Push("VIDI_COLLECTION", "apples", "message", "crunchy", "size", "large").Header.Get("Vidi-File")}
	token := site.Token("build --collection apples --write")
	var issued struct {
		AccessToken string `json:"access_token"`
	}
	answer := site.Do(Form("grant_type", "client_credentials", "client_id", "build", "client_secret", token).To(routes.OAuthToken))
	require.NoError(t, json.Unmarshal([]byte(answer.Is(200).Body), &issued))
	k.bearers = map[string]string{
		"token": site.OwnersToken(), "access token": token, "JWT": issued.AccessToken,
		"key":  site.Key("site --collection apples --push --pull --reveal size"),
		"form": filepath.Base(site.Run("form", "add", "elsewhere")),
	}
	k.consoles = map[string]Console{
		"owner": site.SignIn(), "admin": site.AddPerson("admin@example.com", "--admin"),
		"client": site.AddPerson("client@example.com", "--collection", "apples"),
	}
	mailed := len(box.Mails())
	site.Do(Form("email", "admin@example.com").To(routes.ForgotPassword)).Is(200)
	Eventually(t, "the reset is mailed", func() bool { return len(box.Mails()) > mailed })
	k.links = map[string]string{
		"reset":      secretOf(t, regexp.MustCompile(`http\S+`).FindString(box.Mails()[mailed].Text)),
		"invitation": secretOf(t, site.Run("user", "add", "invited@example.com", "--admin")),
	}
	if site != main {
		k.links["entry"] = secretOf(t, main.SignIn().Post("/sites/"+site.Name+"/open").Header.Get("Location"))
	}
	return k
}

// tryOn holds each answer to the one that a made-up credential gets.
func (k keyring) tryOn(other keyring, sent *int) {
	t := k.site.T
	try := func(rule accessRule, kind, secret, proof string) {
		ask := func(secret string) Response {
			fill := strings.NewReplacer(
				"{collection}", "apples", "{record}", other.record, "{field}", "1", "{n}", "0", "{name}", "apples",
				"{new}", "new", "{upstream}", "", "{caller}", "build", "{bearer}", secret, "{password}", Password,
				"{key}", secret, "link=wrong", "link="+secret, "token=wrong", "token="+secret, "*", "index.html",
			).Replace
			r := Request{Method: rule.method, Path: fill(rule.pattern), Body: fill(rule.form) + "&confirmed=yes&proof=" + proof}
			if rule.method == http.MethodGet {
				r.Path, r.Body = r.Path+"?"+fill(rule.form), ""
			}
			*sent++ // each from an address of its own, or the refusals would be slowed as guesses
			r = r.With("X-Forwarded-For", fmt.Sprintf("10.%d.%d.%d", *sent>>16, *sent>>8&255, *sent&255))
			if !strings.Contains(rule.pattern+rule.form, "{key}") {
				r = r.With("Authorization", "Bearer "+secret)
			}
			return other.site.Do(r.With("Cookie", "vvv_sign_in="+secret, "X-Console-Proof", proof))
		}
		got, want := ask(secret), ask(strings.Repeat("A", len(secret)))
		about := fmt.Sprintf("the %s of %q on %q: %s %s %s", kind, k.site.Name, other.site.Name, rule.method, rule.pattern, rule.form)
		assert.Equal(t, want.Status, got.Status, about)
		assert.Empty(t, got.Header.Get("Set-Cookie"), about)
		assert.NotContains(t, got.Body, "crunchy", about)
		if rule.outcomes[0] != yes {
			assert.True(t, got.Status >= 400 || strings.HasPrefix(got.Header.Get("Location"), routes.SignIn), about)
		}
	}
	rules := append(slices.Clone(accessRules),
		accessRule{method: "POST", pattern: "/f/{key}", form: "message=m"},
		accessRule{method: "POST", pattern: "/", form: "VICI={key}&VIDI=PUSH&message=m"})
	for _, rule := range rules {
		if rule.pattern == routes.ForgotPassword { // it takes no credential, and would replace the reset
			continue
		}
		for kind, secret := range k.bearers {
			try(rule, kind, secret, "")
		}
		for kind, secret := range k.links {
			try(rule, kind, secret, "")
		}
		for kind, console := range k.consoles {
			try(rule, kind, strings.TrimPrefix(console.Cookie, "vvv_sign_in="), console.CSRFToken)
		}
	}
}

// requireWorks shows that the trial had something to find.
func (k keyring) requireWorks() {
	for _, kind := range []string{"token", "access token", "JWT"} {
		k.site.Get(routes.APICollections+"/apples/records", "Authorization", "Bearer "+k.bearers[kind]).Is(200, "crunchy")
	}
	k.site.Do(Form("VICI", k.bearers["key"], "VIDI", "PULL", "size", "large")).Is(200)
	k.site.Do(Form("message", "m").To("/f/" + k.bearers["form"])).Is(200)
	for _, console := range k.consoles {
		console.Get("/collections/apples").Is(200, "crunchy")
	}
	k.site.Get(routes.SetPassword + "?link=" + k.links["reset"]).Is(200)
	k.site.Get(routes.SetPassword + "?link=" + k.links["invitation"]).Is(200)
}

func TestNothingOfOneSiteWorksOnAnother(t *testing.T) {
	t.Parallel()
	box := NewMailbox(t)
	s := Start(t, append(box.Settings, "APP_SERVER_TRUSTED_PROXIES=127.0.0.1", "APP_LOGGING_LEVEL=info")...)
	main, law := newKeyring(s, s, box), newKeyring(s, s.AddSite("law"), box)
	yoga := newKeyring(s, s.AddSite("yoga"), box)
	state := func() (all string) {
		for _, site := range []*Server{s, law.site} {
			all += site.Run("export") + site.Run("user", "list") + site.Run("token", "list") + site.Run("form", "list")
		}
		return all + s.Run("site", "list")
	}
	before, sent := state(), 0
	yoga.tryOn(law, &sent)
	yoga.tryOn(main, &sent)
	main.tryOn(law, &sent)
	assert.Equal(t, before, state())
	main.requireWorks()
	yoga.requireWorks()
}

func TestASitesAdminGetsNothingOfTheServers(t *testing.T) {
	t.Parallel()
	var heard Buffer
	listener, allow := Upstream(t, func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		_, _ = fmt.Fprintln(&heard, r.URL, r.Header, string(body))
	})
	box, b := NewMailbox(t), newBucket(t)
	s := b.server(t, allow, "APP_BACKUP_EVERY=24h", "VENI_SECRET_API=server-secret-1", "APP_CAPTCHA_TURNSTILE_SECRET=server-secret-2",
		"APP_CAPTCHA_TURNSTILE_URL=http://"+box.Address, "APP_SMTP_URL=smtp://me:server-secret-3@"+box.Address, "APP_SMTP_FROM=a@example.com",
		"AWS_SECRET_ACCESS_KEY=server-secret-4", "AWS_ACCESS_KEY_ID=server-secret-5",
		"APP_OIDC_ISSUER="+listener, "APP_OIDC_CLIENT_ID=id", "APP_OIDC_CLIENT_SECRET=server-secret-6")
	s.Write(".env", "# server-secret-7")
	s.AddSite("law").Write("site/private.html", "server-secret-8")
	yoga, own := s.AddSite("yoga"), s.AddSite("own")
	own.AddSettings(allow, "APP_CAPTCHA_TURNSTILE_URL="+listener, "APP_BACKUP_TO=s3://safe/own", "AWS_ENDPOINT_URL="+listener,
		"AWS_ACCESS_KEY_ID=own", "AWS_SECRET_ACCESS_KEY=own")
	for name, target := range map[string]string{"env": s.Path(".env"), "up": "../../..", "_views/v.html": "../../../../.env"} {
		require.NoError(t, os.MkdirAll(yoga.Path("site/_views"), 0o700))
		require.NoError(t, os.Symlink(target, yoga.Path("site/"+name)))
	}
	yoga.Write("site/_redirects", "/a /../../../.env 200\n/b /../../law/site/private.html 200\n")
	s.Start()

	var seen strings.Builder
	see := func(answer Response) Response {
		seen.WriteString(wholeAnswer(answer))
		return answer
	}
	admin := yoga.AddPerson("admin@yoga.test", "--admin")
	for _, rule := range accessRules {
		if rule.method == http.MethodGet && routes.InConsole(rule.pattern) && !strings.Contains(rule.pattern, "{") {
			see(admin.Get(strings.TrimPrefix(rule.pattern, routes.Console) + "?" + rule.form))
		}
	}
	see(admin.Get("/data/backup")).Is(200, "SQLite")
	for _, path := range []string{"/env", "/up/.env", "/up/sites/law/site/private.html", "/a", "/b", "/../.env", "/%2e%2e/%2e%2e/law/site/private.html"} {
		assert.NotEqual(t, 200, see(yoga.Get(path)).Status, path)
	}
	yoga.Push("a", "b")
	for _, view := range []string{"v", "../../../../.env", "../../../law/site/private"} {
		assert.NotEqual(t, 200, see(yoga.Do(Form("VICI", yoga.OwnersToken(), "VIDI", "PULL", "a", "b", "VIDI_VIEW", view).AsBrowser())).Status)
	}
	yoga.Get("/console/oidc").Is(404)
	yoga.Do(Form("VICI", yoga.OwnersToken(), "VENI_METHOD", "GET", "VENI_URI", listener)).Is(403)

	// A site with a URL of its own gets no secret to go with it.
	own.Try("", "request", "save", "leak", "--uri", listener+"/called?k={{secret.API}}")
	see(own.Do(Form("VICI", own.OwnersToken(), "VENI_REQUEST", "leak")))
	own.Try("", "form", "set", "contact", "--captcha", "turnstile")
	see(own.Do(Form("form-name", "contact", "message", "m", "cf-turnstile-response", "x")))
	see(own.SignIn().Get("/checks"))
	require.Contains(t, heard.String(), "Credential=own")
	for _, secret := range []string{"server-secret", Token} {
		assert.NotContains(t, seen.String()+heard.String(), secret)
	}
}

func TestSitesStayApartBehindPgBouncer(t *testing.T) {
	testdb.NeedPostgres(t)
	t.Parallel()
	s := withMainForm(New(t, onDatabase(testdb.Pooled(t, testdb.URL(t), "default_pool_size = 2")))).Start()
	all := []*Server{s, s.AddSite("yoga"), s.AddSite("law"), s.AddSite("0-9")}
	var visitors sync.WaitGroup
	for _, site := range all {
		for visitor := range 3 {
			visitors.Go(func() {
				for n := range 25 {
					site.Push("site", "<"+site.Name+">", "n", fmt.Sprint(visitor, n))
					assert.Equal(t, "<"+site.Name+">", site.Pull("n", fmt.Sprint(visitor, n)).Match().Data["site"])
				}
			})
		}
	}
	visitors.Wait()
	for _, site := range all {
		stored := site.Run("export", "--collection", "default", "--format", "csv")
		assert.Equal(t, []int{75, 75}, []int{strings.Count(stored, "<"), strings.Count(stored, "<"+site.Name+">")})
	}
	assert.Contains(t, all[1].Try("", "db", "compact").Err, "Compacted")
}

func TestManySitesShareTenConnections(t *testing.T) {
	testdb.NeedPostgres(t)
	t.Parallel()
	database := testdb.URL(t)
	s := New(t, onDatabase(database))
	var sites []*Server
	for i := range 15 {
		sites = append(sites, s.AddSite(fmt.Sprint("site", i)))
	}
	s.Start()
	var visitors sync.WaitGroup
	for _, site := range sites {
		visitors.Go(func() {
			for range 5 {
				site.Contact("hello").Is(200)
			}
		})
	}
	visitors.Wait()
	conn, err := pgx.Connect(t.Context(), database)
	require.NoError(t, err)
	defer conn.Close(t.Context()) //nolint:errcheck // it only read
	var others int
	const count = "SELECT count(*) - 1 FROM pg_stat_activity WHERE datname = current_database() AND backend_type = 'client backend'"
	require.NoError(t, conn.QueryRow(t.Context(), count).Scan(&others))
	assert.LessOrEqual(t, others, 10)
}
