package site

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/klauspost/compress/gzip"

	"github.com/vvv-forms/vvv/internal/htmlform"
	"github.com/vvv-forms/vvv/internal/http/respond"
)

// File is a small file held in memory, with its compressed copies.
type File struct {
	// CacheControl is no-cache unless changed, so that browsers ask whether the file has.
	CacheControl           string
	kind                   string
	modified               time.Time
	plain, gzipped, brotli variant
	// source is the file as it is on disk, where it is one of the site's.
	source []byte
	// A page has its forms, and the widgets that were added to them.
	catalogEntry
	widgets htmlform.Widgets
}

type variant struct {
	content []byte
	coding  string
	etag    string
}

// NewFile takes its type from name, and its ETag from its content.
func NewFile(name string, content []byte, modified time.Time) *File {
	tag := contentTag(content)
	f := &File{
		CacheControl: "no-cache",
		kind:         contentType(name, content),
		modified:     modified,
		plain:        variant{content: content, etag: `"` + tag + `"`},
	}
	if len(content) >= MinCompressed && Compressible(f.kind) {
		var gzipped bytes.Buffer
		zw := gzip.NewWriter(&gzipped)
		if _, err := zw.Write(content); err == nil && zw.Close() == nil && gzipped.Len() < len(content) {
			f.gzipped = variant{content: gzipped.Bytes(), coding: gzipCoding, etag: `"` + tag + `-gz"`}
		}
	}
	return f
}

func contentTag(content []byte) string { return fmt.Sprintf("%.12x", sha256.Sum256(content)) }

func (f *File) ServeHTTP(w http.ResponseWriter, r *http.Request) { f.serve(w, r, nil) }

func (f *File) variantFor(r *http.Request) variant {
	offered := make([]string, 0, 2)
	if f.brotli.content != nil {
		offered = append(offered, brotliCoding)
	}
	if f.gzipped.content != nil {
		offered = append(offered, gzipCoding)
	}
	switch chooseCoding(r, offered) {
	case brotliCoding:
		return f.brotli
	case gzipCoding:
		return f.gzipped
	}
	return f.plain
}

func (f *File) serve(w http.ResponseWriter, r *http.Request, own http.Header) {
	w = respond.Uncompressed(w, r)
	h := w.Header()
	v := f.variantFor(r)
	if v.coding != "" {
		h["Content-Encoding"] = []string{v.coding}
	}
	setFileHeaders(w, f.kind, v.etag, f.CacheControl, own)
	for name := range r.Header {
		if name == "Range" || strings.HasPrefix(name, "If-") {
			http.ServeContent(w, r, "", f.modified, bytes.NewReader(v.content))
			return
		}
	}
	// The usual case needs none of ServeContent's seeking and copying.
	h["Content-Length"] = []string{strconv.Itoa(len(v.content))}
	h["Accept-Ranges"] = []string{"bytes"}
	if f.modified.Unix() > 0 {
		h["Last-Modified"] = []string{f.modified.UTC().Format(http.TimeFormat)}
	}
	_, _ = w.Write(v.content) // a caller who has gone cannot be told
}

// setFileHeaders lets those from _headers have the last word.
func setFileHeaders(w http.ResponseWriter, kind, etag, cacheControl string, own http.Header) {
	h := w.Header()
	if h["Vary"] == nil {
		h["Vary"] = []string{"Accept-Encoding"}
	}
	h["Content-Type"] = []string{kind}
	h["Etag"] = []string{etag}
	h["Cache-Control"] = []string{cacheControl}
	if own != nil {
		addHeaders(w, own)
	}
}
