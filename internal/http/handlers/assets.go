package handlers

import (
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/http/assets"
	"github.com/vvv-forms/vvv/internal/http/respond"
	"github.com/vvv-forms/vvv/internal/http/routes"
	"github.com/vvv-forms/vvv/internal/http/site"
)

// Assets serves the embedded files.
func Assets() respond.Handler {
	files := map[string]func() *site.File{}
	for name, asset := range assets.Static() {
		files[name] = sync.OnceValue(func() *site.File { return site.NewFile(name, asset.Content, time.Time{}) })
	}
	return func(w http.ResponseWriter, r *http.Request) error {
		name := strings.TrimPrefix(r.URL.Path, routes.Assets)
		load, ok := files[name]
		if !ok {
			return apperr.Errorf(apperr.NotFound, "page not found")
		}
		if name == routes.Altcha {
			respond.AllowAnyOrigin(w) // a page on another site loads it as a module
		}
		file := *load()
		if r.URL.RawQuery == assets.Static()[name].Version {
			file.CacheControl = "public, max-age=31536000, immutable"
		}
		file.ServeHTTP(w, r)
		return nil
	}
}
