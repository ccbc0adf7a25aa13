package integration

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/go-chi/chi/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/pkg/veni"
	"github.com/vvv-forms/vvv/pkg/vici"
	"github.com/vvv-forms/vvv/pkg/vidi"
	. "github.com/vvv-forms/vvv/tests/harness"
)

// theirHandler reads a request in the ways that a program would.
func theirHandler(w http.ResponseWriter, r *http.Request) {
	switch r.URL.Path {
	case "/value":
		_, _ = fmt.Fprint(w, len(r.FormValue("a")))
	case "/file":
		if file, _, err := r.FormFile("f"); err == nil {
			_, _ = io.Copy(w, file)
		}
	default:
		if _, err := io.Copy(w, r.Body); err != nil {
			panic(http.ErrAbortHandler)
		}
	}
}

func TestThePackagesUnderEitherRouter(t *testing.T) {
	t.Parallel()
	for name, mount := range map[string]func(*vidi.Store, http.Handler) http.Handler{
		"ServeMux": func(store *vidi.Store, next http.Handler) http.Handler {
			mux := http.NewServeMux()
			mux.Handle("/", next)
			return vici.NewWithToken(Token, store.Middleware(mux))
		},
		"chi": func(store *vidi.Store, next http.Handler) http.Handler {
			r := chi.NewRouter()
			r.Use(func(next http.Handler) http.Handler { return vici.NewWithToken(Token, next) }, store.Middleware)
			r.Handle("/*", next)
			return r
		},
	} {
		t.Run(name, func(t *testing.T) {
			store, err := vidi.Open(filepath.Join(t.TempDir(), "records.db"))
			require.NoError(t, err)
			handler := mount(store, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				buffered := httptest.NewRecorder() // a server may not read a body once it has begun to answer
				theirHandler(buffered, r)
				_, _ = buffered.Body.WriteTo(w)
			}))
			s := &Server{T: t}
			s.URL, _ = Upstream(t, handler.ServeHTTP)

			s.Get("/").Is(200)
			s.Do(Request{Method: "PUT"}).Is(405, "method not allowed").Has("Allow", "GET, POST")
			s.Do(Form("a", "1")).Is(401, "unauthorized")
			s.Do(Request{Type: "application/json", Body: `{"deep": {"VICI": "` + Token + `"}}`}).Is(401)
			s.Do(Request{Type: "application/json", Body: `{"a": `}).Is(400, "invalid form data")

			// All of these are past the server's limits or rules, and none is for VIDI.
			big := strings.Repeat("x", 3<<20)
			assert.Equal(t, "3145728", s.Do(Form("a", big, "VIDI_UNKNOWN", "1", "vici", Token).To("/value")).Is(200).Body)
			huge := strings.Repeat(big, 9)
			assert.True(t, huge == s.Do(Multipart("f@f.bin", huge, "VICI", Token).To("/file")).Is(200).Body)
			for _, request := range []Request{
				{Type: "application/json", Body: `{"a": {"VIDI": "PUSH", "b": [[1e999], "` + big + `"]}, "VICI": "` + Token + `"}`},
				{Type: "application/json", Body: `[1, 2`, Path: "/?VICI=" + Token},
				Request{Type: "application/json", Body: `{"VICI": null}`}.With("Authorization", "Bearer "+Token),
				Request{Type: "application/xml", Body: "<a>\xff</a>"}.With("Authorization", "Bearer "+Token),
				Owner(slices.Repeat([]string{"a", "%"}, 2000)...),
			} {
				assert.True(t, request.Body == s.Do(request).Is(200).Body, "%.40s", request.Body)
			}

			file := s.Push("tag", "a", "tag", "b", "day", "2024-01-05").Header.Get("Vidi-File")
			s.Pull("tag", "b").Is(200, file)
			s.Do(Form("a", big, "VICI", Token, "VIDI", "PUSH")).Is(413)
			s.Do(Owner("VIDI", "STORE")).Is(400, "invalid VIDI value")
			all, err := store.Records(t.Context())
			require.NoError(t, err)
			assert.Equal(t, map[string]vidi.Record{file: {FileName: file, Content: map[string]string{"tag": "a", "day": "2024-01-05"}}}, all)
			require.NoError(t, store.Close())
			s.Do(Owner("VIDI", "PUSH", "a", "1")).Is(503)
		})
	}
}

