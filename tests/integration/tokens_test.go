package integration

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "github.com/vvv-forms/vvv/tests/harness"
)

const mineRecords = "/collections/mine/records"

// startWithTwoCollections gives the name of the record in mine.
func startWithTwoCollections(t *testing.T, env ...string) (s *Server, record string) {
	s = Start(t, env...)
	s.Push("VIDI_COLLECTION", "theirs", "a", "1")
	return s, s.Push("VIDI_COLLECTION", "mine", "a", "1", "private", "x").Header.Get("Vidi-File")
}

func getWithToken(s *Server, token, path string) Response {
	s.T.Helper()
	return described(s, Request{Method: http.MethodGet, Path: apiRoot + path}.With("Authorization", "Bearer "+token))
}

func postWithToken(s *Server, token, path, body string) Response {
	s.T.Helper()
	return described(s, Request{Path: apiRoot + path, Body: body}.With("Authorization", "Bearer "+token))
}

func TestATokenReadsItsCollectionsAndNothingElse(t *testing.T) {
	t.Parallel()
	upstream, allow := Upstream(t, func(http.ResponseWriter, *http.Request) { t.Error("a token made a call") })
	s, record := startWithTwoCollections(t, allow)
	s.Run("request", "save", "saved", "--uri", upstream)
	token := s.Token("build --collection Mine")
	require.Regexp(t, `^vvv_[a-z2-7]{26}$`, token)

	getWithToken(s, token, "/collections").Is(200, "mine").Lacks("theirs")
	getWithToken(s, token, mineRecords).Is(200, record)
	assert.Equal(t, "x", s.Do(Form("VICI", token, "VIDI", "PULL", "a", "1")).Match().Data["private"])
	postWithToken(s, token, mineRecords+"/"+record, "state=done").Is(403)
	postWithToken(s, token, mineRecords+"/"+record+"/delete", "").Is(403)
	s.Do(Form("VICI", token, "VIDI", "PUSH", "a", "2")).Is(403)

	writer := s.Token("writer --collection mine --write")
	for _, token := range []string{token, writer} {
		for _, other := range []string{"theirs", "absent"} {
			getWithToken(s, token, "/collections/"+other+"/records").Is(404, `"no such collection"`)
			for _, action := range []string{"PULL", "PUSH"} {
				s.Do(Form("VICI", token, "VIDI", action, "VIDI_COLLECTION", other, "a", "1")).Is(404, "no such collection\n")
			}
		}
		s.Do(Form("VICI", token, "VENI_URI", upstream, "VENI_METHOD", "GET")).Is(403)
		s.Do(Form("VICI", token, "VENI_REQUEST", "saved")).Is(403)
		s.Get("/api/metrics", "Authorization", "Bearer "+token).Is(403)
		s.Get("/console/keys", "Authorization", "Bearer "+token).Is(303)
		s.Do(Form("token", token).To("/console/sign-in")).Is(401).Lacks(token)
	}
}

func TestATokenWithWriteChangesAndPushes(t *testing.T) {
	t.Parallel()
	s, record := startWithTwoCollections(t)
	s.Run("collection", "set", "mine", "--moderate")
	s.Write("site/form.html", `<form name="contact" data-vvv><input name="a"></form>`)
	s.Get("/form.html").Is(200)
	token := s.Token("sync --collection mine --write")
	key := s.Key("public --collection mine --pull --reveal a")

	pushed := s.Do(Form("VICI", token, "VIDI", "PUSH", "form-name", "contact", "a", "2")).Is(200).Header.Get("Vidi-File")
	s.Do(Form("VICI", token, "VIDI", "PULL", "a", "2")).Is(404)
	s.Do(Form("VICI", key, "VIDI", "PULL", "a", "2")).Is(404)
	postWithToken(s, token, mineRecords+"/"+pushed, "approved=true").Is(200)
	s.Do(Form("VICI", key, "VIDI", "PULL", "a", "2")).Is(200)
	assert.Equal(t, pushed, s.Do(Form("VICI", token, "VIDI", "PULL", "a", "2")).Match().File)
	postWithToken(s, token, mineRecords+"/"+record+"/delete", "").Is(200)
	getWithToken(s, token, mineRecords).Is(200, pushed).Lacks(record)

	upload := Multipart("VICI", token, "VIDI", "PUSH", "f@big.bin", strings.Repeat("x", 2<<20))
	s.Do(upload).Is(200)
	both := s.Token("both --collection mine --collection theirs --write")
	s.Do(Form("VICI", both, "VIDI", "PUSH", "a", "3")).Is(404)
	s.Do(Form("VICI", both, "VIDI", "PUSH", "VIDI_COLLECTION", "theirs", "a", "3")).Is(200)
}

func TestATokenEnds(t *testing.T) {
	t.Parallel()
	s, _ := startWithTwoCollections(t)
	other := Start(t, s.Env...)
	token := s.Token("build --collection mine --expires 2099-01-01")
	getWithToken(other, token, mineRecords).Is(200)
	assert.Regexp(t, `build +mine +read +\S+ +2099-01-02T00:00:00Z`, s.Run("token", "list"))

	s.SignIn().Post("/collections/mine/delete", "confirmed", "yes").Is(303)
	s.Push("VIDI_COLLECTION", "mine", "a", "someone else's")
	getWithToken(other, token, mineRecords).Is(404)

	s.Run("token", "revoke", "Build")
	getWithToken(other, token, "/collections").Is(401)
	other.Do(Form("VICI", token, "VIDI", "PULL")).Is(401)

	expired := s.Token("old --collection mine --expires now")
	getWithToken(s, expired, mineRecords).Is(401, "has expired")
	s.Do(Form("VICI", expired, "VIDI", "PULL")).Is(401, "has expired")
	assert.Contains(t, s.Run("token", "list"), "(expired)")

	a := openApp(s)
	defer a.Close()
	events, err := a.Events.Events(t.Context())
	require.NoError(t, err)
	assert.Contains(t, fmt.Sprint(events), "the command line made the token build, which may read mine")
	assert.Contains(t, fmt.Sprint(events), "the command line revoked the token build")
}

