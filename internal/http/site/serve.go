package site

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"path"
	"strings"

	"github.com/vvv-forms/vvv/internal/htmlform"
	"github.com/vvv-forms/vvv/internal/http/respond"
	"github.com/vvv-forms/vvv/internal/http/views/pages"
)

// Serve answers a GET.
func (s *Site) Serve(w http.ResponseWriter, r *http.Request) error {
	if cached, ok := s.lastAnswer(r); ok && (cached.isFresh() || s.renew(r, cached)) {
		cached.file.serve(w, r, cached.header)
		return nil
	}
	f, err := s.openFor(r)
	if err != nil {
		s.answers.Purge()
		return err
	}
	defer f.close()
	err = s.serveRoute(w, r, f)
	if asked, ok := errors.AsType[passwordError](err); ok {
		askForPassword(w, r, asked)
		return nil
	}
	return err
}

func (s *Site) serveRoute(w http.ResponseWriter, r *http.Request, f folder) error {
	to, err := f.route(s.visitedURL(r))
	switch {
	case err != nil:
		return err
	case to.rule.Status == 0:
		return s.servePath(w, r, f, to.file)
	case to.rule.IsRedirect():
		f.redirect(w, r, to.rule.Status, to.rule.To)
		return nil
	case to.rule.Status != http.StatusOK:
		return s.serveError(w, r, f, to.rule.Status, to.file)
	case to.file == nil:
		return s.serveError(w, r, f, http.StatusNotFound, nil)
	}
	return s.serveFile(w, r, f, to.file)
}

// servePath answers where no rule applies. An index is served with a slash at the end, and any other file without.
func (s *Site) servePath(w http.ResponseWriter, r *http.Request, f folder, file *entry) error {
	name := fileName(r.URL.Path)
	slash := hasSlash(r.URL.Path)
	isIndex := file != nil && file.name != name && path.Dir(file.name) == name
	if file != nil && isIndex == slash {
		return s.serveFile(w, r, f, file)
	}
	dir := f.find(name)
	if err := f.admit(dir.names()...); err != nil {
		return err
	}
	isListed := s.listing && dir != nil && dir.info.IsDir() && !f.rules.MatchFile(s.visitedURL(r), dir.names()...).Force
	switch {
	case isIndex, isListed && !slash:
		f.redirect(w, r, http.StatusMovedPermanently, relativeURL(r, path.Base(name)+"/"))
	case isListed:
		names, err := f.list(dir, s.visitedURL(r))
		if err != nil {
			return err
		}
		addHeaders(w, f.headers(r.URL.Path))
		return respond.HTML(w, r, http.StatusOK, pages.Listing(r.URL.Path, names))
	case file != nil:
		f.redirect(w, r, http.StatusMovedPermanently, relativeURL(r, "../"+path.Base(name)))
	default:
		return s.serveError(w, r, f, http.StatusNotFound, nil)
	}
	return nil
}

// relativeURL cannot leave the site, and works under a prefix.
func relativeURL(r *http.Request, to string) string {
	return (&url.URL{Path: to, RawQuery: r.URL.RawQuery}).String()
}

func (f folder) redirect(w http.ResponseWriter, r *http.Request, status int, location string) {
	w.Header().Set("Location", location)
	w.Header().Set("Cache-Control", "no-cache")
	addHeaders(w, f.headers(r.URL.Path))
	w.WriteHeader(status)
}

// serveError answers with a page, or if that is nil, with the site's 404.html.
func (s *Site) serveError(w http.ResponseWriter, r *http.Request, f folder, status int, page *entry) error {
	page = cmp.Or(page, f.findFile("404.html"))
	if page == nil || f.isGuarded(page) || page.info.Size() > maxPageSize {
		if status == http.StatusNotFound {
			return errNotFound
		}
		respond.Bytes(w, status, respond.TypeText, []byte(strings.ToLower(http.StatusText(status))+"\n"))
		return nil
	}
	content, err := f.readFile(page.inside)
	if err != nil {
		return err
	}
	if s.isPage(page.name, page.info) {
		if page := s.entryOf(r.Context(), f, page, content); page.isEdited {
			content = htmlform.Declare(content, s.public, s.Widgets(r.Context(), page.forms))
		}
	}
	// The type and the caching that _headers gives the path are meant for a file that is there.
	addHeaders(w, f.headers(r.URL.Path))
	respond.Bytes(w, status, contentType(page.name, content), content)
	return nil
}

// addHeaders lets the site's own headers replace vvv's, but for Vary, which caches need whole.
func addHeaders(w http.ResponseWriter, own http.Header) {
	h := w.Header()
	for name, values := range own {
		if name == "Vary" {
			h[name] = append(h[name], values...)
		} else {
			h[name] = values
		}
	}
}
