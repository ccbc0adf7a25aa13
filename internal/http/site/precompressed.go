package site

import (
	"io/fs"
	"net/http"
	"os"
	"time"

	"github.com/vvv-forms/vvv/internal/http/respond"
)

// The content codings of precompressed files.
const (
	brotliCoding = "br"
	gzipCoding   = "gzip"
)

var twinSuffixes = map[string]string{brotliCoding: ".br", gzipCoding: ".gz"}

// findPrecompressed gives a file's precompressed copy, or nil if it has none that is as new as the file.
func (f folder) findPrecompressed(inside string, info fs.FileInfo, coding string) *entry {
	name := inside + twinSuffixes[coding]
	if f.root != nil {
		if _, err := os.Lstat(f.path(name)); err != nil {
			return nil // most files have none, and this is the quick way to tell
		}
	}
	compressed := f.findFile(name)
	if compressed == nil || f.isGuarded(compressed) || compressed.info.Size() == 0 ||
		isOlder(compressed.info.ModTime(), info.ModTime()) {
		return nil
	}
	return compressed
}

// isOlder allows for brotli and pigz, which give a copy its source's time without the fraction of a second.
func isOlder(compressed, source time.Time) bool {
	return compressed.Before(source) && !compressed.Equal(source.Truncate(time.Second))
}

// readPrecompressed gives otherwise if a small file has no precompressed copy that can be used.
func (f folder) readPrecompressed(inside string, info fs.FileInfo, coding string, otherwise variant) variant {
	compressed := f.findPrecompressed(inside, info, coding)
	if compressed == nil || compressed.info.Size() > cacheFileSize {
		return otherwise
	}
	content, err := f.readFile(compressed.inside)
	if err != nil {
		return otherwise
	}
	return variant{content: content, coding: coding, etag: `"` + contentTag(content) + "-" + coding + `-compressed"`}
}

// chooseCoding gives "" for the file as it is. A range is always of that, so that a download can be resumed.
func chooseCoding(r *http.Request, offered []string) string {
	if len(offered) == 0 || r.Header["Range"] != nil {
		return ""
	}
	return respond.ChooseEncoding(r, offered...)
}

// openPrecompressed gives a nil file if a large file should be sent itself, which the router may then compress.
func (f folder) openPrecompressed(r *http.Request, file *entry, kind string) (*os.File, fs.FileInfo, string) {
	copies := map[string]*entry{}
	var offered []string
	for _, coding := range []string{brotliCoding, gzipCoding} {
		copies[coding] = f.findPrecompressed(file.inside, file.info, coding)
		if copies[coding] != nil || coding == gzipCoding && Compressible(kind) {
			offered = append(offered, coding)
		}
	}
	coding := chooseCoding(r, offered)
	if copies[coding] == nil && coding == gzipCoding && f.deploy != nil {
		compressed, info := f.deploy.openGzipped(file.info)
		return compressed, info, coding
	}
	if copies[coding] == nil {
		return nil, nil, ""
	}
	compressed, info, _ := f.open(copies[coding].inside) // the file itself will do
	return compressed, info, coding
}