func TestTokenCommandsExplainBadInput(t *testing.T) {
	t.Parallel()
	s := New(t)
	made := s.Try("", "token", "create", "a", "--collection", "typo")
	assert.Contains(t, made.Err, `no collection "typo" yet`)
	s.Refuses("already a token", "token", "create", "A", "--collection", "c")
	s.Refuses("at least one --collection", "token", "create", "b")
	s.Refuses("invalid collection name", "token", "create", "b", "--collection", "a b")
	s.Refuses("invalid token name", "token", "create", "b:c", "--collection", "c")
	s.Refuses("invalid --expires", "token", "create", "b", "--collection", "c", "--expires", "soon")
	s.Refuses("no such token", "token", "revoke", "b")
	s.Refuses("is an access token", "key", "create", "k", "--collection", "c", "--push", "--value", strings.TrimSpace(made.Out))
}

func TestAKeyMayLookLikeAToken(t *testing.T) {
	t.Parallel()
	s := Start(t)
	for i, value := range []string{"vvv_" + strings.Repeat("a", 26), "eyJhbGciOiJIUzI1NiJ9.e30.c2ln"} {
		s.Key(fmt.Sprint("k", i, " --collection c --push --value ", value))
		s.Do(Form("VICI", value, "VIDI", "PUSH", "a", "1")).Is(200)
		getWithToken(s, value, "/collections").Is(401)
	}
}

func TestWrongTokensAreSlowedButTheRightOneIsNot(t *testing.T) {
	t.Parallel()
	for name, guess := range map[string]Request{
		"API":      Request{Method: http.MethodGet, Path: apiRoot + "/collections"}.With("Authorization", "Bearer vvv_wrong"),
		"protocol": Form("VICI", "eyJwrong", "VIDI", "PULL"),
		"OAuth":    grantRequest("build", "vvv_wrong"),
	} {
		t.Run(name, func(t *testing.T) {
			s, _ := startWithTwoCollections(t)
			token := s.Token("build --collection mine")
			for range 20 {
				described(s, guess).Is(401)
			}
			described(s, guess).Is(429)
			for _, credential := range []string{token, newJWT(s, "build", token)} {
				getWithToken(s, credential, mineRecords).Is(200)
				s.Do(Form("VICI", credential, "VIDI", "PULL", "a", "1")).Is(200)
			}
		})
	}
}

func TestNoTokenIsLoggedOrStored(t *testing.T) {
	t.Parallel()
	s, _ := startWithTwoCollections(t)
	token := s.Token("sync --collection mine --write")
	signed := newJWT(s, "sync", token)
	for _, secret := range []string{token, signed} {
		s.Do(Form("VIDI", "PUSH", "a", "2").To("/?VICI=" + secret)).Is(200).Lacks(secret)
		s.Do(Form("VICI", secret, "VIDI", "PUSH", "VIDI_COLLECTION", "theirs", "a", "2").AsBrowser()).Is(404).Lacks(secret)
		s.Do(Form("VICI", secret+"!", "VIDI", "PUSH", "a", "2").AsBrowser()).Is(401).Lacks(secret)
		s.Do(Form("a", "2").To("/f/"+secret).With("Referer", s.URL+"/"+secret)).Is(401)
		s.Get("/"+secret+"?x="+secret, "X-Request-Id", secret).Is(404)
	}
	s.Logged(`"token_name":"sync"`)
	s.SignIn().Get("/keys").Is(200, "Refused forms").Lacks(token, signed)
	s.Run("backup", "copy.db")
	s.Stop()
	backup, err := os.ReadFile(filepath.Join(s.Dir, "copy.db"))
	require.NoError(t, err)
	require.Contains(t, string(backup), "made the token sync", "the search can see into a backup")
	for place, text := range map[string]string{"log": s.Log.String(), "backup": string(backup), "database": bytesStored(s)} {
		for _, secret := range []string{strings.TrimPrefix(token, "vvv_"), signed[strings.LastIndex(signed, "."):]} {
			assert.False(t, strings.Contains(text, secret), place)
		}
	}
}

func TestTheConsoleShowsATokenOnce(t *testing.T) {
	t.Parallel()
	s, record := startWithTwoCollections(t)
	c := s.SignIn()
	c.Get("/tokens").Is(200, "No access tokens yet")
	c.Post("/tokens", "name", "a b", "collections", "mine, theirs").Is(400, "invalid token name", `value="mine, theirs"`)
	made := c.Post("/tokens", "name", "sync", "collections", "mine, theirs", "write", "on", "expires", "2099-01-01")
	token := regexp.MustCompile(`vvv_[a-z2-7]{26}`).FindString(made.Is(200).Has("Cache-Control", "no-store").Body)
	postWithToken(s, token, mineRecords+"/"+record, "state=done").Is(200)
	c.Get("/tokens").Is(200, "sync", "mine, theirs", "2099").Lacks(token)

	c.Post("/tokens/sync/revoke").Is(200, "Revoke the token sync?")
	getWithToken(s, token, mineRecords).Is(200)
	c.Post("/tokens/sync/revoke", "confirmed", "yes").Is(303)
	getWithToken(s, token, mineRecords).Is(401)
}
