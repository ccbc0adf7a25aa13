// Package veni is a handler that serves a static site on GET, and turns a
// form into an outbound HTTP call on POST. Any other method gets 405.
//
// It calls only public addresses, unless Options allow others. It asks for no
// token: wrap it in package vici, or anyone can make calls through it.
package veni

import (
	"cmp"
	"fmt"
	"net/http"
	"os"
	"time"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/domain/auth"
	"github.com/vvv-forms/vvv/internal/domain/forms"
	"github.com/vvv-forms/vvv/internal/domain/proxy"
	"github.com/vvv-forms/vvv/internal/http/handlers"
	"github.com/vvv-forms/vvv/internal/http/middleware"
	"github.com/vvv-forms/vvv/internal/http/respond"
	"github.com/vvv-forms/vvv/internal/http/site"
)

// Options change the defaults. The zero value is ready to use.
type Options struct {
	// Allow lists hosts, host:port pairs and CIDRs that may be called although they are not public.
	Allow []string
	// AllowOnly allows nothing but Allow.
	AllowOnly bool
	// Timeout is how long a call waits for response headers. 0 is 30 seconds.
	Timeout time.Duration
	// Listing lists a folder that has no index page.
	Listing bool
}

// New serves the site in the folder dir.
func New(dir string, options Options) (http.Handler, error) {
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return nil, fmt.Errorf("veni: %q is not a folder", dir)
	}
	guard, err := proxy.NewGuard(options.Allow, options.AllowOnly)
	if err != nil {
		return nil, err
	}
	pages, err := site.New(config.Site{Dir: dir, Listing: options.Listing}, auth.NewGuesses())
	if err != nil {
		return nil, err
	}
	defaults := config.Defaults()
	gateway := proxy.NewGateway(guard, cmp.Or(options.Timeout, defaults.Gateway.Timeout))
	submit := handlers.Submit{Forms: forms.Service{Gateway: gateway}, Site: pages}
	call := middleware.ReadBody(defaults.Limits, nil)(respond.Handler(submit.Serve))
	return middleware.Standalone(func(w http.ResponseWriter, r *http.Request) error {
		if r.Method != http.MethodPost {
			return pages.Serve(w, r)
		}
		call.ServeHTTP(w, r)
		return nil
	}), nil
}
