package site

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"net/http"
	"os"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/vvv-forms/vvv/internal/htmlform"
	"github.com/vvv-forms/vvv/internal/http/respond"
)

func (s *Site) serveFile(w http.ResponseWriter, r *http.Request, f folder, found *entry) error {
	file, info, err := f.open(found.inside)
	if err != nil {
		return err
	}
	defer file.Close()
	opened := &entry{name: found.name, inside: found.inside, info: info}
	if info.Size() > cacheFileSize {
		return s.serveLarge(w, r, f, opened, file)
	}
	a := answer{header: f.headers(r.URL.Path), read: f.opened, deploy: f.deploy, rules: f.rules}
	if a.file, err = s.readSmall(r.Context(), f, opened, file); err != nil {
		return err
	}
	if f.rules.Conditional() {
		a.only = s.visitedURL(r)
	}
	if !f.isPrivate() && len(r.URL.Path)+len(r.URL.RawQuery) <= 1024 && !strings.Contains(r.URL.Path, "//") {
		s.answers.Add(r.URL.Path, a)
	}
	a.file.serve(w, r, a.header)
	return nil
}

func (s *Site) readSmall(ctx context.Context, f folder, e *entry, file *os.File) (*File, error) {
	content := make([]byte, e.info.Size())
	n, err := io.ReadFull(file, content)
	if err != nil && n == 0 && err != io.EOF {
		return nil, err
	}
	content = content[:n]
	prepared, ok := s.files.Get(e.name)
	if !ok || !bytes.Equal(prepared.source, content) || !maps.Equal(prepared.widgets, s.Widgets(ctx, prepared.forms)) {
		var page catalogEntry
		if s.isPage(e.name, e.info) {
			page = s.entryOf(ctx, f, e, content)
		}
		prepared = s.prepare(ctx, e.name, content, page)
		prepared.source = content
		s.files.Add(e.name, prepared)
	}
	served := *prepared
	served.setModified(e.info)
	if !served.isEdited { // a precompressed copy would lack what was added to the forms
		served.brotli = f.readPrecompressed(e.inside, e.info, brotliCoding, served.brotli)
		served.gzipped = f.readPrecompressed(e.inside, e.info, gzipCoding, served.gzipped)
	}
	return &served, nil
}

// prepare gives a file with its forms, if it has any, ready to be sent.
func (s *Site) prepare(ctx context.Context, name string, content []byte, page catalogEntry) *File {
	widgets := s.Widgets(ctx, page.forms)
	if page.isEdited {
		content = htmlform.Declare(content, s.public, widgets)
	}
	file := NewFile(name, content, time.Time{})
	file.catalogEntry = page
	file.widgets = widgets
	return file
}

// setModified gives no time to a page with a widget, which came later than the file's time says.
func (f *File) setModified(info fs.FileInfo) {
	if len(f.widgets) == 0 {
		f.modified = lastModified(info)
	}
}

// serveLarge sends a file or its precompressed copy from disk, unless it is a page that is edited.
func (s *Site) serveLarge(w http.ResponseWriter, r *http.Request, f folder, e *entry, file *os.File) error {
	own := f.headers(r.URL.Path)
	if s.isPage(e.name, e.info) {
		page, err := s.largePage(r.Context(), f, e, file)
		if err != nil {
			return err
		}
		if page != nil {
			page.serve(w, r, own)
			return nil
		}
	}
	start := make([]byte, 1024)
	n, _ := file.ReadAt(start, 0)
	kind := contentType(e.name, start[:n])
	compressed, info, coding := f.openPrecompressed(r, e, kind)
	if compressed == nil {
		setFileHeaders(w, kind, statTag(e.info), "no-cache", own)
		http.ServeContent(w, r, "", lastModified(e.info), file)
		return nil
	}
	defer compressed.Close()
	w = respond.Uncompressed(w, r)
	setFileHeaders(w, kind, statTag(info), "no-cache", own)
	w.Header().Set("Content-Encoding", coding)
	// ServeContent gives an encoded body no length, and would keep this one on the empty body of a 412.
	if r.Header["If-Match"] == nil && r.Header["If-Unmodified-Since"] == nil {
		w.Header().Set("Content-Length", strconv.FormatInt(info.Size(), 10))
	}
	http.ServeContent(w, r, "", lastModified(e.info), compressed)
	return nil
}

// largePage is nil for a page that is sent as it is. One is read at a time, to bound the memory.
func (s *Site) largePage(ctx context.Context, f folder, e *entry, file *os.File) (*File, error) {
	info := e.info
	entry, known := s.lookUp(e.inside, info)
	if known && !entry.isEdited {
		return nil, nil
	}
	widgets := s.Widgets(ctx, entry.forms)
	s.readingLarge.Lock()
	defer s.readingLarge.Unlock()
	if page, ok := s.largePages.Get(statTag(info)); ok && maps.Equal(page.widgets, widgets) {
		return page, nil
	}
	content, err := io.ReadAll(io.NewSectionReader(file, 0, info.Size()))
	if err != nil {
		return nil, err
	}
	if entry = s.entryOf(ctx, f, e, content); !entry.isEdited {
		return nil, nil
	}
	page := s.prepare(ctx, "page.html", content, entry)
	page.setModified(info)
	s.largePages.Add(statTag(info), page)
	return page, nil
}

// statTag changes with a file's content. On disk it has the inode and its change time too, since some builds give
// every file the same modification time.
func statTag(info fs.FileInfo) string {
	if file, isDeployed := info.(deployedInfo); isDeployed {
		return `"` + file.SHA256 + `"`
	}
	var inode uint64
	var changed int64
	if stat, ok := info.Sys().(*syscall.Stat_t); ok {
		inode = stat.Ino
		changed = changeTime(stat)
	}
	sum := sha256.Sum256(fmt.Append(nil, info.Size(), info.ModTime().UnixNano(), inode, changed))
	return fmt.Sprintf(`"%.12x"`, sum)
}
