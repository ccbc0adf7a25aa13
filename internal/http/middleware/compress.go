package middleware

import (
	"net/http"
	"strings"

	"github.com/klauspost/compress/gzhttp"

	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/http/respond"
	"github.com/vvv-forms/vvv/internal/http/site"
)

const gzipTag = "-gzip"

// Compress gzips text, but not ranges, small bodies, encoded bodies or streams.
func Compress(next http.Handler) http.Handler {
	wrap, err := gzhttp.NewWrapper(
		gzhttp.MinSize(site.MinCompressed), gzhttp.ContentTypeFilter(site.Compressible),
		gzhttp.EnableZstd(false), gzhttp.SuffixETag(gzipTag), gzhttp.SetContentType(false))
	if err != nil {
		panic(err) // the options are constants
	}
	compressed := wrap(next)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !respond.AcceptsGzip(r) {
			w.Header()["Vary"] = append(w.Header()["Vary"], "Accept-Encoding")
			next.ServeHTTP(w, r)
			return
		}
		// The handler knows its ETag without the mark that compression adds.
		if tags := r.Header.Get("If-None-Match"); tags != "" {
			r.Header.Set("If-None-Match", strings.ReplaceAll(tags, gzipTag+`"`, `"`))
		}
		request.From(r).Plain = w
		compressed(w, r)
	})
}
