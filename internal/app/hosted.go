package app

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/domain/sites"
	vvvhttp "github.com/vvv-forms/vvv/internal/http"
)

// hosted serves a site with one version of its settings. After a change, the next takes the new requests while this
// one finishes its own, as two instances would.
type hosted struct {
	sites.Site
	hosts *hosts
	log   *slog.Logger
	// before is how the one before it failed, and downSince when the first did.
	before    error
	downSince time.Time

	// inUse is shared by those who have entered. retire takes it for good.
	inUse   sync.RWMutex
	working context.Context
	endWork context.CancelFunc

	opening  sync.Once
	isOpened atomic.Bool
	// The rest is set by then. With a failure there is no app, and the handler answers 503.
	handler http.Handler
	app     *App
	failure error
	retryAt time.Time
	close   func() error
}

// newHosted follows last, which may be nil.
func (h *hosts) newHosted(site sites.Site, last *hosted) *hosted {
	s := &hosted{Site: site, hosts: h, log: h.main.log.With("site", site.Name), downSince: time.Now()}
	s.working, s.endWork = context.WithCancel(h.running)
	if last != nil && last.isDown() {
		s.before, s.downSince = last.failure, last.downSince
	}
	return s
}

// serves is false if a site's settings have changed, or if it is time to try it again.
func (s *hosted) serves(site sites.Site) bool {
	return s != nil && s.ID == site.ID && s.Stamp == site.Stamp && isSameError(s.Err, site.Err) && !s.isDueAgain()
}

func isSameError(a, b error) bool { return fmt.Sprint(a) == fmt.Sprint(b) }

// isUp and isDown are both false until the site has been opened.
func (s *hosted) isUp() bool   { return s.isOpened.Load() && s.failure == nil }
func (s *hosted) isDown() bool { return s.isOpened.Load() && s.failure != nil }

func (s *hosted) isDueAgain() bool { return s.isDown() && time.Now().After(s.retryAt) }

// isNews is false for one that has only failed again.
func (s *hosted) isNews() bool { return s.failure == nil || !isSameError(s.failure, s.before) }

// enter opens the site if nobody has. It is false once the site is retired.
func (s *hosted) enter() bool {
	if !s.inUse.TryRLock() {
		return false
	}
	s.opening.Do(func() {
		defer s.isOpened.Store(true)
		if s.failure = s.open(); s.failure == nil {
			s.log.Info("serving", "url", s.Config.PublicURL.String())
			return
		}
		if s.isNews() && s.working.Err() == nil {
			s.log.Error("the site answers 503", "error", s.failure)
		}
		s.retryAt = time.Now().Add(min(time.Since(s.downSince)/10, time.Minute))
		s.handler = vvvhttp.NewRefusal(s.hosts.main.config, &apperr.Error{
			Code: apperr.Unavailable, Message: "this site is not available just now", RetryAfter: 30 * time.Second,
		}, s.log)
	})
	return true
}

func (s *hosted) leave() { s.inUse.RUnlock() }

func (s *hosted) open() error {
	if s.Err != nil {
		return s.Err
	}
	// A request that was accepted before the stop still needs its site.
	ctx := context.WithoutCancel(s.hosts.running)
	release, err := s.hosts.folder.Hold(ctx, s.Name)
	if err != nil {
		return err
	}
	if s.app, err = open(ctx, s.Config, s.hosts.main.shared, s.log); err != nil {
		release()
		return err
	}
	s.handler = s.app.Handler()
	unwatch := context.AfterFunc(s.hosts.running, s.app.DB.Hurry)
	stopJobs := s.app.Work(db.InBackground(s.working))
	s.close = func() error {
		defer release()
		unwatch()
		stopJobs()
		return s.app.Close()
	}
	return nil
}

func (s *hosted) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if s.failure == nil {
		s.app.visits.note()
	}
	s.handler.ServeHTTP(w, r)
}

// retire follows its removal from the table.
func (s *hosted) retire() {
	s.endWork()
	s.inUse.Lock()
	if s.close == nil {
		return
	}
	if err := s.close(); err != nil {
		s.log.Error("cannot close the site", "error", err)
	}
}
