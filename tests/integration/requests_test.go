package integration

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"

	. "github.com/vvv-forms/vvv/tests/harness"
)

const secret = "s3cret/value+1"

func TestSavedRequests(t *testing.T) {
	t.Parallel()
	elsewhere, allowToo := Upstream(t, func(http.ResponseWriter, *http.Request) { t.Error("a redirect to another origin was followed") })
	var arrived atomic.Value
	url, allow := Upstream(t, func(w http.ResponseWriter, r *http.Request) {
		arrived.Store(r.Header.Get("Authorization") + " " + r.URL.Query().Get("k"))
		w.Header().Set("X-Account", r.Header.Get("Authorization"))
		switch r.URL.Path {
		case "/v1/away":
			http.Redirect(w, r, elsewhere+"?"+r.URL.RawQuery, http.StatusFound)
		case "/v1/fail":
			http.Error(w, "account 42 is overdue", http.StatusPaymentRequired)
		default:
			echo(w, r)
		}
	})
	s := Start(t, allow+","+strings.TrimPrefix(allowToo, "VENI_ALLOW="), "VENI_SECRET_API="+secret)
	s.Run("request", "save", "Weather", "--method", "post", "--uri", url+"/v1/{{city}}?k={{secret.API}}",
		"--header", "Authorization: Bearer {{secret.API}}", "--header", "Accept: a, b", "--body", `{"city": "{{city}}"}`)
	key := s.Key("k --call weather")
	run := func(token string, fields ...string) Response {
		answer := s.Do(Form(append([]string{"VICI", token, "VENI_REQUEST", "weather"}, fields...)...)).Lacks("s3cret")
		assert.NotContains(t, fmt.Sprint(answer.Header), "s3cret")
		return answer
	}

	run(key, "city", "São Paulo", "other", "stays home").
		Is(200, "POST /v1/S%C3%A3o%20Paulo?k=[secret] ", "Accept: a, b", "Content-Type: application/json", `{"city": "São Paulo"}`).Lacks("stays home", key).Has("X-Account", "")
	assert.Equal(t, "Bearer "+secret+" "+secret, arrived.Load())
	run(key, "city", "fail").Is(402).Lacks("overdue")
	run(Token, "city", "fail").Is(402, "overdue").Has("X-Account", "Bearer [secret]")
	run(Token, "city", "away").Is(302).Has("Location", "")
	run(key).Is(400, `"city"`)
	run(key, "city", "..").Is(400, "{{city}}")
	run(key, "city", "x", "VENI_URI", url).Is(400, "cannot be mixed")
	s.Do(Owner("VENI_REQUEST", "none")).Is(400, "VENI_REQUEST")

	c := s.SignIn()
	c.Get("/requests/weather").Is(200, `name="in.city"`, "{{secret.API}}").Lacks("s3cret")
	c.Post("/requests/weather/try", "in.city", "Oslo").Is(200, "200 OK", "/v1/Oslo").Lacks("s3cret")
	assert.Regexp(t, `weather +POST +\S+ +city$`, s.Run("request", "list"))

	for message, flags := range map[string][]string{
		"scheme, host or port": {"--uri", "http://localhost:{{port}}/"},
		"{{rest}}":             {"--uri", "http://localhost{{rest}}"},
		"not its name":         {"--uri", url + "?{{name}}=1"},
		"VENI_URI":             {"--uri", "localhost/x"},
		"in the host":          {"--uri", url, "--header", "Host: {{h}}"},
		"invalid header":       {"--uri", url, "--header", "{{h}}: 1"},
		"control field":        {"--uri", url + "?t={{vici}}"},
		"but it is not":        {"--uri", url, "--header", "Content-Type: application/json", "--body", `{"a": "{{a}}"`},
		"write {{secret.API}}": {"--uri", url, "--header", "X-Key: " + secret},
	} {
		s.Refuses(message, append([]string{"request", "save", "bad"}, flags...)...)
	}
	s.Env = slices.DeleteFunc(s.Env, func(entry string) bool { return strings.HasPrefix(entry, "VENI_SECRET") })
	s.Restart()
	run(key, "city", "x").Is(500, "VENI_SECRET_API")
	s.Stop()
	assert.NotContains(t, s.Log.String()+everythingStored(s), "s3cret")
}
