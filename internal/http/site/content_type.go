package site

import (
	"mime"
	"net/http"
	"path"
	"strings"

	"golang.org/x/text/encoding/unicode"

	"github.com/vvv-forms/vvv/internal/htmlform"
)

// MinCompressed is the smallest body worth compressing.
const MinCompressed = 1024

// contentTypes are the web's common ones, which an operating system's own table may lack or get wrong.
var contentTypes = map[string]string{
	".html":        "text/html",
	".htm":         "text/html",
	".css":         "text/css",
	".js":          "text/javascript",
	".mjs":         "text/javascript",
	".cjs":         "text/javascript",
	".txt":         "text/plain",
	".md":          "text/markdown",
	".csv":         "text/csv",
	".ics":         "text/calendar",
	".vcf":         "text/vcard",
	".vtt":         "text/vtt",
	".json":        "application/json",
	".map":         "application/json",
	".jsonld":      "application/ld+json",
	".geojson":     "application/geo+json",
	".webmanifest": "application/manifest+json",
	".xml":         "application/xml",
	".xsl":         "application/xml",
	".xslt":        "application/xml",
	".rss":         "application/rss+xml",
	".atom":        "application/atom+xml",
	".xhtml":       "application/xhtml+xml",
	".toml":        "application/toml",
	".yaml":        "application/yaml",
	".yml":         "application/yaml",
	".wasm":        "application/wasm",
	".pdf":         "application/pdf",
	".zip":         "application/zip",
	".epub":        "application/epub+zip",
	".apk":         "application/vnd.android.package-archive",
	".gz":          "application/gzip",
	".svg":         "image/svg+xml",
	".png":         "image/png",
	".jpg":         "image/jpeg",
	".jpeg":        "image/jpeg",
	".gif":         "image/gif",
	".webp":        "image/webp",
	".avif":        "image/avif",
	".apng":        "image/apng",
	".jxl":         "image/jxl",
	".heic":        "image/heic",
	".bmp":         "image/bmp",
	".ico":         "image/x-icon",
	".woff":        "font/woff",
	".woff2":       "font/woff2",
	".ttf":         "font/ttf",
	".otf":         "font/otf",
	".eot":         "application/vnd.ms-fontobject",
	".mp3":         "audio/mpeg",
	".m4a":         "audio/mp4",
	".ogg":         "audio/ogg",
	".oga":         "audio/ogg",
	".opus":        "audio/ogg",
	".flac":        "audio/flac",
	".aac":         "audio/aac",
	".wav":         "audio/wav",
	".mp4":         "video/mp4",
	".webm":        "video/webm",
	".mov":         "video/quicktime",
	".m4v":         "video/mp4",
	".ogv":         "video/ogg",
	".m3u8":        "application/vnd.apple.mpegurl",
	".ts":          "video/mp2t",
	".m4s":         "video/iso.segment",
	".mpd":         "application/dash+xml",
	".glb":         "model/gltf-binary",
	".gltf":        "model/gltf+json",
	".usdz":        "model/vnd.usdz+zip",
}

// wellKnownTypes are for the files in /.well-known/ that have no extension.
var wellKnownTypes = map[string]string{
	"apple-app-site-association": "application/json",
	"openid-configuration":       "application/json",
	"oauth-authorization-server": "application/json",
	"nodeinfo":                   "application/json",
	"matrix/client":              "application/json",
	"matrix/server":              "application/json",
	"webfinger":                  "application/jrd+json",
	"host-meta":                  "application/xrd+xml",
	"traffic-advice":             "application/trafficadvice+json",
}

// contentType takes a file's name inside the site.
func contentType(name string, start []byte) string {
	// Apple also looks for its file in the root.
	if kind, ok := wellKnownTypes[strings.TrimPrefix(name, ".well-known/")]; ok {
		return kind
	}
	ext := strings.ToLower(path.Ext(name))
	kind, ok := contentTypes[ext]
	switch {
	case !ok && mime.TypeByExtension(ext) != "":
		return mime.TypeByExtension(ext)
	case !ok:
		return http.DetectContentType(start)
	case kind == "text/html" && htmlform.Charset(start) != unicode.UTF8: // a header would overrule the page
	case strings.HasPrefix(kind, "text/"):
		return kind + "; charset=utf-8"
	}
	return kind
}

// Compressible reports whether a content type gains from compression. An event stream must not wait for it.
func Compressible(contentType string) bool {
	kind, _, _ := strings.Cut(contentType, ";")
	return strings.HasPrefix(kind, "text/") && kind != "text/event-stream" ||
		strings.HasSuffix(kind, "json") || strings.HasSuffix(kind, "xml") ||
		kind == "application/toml" || kind == "application/yaml" ||
		kind == "application/wasm" || kind == "font/ttf" || kind == "font/otf"
}
