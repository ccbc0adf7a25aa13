package site

import (
	"maps"
	"net/http"
	"net/url"
	"time"

	"github.com/vvv-forms/vvv/internal/http/site/siterules"
)

// answer is what a URL path was last answered with.
type answer struct {
	file   *File
	header http.Header
	read   time.Time
	// only is the one URL that it holds for, if some rule looks at the host or the query. Otherwise it is nil.
	only *url.URL
	// deploy is nil for one from the folder.
	deploy *deployed
	rules  *siterules.Rules
}

func (a answer) isFresh() bool { return time.Since(a.read) < cacheTTL }

// FromMemory gives the answers that are ready. They wait for nothing, so it goes before the throttle.
func (s *Site) FromMemory(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if a, ok := s.lastAnswer(r); ok && a.isFresh() {
			a.file.serve(w, r, a.header)
		} else {
			next.ServeHTTP(w, r)
		}
	})
}

// lastAnswer is false if there is none, or if it is from before a deploy.
func (s *Site) lastAnswer(r *http.Request) (answer, bool) {
	a, ok := s.answers.Get(r.URL.Path)
	if !ok || a.only != nil && *a.only != *s.visitedURL(r) {
		return a, false
	}
	live, err := s.live()
	return a, err == nil && live == a.deploy
}

// renew keeps a deploy's answer. Its files never change, but a captcha's setting and the netlify.toml beside .env can.
func (s *Site) renew(r *http.Request, a answer) bool {
	a.read = time.Now()
	holds := a.deploy != nil && a.rules == s.loadRules(folder{deploy: a.deploy}) &&
		maps.Equal(a.file.widgets, s.Widgets(r.Context(), a.file.forms))
	if holds {
		s.answers.Add(r.URL.Path, a)
	}
	return holds
}
