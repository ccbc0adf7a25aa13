package harness

import (
	"cmp"
	"encoding/json"
	"io"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// Client follows no redirect, asks for no compression, and uses no proxy.
var Client = &http.Client{
	Transport:     &http.Transport{DisableCompression: true, MaxIdleConnsPerHost: 128},
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

// Request is a POST of a URL-encoded form to /, unless it says otherwise.
type Request struct {
	Method, Path, Type, Body string
	// Headers are names and values in turn.
	Headers []string
}

// Form encodes names and values, given in turn, in their order.
func Form(fields ...string) Request {
	pairs := make([]string, 0, len(fields)/2)
	for i := 0; i < len(fields); i += 2 {
		pairs = append(pairs, url.QueryEscape(fields[i])+"="+url.QueryEscape(fields[i+1]))
	}
	return Request{Body: strings.Join(pairs, "&")}
}

// Owner is Form with the owner's token.
func Owner(fields ...string) Request { return Form(append([]string{"VICI", Token}, fields...)...) }

// Multipart is Form as multipart/form-data. A name written "field@file.txt" is a file.
func Multipart(fields ...string) Request {
	var body strings.Builder
	w := multipart.NewWriter(&body)
	for i := 0; i < len(fields); i += 2 {
		if name, file, ok := strings.Cut(fields[i], "@"); ok {
			part, _ := w.CreateFormFile(name, file)
			_, _ = io.WriteString(part, fields[i+1])
		} else {
			_ = w.WriteField(name, fields[i+1])
		}
	}
	_ = w.Close()
	return Request{Type: w.FormDataContentType(), Body: body.String()}
}

// With adds headers.
func (r Request) With(headers ...string) Request {
	r.Headers = append(r.Headers[:len(r.Headers):len(r.Headers)], headers...)
	return r
}

// To sets the path.
func (r Request) To(path string) Request {
	r.Path = path
	return r
}

// AsBrowser makes it a page load.
func (r Request) AsBrowser() Request {
	return r.With("Accept", "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8")
}

// AsHTMX makes it a request for a fragment.
func (r Request) AsHTMX() Request { return r.With("HX-Request", "true") }

// Build makes the request for a server.
func (r Request) Build(base string) *http.Request {
	req, err := http.NewRequest(cmp.Or(r.Method, http.MethodPost), base+cmp.Or(r.Path, "/"), strings.NewReader(r.Body))
	if err != nil {
		panic(err)
	}
	if r.Body != "" {
		req.Header.Set("Content-Type", cmp.Or(r.Type, "application/x-www-form-urlencoded"))
	}
	for i := 0; i < len(r.Headers); i += 2 {
		req.Header.Set(r.Headers[i], r.Headers[i+1])
	}
	req.Host = cmp.Or(req.Header.Get("Host"), req.Host)
	return req
}

// Response is a whole answer.
type Response struct {
	t      testing.TB
	Status int
	Header http.Header
	Body   string
}

// Send returns failures to connect or read, for tests that expect some.
func (r Request) Send(t testing.TB, base string) (Response, error) {
	resp, err := Client.Do(r.Build(base))
	if err != nil {
		return Response{t: t}, err
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	return Response{t, resp.StatusCode, resp.Header, string(body)}, err
}

// Do sends a request that must get an answer.
func (s *Server) Do(r Request) Response {
	s.T.Helper()
	if s.main != nil {
		r.Headers = append([]string{"Host", s.Host}, r.Headers...)
		return s.main.Do(r)
	}
	resp, err := r.Send(s.T, s.URL)
	require.NoError(s.T, err)
	return resp
}

// Get fetches a path.
func (s *Server) Get(path string, headers ...string) Response {
	s.T.Helper()
	return s.Do(Request{Method: http.MethodGet, Path: path, Headers: headers})
}

// Push stores fields as the owner, and must succeed.
func (s *Server) Push(fields ...string) Response {
	s.T.Helper()
	return s.Do(Form(append([]string{"VICI", s.OwnersToken(), "VIDI", "PUSH"}, fields...)...)).Is(http.StatusOK)
}

// Pull looks fields up as the owner.
func (s *Server) Pull(fields ...string) Response {
	s.T.Helper()
	return s.Do(Form(append([]string{"VICI", s.OwnersToken(), "VIDI", "PULL"}, fields...)...))
}

// Is requires a status, and each text somewhere in the body.
func (r Response) Is(status int, texts ...string) Response {
	r.t.Helper()
	require.Equal(r.t, status, r.Status, r.Body)
	for _, text := range texts {
		require.Contains(r.t, r.Body, text)
	}
	return r
}

// Lacks requires that no text is in the body.
func (r Response) Lacks(texts ...string) Response {
	r.t.Helper()
	for _, text := range texts {
		require.NotContains(r.t, r.Body, text)
	}
	return r
}

// Has requires headers, given as names and values in turn. "" is a header that is absent.
func (r Response) Has(headers ...string) Response {
	r.t.Helper()
	for i := 0; i < len(headers); i += 2 {
		require.Equal(r.t, headers[i+1], r.Header.Get(headers[i]), headers[i])
	}
	return r
}

// Match is the answer to a PULL of records with no repeated names.
type Match struct {
	File    string
	Count   int `json:"match_count"`
	Total   int `json:"total_stored"`
	Data    map[string]string
	Matches []Match
}

// Match requires that a PULL found something.
func (r Response) Match() (m Match) {
	r.t.Helper()
	require.NoError(r.t, json.Unmarshal([]byte(r.Is(http.StatusOK).Body), &m))
	return m
}

// Upstream is a loopback server for vvv to call. allow is the setting that lets it.
func Upstream(t testing.TB, handler http.HandlerFunc) (url, allow string) {
	server := httptest.NewServer(handler)
	t.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
	})
	return server.URL, "VENI_ALLOW=" + server.Listener.Addr().String()
}
