package app

import (
	"context"
	"crypto/tls"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/domain/certificates"
	"github.com/vvv-forms/vvv/internal/domain/schedule"
	"github.com/vvv-forms/vvv/internal/domain/sites"
	vvvhttp "github.com/vvv-forms/vvv/internal/http"
	"github.com/vvv-forms/vvv/internal/http/metrics"
	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// editsEvery is how long an edit of a site's .env can go unnoticed.
const editsEvery = 2 * time.Second

var errSiteLeft = apperr.Errorf(apperr.Gone, "this site is no longer at this address, so the form was not sent")

// hosts passes each request to its site, and keeps the sites in step with their folders. It implements http.Sites.
type hosts struct {
	// running ends when the server begins to stop.
	running      context.Context
	main         *App
	toMain, left http.Handler
	folder       sites.Folder

	table atomic.Pointer[table]
	// looked is when the table was last known to be the registry's.
	looked atomic.Pointer[time.Time]
	// remembered is the last table whose hosts the registry has. It belongs to follow.
	remembered *table
	// loading is held while the table is replaced.
	loading    sync.Mutex
	isStopped  bool
	background sync.WaitGroup
}

// table never changes.
type table struct {
	state          sites.State
	byName, byHost map[string]*hosted
}

func newHosts(ctx context.Context, main *App) *hosts {
	h := &hosts{
		running: ctx, main: main, toMain: main.Handler(), left: vvvhttp.NewRefusal(main.config, errSiteLeft, main.log),
	}
	h.table.Store(&table{})
	h.looked.Store(&time.Time{})
	return h
}

// start opens the sites in the background. A request opens its own first. stop waits until all are closed.
func (h *hosts) start(folder sites.Folder) (stop func()) {
	h.folder = folder
	h.load(func(*table) bool { return true })
	stopWatching := schedule.Start(h.running, h.main.log, []schedule.Job{
		{Name: "follow the sites' settings", Run: schedule.Every(editsEvery, h.follow)},
	})
	return func() {
		stopWatching()
		h.loading.Lock()
		h.isStopped = true
		h.loading.Unlock()
		for _, site := range h.table.Swap(&table{}).byName {
			h.background.Go(site.retire)
		}
		h.background.Wait()
	}
}

func (h *hosts) follow(ctx context.Context, _ time.Time) error {
	h.load(func(t *table) bool {
		for _, site := range t.byName {
			if site.isDueAgain() {
				return true
			}
		}
		return h.isOutdated(t) || h.folder.WasEdited(t.state.Sites...)
	})
	if t := h.table.Load(); t != h.remembered {
		if err := h.folder.Remember(ctx, t.state); err != nil {
			return err
		}
		h.remembered = t
	}
	return nil
}

func (h *hosts) isOutdated(t *table) bool { return h.folder.HasChanged(t.state) }

// current knows of every command that has ended.
func (h *hosts) current() *table {
	if time.Since(*h.looked.Load()) >= sites.NoticedWithin {
		now := time.Now()
		h.load(h.isOutdated)
		h.looked.Store(&now)
	}
	return h.table.Load()
}

// currentFor also knows whether the settings of r's site have been mended. An editor empties a file before it writes
// it, so those that were read may never have been meant.
func (h *hosts) currentFor(r *http.Request, host string) *table {
	h.current()
	h.load(func(t *table) bool {
		site := t.find(r, host)
		return site != nil && site.Err != nil && h.folder.WasEdited(site.Site)
	})
	return h.table.Load()
}

// load replaces the table if it is stale. A site whose settings are the same goes on as it is.
func (h *hosts) load(isStale func(*table) bool) {
	if !isStale(h.table.Load()) {
		return
	}
	h.loading.Lock()
	defer h.loading.Unlock()
	old := h.table.Load()
	if h.isStopped || !isStale(old) {
		return
	}
	state, err := h.folder.Load()
	if err != nil {
		h.main.log.Error("the sites stay as they were", "error", err)
		state.Sites = old.state.Sites
	}
	next := &table{state: state, byName: map[string]*hosted{}, byHost: map[string]*hosted{}}
	var fresh []*hosted
	domains, edited := certifiedDomains(h.main.config), []string{}
	for _, site := range state.Sites {
		served := old.byName[site.Name]
		if served == nil || served.ID != site.ID || served.Stamp != site.Stamp {
			edited = append(edited, site.Hosts...)
		}
		if !served.serves(site) {
			served = h.newHosted(site, served)
			fresh = append(fresh, served)
		}
		next.byName[site.Name] = served
		for _, host := range site.Hosts {
			next.byHost[host] = served
		}
		domains = append(domains, site.Hosts...)
	}
	for _, host := range h.main.config.Hosts() {
		delete(next.byHost, host)
	}
	if manager := h.main.shared.certificates; manager != nil {
		manager.SetDomains(domains, edited)
	}
	h.main.shared.hasSites.Store(len(state.Sites) > 0)
	h.table.Store(next)

	for name, site := range old.byName {
		if next.byName[name] != site {
			h.background.Go(site.retire)
		}
	}
	h.background.Go(func() { h.openAll(fresh, len(edited) > 0 || state.Removed != old.state.Removed) })
}

// openAll takes them one by one, and then has the server's own tasks look at what has changed.
func (h *hosts) openAll(fresh []*hosted, hasChanged bool) {
	for _, site := range fresh {
		if h.running.Err() == nil && site.enter() {
			hasChanged = hasChanged || site.isNews()
			site.leave()
		}
	}
	for _, name := range []interfaces.Task{interfaces.TaskSite, interfaces.TaskSiteBackup} {
		if task := h.main.tasks[name]; task != nil && hasChanged {
			task.Again()
		}
	}
}

// find gives nil for the main site.
func (t *table) find(r *http.Request, host string) *hosted {
	if name, ok := strings.CutSuffix(host, config.LocalSuffix); ok && t.byHost[host] == nil && request.IsLocal(r) {
		return t.byName[name]
	}
	return t.byHost[host]
}

// Has implements http.Sites.
func (h *hosts) Has(r *http.Request) bool { return h.current().find(r, request.Host(r)) != nil }

func (h *hosts) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	for host := request.Host(r); ; {
		t := h.currentFor(r, host)
		switch site := t.find(r, host); {
		case site == nil && r.Method == http.MethodPost && t.state.WasLeft(host) &&
			!slices.Contains(h.main.config.Hosts(), host):
			h.left.ServeHTTP(w, r)
		case site == nil:
			h.toMain.ServeHTTP(w, r)
		case site.enter():
			defer site.leave()
			site.ServeHTTP(w, r)
		default:
			continue // another has just taken its place
		}
		return
	}
}

