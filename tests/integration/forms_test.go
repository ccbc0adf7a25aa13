package integration

import (
	"io"
	"net"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "github.com/vvv-forms/vvv/tests/harness"
)

func TestOnlyGetAndPostAreAllowed(t *testing.T) {
	t.Parallel()
	s := Start(t)
	for _, method := range []string{"PUT", "DELETE", "PATCH", "OPTIONS", "TRACE", "HEAD", "BREW"} {
		for _, path := range []string{"/", "/missing", "/console", "/api/health", "/_vvv/htmx.min.js"} {
			answer := s.Do(Request{Method: method, Path: path}).Is(405).Has("Allow", "GET, POST")
			if method != "HEAD" {
				assert.Equal(t, "method not allowed\n", answer.Body)
			}
		}
	}
	s.Do(Owner("VIDI", "PUSH", "a", "1").To("/api/health")).Is(405).Has("Allow", "GET")
	s.Pull("a", "1").Is(404)

	s.Restart("APP_SERVER_ALLOW_HEAD=true")
	s.Do(Request{Method: "HEAD"}).Is(200).Has("Content-Length", "13")
	s.Do(Request{Method: "HEAD", Path: "/api/health"}).Is(200)
	s.Do(Request{Method: "PUT"}).Is(405)
}

func TestEveryEncodingGivesTheSameRecord(t *testing.T) {
	t.Parallel()
	s := Start(t)
	const want = "{\n  \"z\": \"a;b 50%\\n李 <&>\",\n  \"n\": [\n    \"1.50\",\n    \"true\"\n  ],\n  \"none\": \"\"\n}\n"
	fields := []string{"vici", Token, "Vidi", " push ", "z", "a;b 50%\n李 <&>", "n", "1.50", "none", "", "n", "true", "", "nameless"}
	names := map[string]bool{}
	for _, request := range []Request{
		Form(fields...),
		Multipart(append(fields, "empty@", "")...),
		{Body: "VICI=" + Token + "&VIDI=PUSH&z=a;b+50%\n李+<%26>&n=1.50&&n=true&none"},
		Request{Type: "application/json", Body: `{"VIDI": "PUSH", "z": "a;b 50%\n\u674e <&>", "n": [1.50, true], "none": null}`}.With("Authorization", "bearer "+Token),
		{Body: `{"VICI": "` + Token + `", "VIDI": "PUSH", "z": "a;b 50%\n李 <&>", "n": [1.50, true], "none": ""}`},
		{Type: "text/plain;charset=UTF-8", Body: Form(fields...).Body},
		{Type: "multipart/form-data", Body: Multipart(fields...).Body},
		Form("z", "a;b 50%\n李 <&>", "VIDI", "PUSH").To("/any/path?VICI=" + Token + "&vidi=PULL&z=ignored&n=1.50&n=true&none="),
	} {
		answer := s.Do(request).Is(200).Has("Content-Type", "application/json", "Vidi-Warning", "")
		assert.Equal(t, want, answer.Body)
		names[answer.Header.Get("Vidi-File")] = true
	}
	assert.Len(t, names, 1)
	s.Do(Request{Path: "/?VICI=" + Token + "&VIDI=PULL&n=true"}).Is(200, `"total_stored": 1`)
}

