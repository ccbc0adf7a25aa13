// Package handlers speaks the form protocol. Handlers parse and render; the rules are the services'.
package handlers

import (
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/vvv-forms/vvv/internal/http/form"
	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/http/respond"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// Forms takes a form that has been read through VICI, then VIDI or VENI.
type Forms struct {
	Guard interfaces.Guard
	VIDI  VIDI
	VENI  VENI
	// PublicURL, if set, is vvv's own origin whatever the Host header says.
	PublicURL *url.URL
}

// Caller is who sent a form. The zero Caller is the owner.
type Caller struct {
	guard interfaces.Guard
	key   *interfaces.Key
	// origin is the site of the form's page, or "" for vvv's own or none.
	origin string
	// own are vvv's origins besides the one in the Host header, which a proxy may have changed.
	own []string
}

// Serve answers a POST.
func (h Forms) Serve(w http.ResponseWriter, r *http.Request) error {
	state := request.From(r)
	key, err := h.Guard.Identify(r.Context(), form.Credential(state.Form.Get(interfaces.FieldToken), r), state.Client)
	if err != nil {
		return err
	}
	c, origin := Caller{guard: h.Guard, key: key}, r.Header.Get("Origin")
	if h.PublicURL != nil {
		c.own = append(c.own, interfaces.OriginOf(h.PublicURL))
	}
	if origin != "null" && r.Header.Get("Sec-Fetch-Site") == "same-origin" {
		c.own = append(c.own, origin)
	}
	if !c.isOwnOrigin(r, origin) {
		c.origin = origin
	}
	if key != nil {
		state.Key = key.Name
		if slices.Contains(key.Origins, c.origin) {
			respond.Share(w, c.origin)
		}
	}
	if state.Form.Has(interfaces.FieldAction) {
		err = h.VIDI.Serve(w, r, c)
	} else {
		err = h.VENI.Serve(w, r, c)
	}
	if key != nil && err != nil && !interfaces.Is(err, interfaces.NotFound) {
		h.Guard.NoteRefusal(key, interfaces.AsError(err).Message)
	}
	return err
}

// isOwnOrigin goes by the host alone: behind a proxy vvv may not know its own scheme.
func (c Caller) isOwnOrigin(r *http.Request, origin string) bool {
	scheme, host, _ := strings.Cut(origin, "://")
	return host != "" && origin == interfaces.OriginOf(&url.URL{Scheme: scheme, Host: r.Host}) || slices.Contains(c.own, origin)
}

// permit lets the owner do anything, and a key what it was made for.
func (c Caller) permit(r *http.Request, action interfaces.Action, target string) error {
	state := request.From(r)
	if state.Action = action; c.key == nil {
		return nil
	}
	return c.guard.Permit(c.key, interfaces.Attempt{Action: action, Target: target, Fields: state.Form.Data, Client: state.Client, Origin: c.origin})
}