// use is a server's way to a site.
func (h *hosts) use(_ context.Context, of sites.Site, use func(interfaces.Services) error) error {
	for {
		h.load(h.isOutdated) // its caller has just read the registry
		site := h.table.Load().byName[of.Name]
		if site == nil {
			return apperr.Errorf(apperr.NotFound, "there is no site %s", of.Name)
		}
		if !site.enter() {
			continue
		}
		defer site.leave()
		if site.failure != nil {
			return site.failure
		}
		return use(site.app.Services)
	}
}

// metrics has nil for a site that is down.
func (h *hosts) metrics() map[string]*metrics.Metrics {
	all := map[string]*metrics.Metrics{}
	for name, site := range h.current().byName {
		if site.isUp() {
			all[name] = site.app.metrics
		} else if site.isDown() {
			all[name] = nil
		}
	}
	return all
}

func (h *hosts) certificateChanged(domain string) {
	a := h.main
	if site := h.table.Load().byHost[domain]; site != nil {
		if !site.isUp() {
			return // it looks as it opens
		}
		a = site.app
	}
	a.tasks[interfaces.TaskCertificate].Again()
}

// hostCertificates implements http.Certificates.
type hostCertificates struct {
	*certificates.Manager
	hosts *hosts
}

// GetCertificate knows of a site that was just added, whose first visitor then waits for its certificate.
func (c hostCertificates) GetCertificate(hello *tls.ClientHelloInfo) (*tls.Certificate, error) {
	c.hosts.current()
	return c.Manager.GetCertificate(hello)
}