func TestThePackagesAfterParseFormAndOnABodyCutShort(t *testing.T) {
	t.Parallel()
	var readErr error
	handler := vici.NewWithToken(Token, vidi.VIDI(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { _, readErr = io.ReadAll(r.Body) })))
	r, w := Owner("VIDI", "PUSH", "parsed", "first").Build("http://site.test"), httptest.NewRecorder()
	require.NoError(t, r.ParseForm())
	handler.ServeHTTP(w, r)
	record := vidi.GetRecords()[w.Header().Get("Vidi-File")]
	require.Equal(t, map[string]string{"parsed": "first"}, record.Content)
	record.Content["parsed"] = "changed"
	assert.Equal(t, "first", vidi.GetRecords()[record.FileName].Content["parsed"])

	r = Owner("a", "1").Build("http://site.test")
	r.Body = io.NopCloser(iotest.TimeoutReader(r.Body))
	handler.ServeHTTP(httptest.NewRecorder(), r)
	assert.ErrorIs(t, readErr, iotest.ErrTimeout)
}

func TestVENIUnderAPrefix(t *testing.T) {
	t.Parallel()
	s := New(t)
	s.Write("site/docs/index.html", "the docs")
	_, err := veni.New(filepath.Join(s.Dir, "none"), veni.Options{})
	require.ErrorContains(t, err, "not a folder")
	site, err := veni.New(filepath.Join(s.Dir, "site"), veni.Options{})
	require.NoError(t, err)
	mux, r := http.NewServeMux(), chi.NewRouter()
	mux.Handle("/site/", http.StripPrefix("/site/", site))
	r.Mount("/site", http.StripPrefix("/site", site))
	for _, router := range []http.Handler{mux, r} {
		s.URL, _ = Upstream(t, router.ServeHTTP)
		s.Get("/site/").Is(200, "home")
		s.Get("/site/docs").Is(301).Has("Location", "docs/")
		s.Do(Request{Method: "DELETE", Path: "/site/"}).Is(405)
		s.Do(call("GET", s.URL).To("/site/")).Is(403, "VENI_ALLOW")
	}
}

func TestThePackagesFromAnotherModule(t *testing.T) {
	skipOnPostgres(t)
	t.Parallel()
	s := New(t)
	root, err := filepath.Abs("../..")
	require.NoError(t, err)
	require.NoError(t, os.CopyFS(s.Dir, os.DirFS("testdata/outside")))
	sums, err := os.ReadFile(filepath.Join(root, "go.sum"))
	require.NoError(t, err)
	ours, err := os.ReadFile(filepath.Join(root, "go.mod"))
	require.NoError(t, err)
	// Our requirements, as `go mod tidy` would find them, so that nothing is downloaded.
	s.Write("go.sum", string(sums))
	s.Write("go.mod", strings.Replace(string(ours), "module github.com/vvv-forms/vvv", "module outside.test/theirs", 1)+
		"\nrequire github.com/vvv-forms/vvv v0.0.0\nreplace github.com/vvv-forms/vvv => "+strconv.Quote(root)+"\n")
	for _, c := range [][3]string{{"1", "token", "200 401 200 "}, {"0", "token", "200 401 400 "}, {"0", "", "panic: vici: there is no token"}} {
		run := exec.Command("go", "run", "-trimpath", ".")
		run.Dir, run.Env = s.Dir, append(os.Environ(), "GOPROXY=off", "GOWORK=off", "CGO_ENABLED="+c[0], "VICI="+c[1])
		out, _ := run.CombinedOutput()
		assert.Contains(t, string(out), c[2])
	}
}
