package middleware

import (
	"sync/atomic"

	"github.com/vvv-forms/vvv/internal/lib/budget"
)

// Share keeps a site that is flooded from taking all of what a server's sites have in common.
type Share struct {
	// IsShared says that the server has more than one site.
	IsShared *atomic.Bool
	// Connections is how many the server has.
	Connections int

	site budget.Site
	// throttled counts the requests in all the site's throttles. Nothing can take their connections from those.
	throttled atomic.Int64
}

func (s *Share) asSite() *budget.Site {
	if s.IsShared.Load() {
		return &s.site
	}
	return nil
}

// enter leaves half of the connections to the other sites.
func (s *Share) enter() bool {
	if s.throttled.Add(1) > int64(s.Connections+1)/2 && s.IsShared.Load() {
		s.leave()
		return false
	}
	return true
}

func (s *Share) leave() { s.throttled.Add(-1) }
