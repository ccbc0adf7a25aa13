package site

import (
	"net/http"
)

// Page is one of the site's pages as it is on disk, with the headers that _headers gives its URL.
type Page struct {
	Content []byte
	header  http.Header
}

// ReadPage gives the page that a GET of the request's own URL would get, behind the same guards.
func (s *Site) ReadPage(r *http.Request) (Page, error) {
	f, err := s.openFor(r)
	if err != nil {
		return Page{}, err
	}
	defer f.close()
	to, err := f.route(s.visitedURL(r))
	if err != nil {
		return Page{}, err
	}
	if to.file == nil || to.rule.Status > http.StatusOK || !s.isPage(to.file.name, to.file.info) {
		return Page{}, errNotFound
	}
	content, err := f.root.ReadFile(to.file.inside)
	return Page{Content: content, header: f.rules.Headers(r.URL.Path)}, err
}

// Send answers one visitor with the page. Only their browser keeps it, so that Back returns to their text.
func (p Page) Send(w http.ResponseWriter, status int) {
	w.Header().Set("Content-Type", contentType("page.html", p.Content))
	w.Header().Set("X-Content-Type-Options", "nosniff")
	addHeaders(w, privately(p.header))
	w.WriteHeader(status)
	_, _ = w.Write(p.Content) // a caller who has gone cannot be told
}