func TestCharsets(t *testing.T) {
	t.Parallel()
	s := Start(t)
	const push = "VICI=" + Token + "&VIDI=PUSH&"
	for _, c := range []struct {
		request Request
		want    string
	}{
		{Request{Body: push + "a=%93%FA&_charset_=Shift_JIS"}, "\"a\": \"日\"\n}"},
		{Request{Body: push + "a=%E6", Type: "application/x-www-form-urlencoded; charset=windows-1251"}, `"a": "ж"`},
		{Multipart("VICI", Token, "VIDI", "PUSH", "_charset_", "iso-8859-2", "\xb3", "\xb1"), `"ł": "ą"`},
		{Request{Type: "application/json; charset=windows-1250", Body: `{"VICI":"` + Token + `","VIDI":"PUSH","a":"` + "\xf8\"}"}, `"a": "ř"`},
		{Request{Body: push + "a=1", Path: "/?from=%E9t%E9"}, `"from": "%E9t%E9"`},
	} {
		s.Do(c.request).Is(200, c.want).Lacks("_charset_")
	}
	stored := s.Run("export")
	for _, request := range []Request{
		{Body: push + "a=Dvo%F8%E1k"}, {Body: push + "caf%E9=1"}, {Body: push + "a=%81&_charset_=Shift_JIS"},
		{Path: "/?" + push + "a=%E9"}, Multipart("VICI", Token, "VIDI", "PUSH", "a", "\xe9"),
		{Type: "application/json", Body: `{"VICI":"` + Token + `","VIDI":"PUSH","a":"` + "\xe9\"}"},
	} {
		s.Do(request).Is(400, "not UTF-8", "accept-charset")
	}
	assert.Equal(t, stored, s.Run("export"))
}

func TestBadInputIsRefusedAndNothingIsStored(t *testing.T) {
	t.Parallel()
	s := Start(t, "APP_LIMITS_FORM_BYTES=2000", "APP_LIMITS_FIELDS=8", "APP_LIMITS_FILES=2", "APP_LIMITS_FILE_BYTES=3000")
	push := func(fields ...string) []string {
		return append([]string{"VICI", Token, "VIDI", "PUSH", "a", "1"}, fields...)
	}
	asJSON := func(rest string) Request {
		return Request{Type: "application/json", Body: `{"VICI":"` + Token + `","VIDI":"PUSH","a":"1"` + rest}
	}
	long, whole := strings.Repeat("x", 2000), Multipart(push()...)
	for _, c := range []struct {
		request Request
		status  int
		starts  string
		names   string
	}{
		{Form("VIDI", "PUSH", "a", "1"), 401, "unauthorized", ""},
		{Form("VICI", "wrong", "VIDI", "PUSH", "a", "1"), 401, "unauthorized", ""},
		{Form("VICI", Token+"x", "VIDI", "PUSH", "a", "1"), 401, "unauthorized", ""},
		{Form("VENI_METHOD", "GET", "VENI_URI", s.URL), 401, "unauthorized", ""},
		{Owner("VIDI", "STORE", "a", "1"), 400, "invalid VIDI value", ""},
		{Owner("VIDI", "", "a", "1"), 400, "invalid VIDI value", ""},
		{Form(push("VIDI", "PULL")...), 400, "invalid VIDI value", "twice"},
		{Owner("VIDI", "PUSH"), 400, "no data fields", ""},
		{Owner("a", "1"), 400, "missing VENI_METHOD", "VIDI"},
		{Form(push("vidi_colection", "x")...), 400, "", "VIDI_COLECTION"},
		{Form(push("VENI_URI", "x")...), 400, "", "VENI_URI"},
		{Form(push("VIDI_COLLECTION", "a b")...), 400, "", "VIDI_COLLECTION"},
		{Form(push("VIDI_COLLECTION", strings.Repeat("a", 65))...), 400, "", "VIDI_COLLECTION"},
		{Owner("VIDI", "PULL", "VIDI_LIMIT", "101", "a", "1"), 400, "", "VIDI_LIMIT"},
		{Form(push("_charset_", "klingon")...), 400, "invalid form data", "charset"},
		{asJSON(`,"b":` + strings.Repeat("[", 16) + strings.Repeat("]", 16) + "}"), 400, "invalid form data", "16 levels"},
		{asJSON(`,"b":`), 400, "invalid form data", ""},
		{asJSON(`} {}`), 400, "invalid form data", ""},
		{Request{Type: "application/json", Body: `[1]`}, 400, "invalid form data", ""},
		{Request{Type: whole.Type, Body: whole.Body[:len(whole.Body)-10]}, 400, "invalid form data", ""},
		{Request{Type: "text/plain", Body: "a=1\r\n"}, 415, "", "enctype"},
		{Request{Body: "[object Object]"}, 400, "invalid form data", "JSON.stringify"},
		{Form(push()...).With("Content-Encoding", "gzip"), 400, "invalid form data", "Content-Encoding"},
		{Form(push()...).With("Content-Encoding", "br"), 415, "", "Content-Encoding"},
		{Form(push("b", long)...), 413, "", "APP_LIMITS_FORM_BYTES"},
		{Multipart(push("b", long)...), 413, "", "APP_LIMITS_FORM_BYTES"},
		{asJSON(`,"b":"` + long + `"}`), 413, "", "APP_LIMITS_FORM_BYTES"},
		{Form(push()...).To("/?b=" + long), 413, "", "APP_LIMITS_FORM_BYTES"},
		{Form(push(slices.Repeat([]string{"b", "1"}, 6)...)...), 413, "", "APP_LIMITS_FIELDS"},
		{asJSON(`,"b":[1,2,3,4,5,6]}`), 413, "", "APP_LIMITS_FIELDS"},
		{Multipart(push("f@1", "1", "f@2", "2", "f@3", "3")...), 413, "", "APP_LIMITS_FILES"},
		{Multipart(push("f@1", long, "f@2", long)...), 413, "", "APP_LIMITS_FILE_BYTES"},
	} {
		answer := s.Do(c.request).Is(c.status, c.names).Lacks(Token).Has("Content-Type", "text/plain; charset=utf-8")
		assert.True(t, strings.HasPrefix(answer.Body, c.starts), answer.Body)
		assert.Equal(t, 1, strings.Count(answer.Body, "\n"), answer.Body)
	}
	assert.NotContains(t, s.Run("collection", "list"), "default")
}

func TestABodyCutShortStoresNothing(t *testing.T) {
	t.Parallel()
	s := Start(t)
	conn, err := net.Dial("tcp", strings.TrimPrefix(s.URL, "http://"))
	require.NoError(t, err)
	defer conn.Close()
	_, err = io.WriteString(conn, "POST / HTTP/1.1\r\nHost: x\r\nContent-Type: application/x-www-form-urlencoded\r\nContent-Length: 999\r\n\r\n"+Owner("VIDI", "PUSH", "a", "1").Body)
	require.NoError(t, err)
	require.NoError(t, conn.(*net.TCPConn).CloseWrite())
	answer, err := io.ReadAll(conn)
	require.NoError(t, err)
	assert.Contains(t, string(answer), "invalid form data")
	s.Pull("a", "1").Is(404)
}

func TestThreeKindsOfAnswer(t *testing.T) {
	t.Parallel()
	s := Start(t)
	const markup, escaped, page = `<script>"x"</script>`, "&lt;script&gt;", "<!doctype html>"
	for _, c := range []struct {
		request Request
		status  int
		text    string
	}{
		{Owner("VIDI", "PUSH", markup, markup), 200, escaped},
		{Owner("VIDI", "PULL", markup, markup), 200, escaped},
		{Owner("VIDI", "PULL", "a", "b"), 404, "no matching record"},
		{Owner("VIDI_"+markup, ""), 400, "&lt;SCRIPT&gt;"},
		{Form("a", "b"), 401, "unauthorized"},
	} {
		s.Do(c.request.AsHTMX()).Is(c.status, c.text).Lacks(page, "<script").Has("Content-Type", "text/html; charset=utf-8")
		for _, whole := range []Request{c.request.AsBrowser(), c.request.AsHTMX().With("HX-Boosted", "true"), c.request.AsHTMX().With("HX-Request-Type", "full")} {
			s.Do(whole).Is(c.status, c.text, page, "Back to the ").Lacks("<script>", "<SCRIPT", Token).Has("Cache-Control", "no-store")
		}
		for _, accept := range []string{"*/*", "application/json, text/html", "text/html;q=0.5, */*", "text/html;q=0"} {
			assert.NotContains(t, s.Do(c.request.With("Accept", accept)).Is(c.status).Header.Get("Content-Type"), "html")
		}
	}
	answer := s.Do(Owner("VIDI", "PULL", "a", "b").With("Accept", "application/json")).Is(404)
	assert.JSONEq(t, `{"error": "no matching record", "request_id": "`+answer.Header.Get("X-Request-ID")+`"}`, answer.Body)
}
