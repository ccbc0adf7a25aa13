package forms

import (
	"context"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

const (
	// formsPerWrite keeps a transaction short on a site with a form for each page.
	formsPerWrite = 200
	// Between scans, Watch waits for pauseFactor times as long as one took, but still finds an edit within a minute.
	pauseFactor = 100
	maxPause    = 30 * time.Second

	unnamedWarning = `a form with data-vvv receives nothing until it has a name="…"`
)

// discovery is what this process knows of the site. The database has what all instances go by.
//
// An instance writes a form when its own pages change, and not whenever they differ from the database. So during a
// deploy, those with the old site do not undo the work of those with the new one.
type discovery struct {
	// scanned is set once the whole site has been seen, and saved is the site's version that the database has.
	scanned atomic.Bool
	saved   atomic.Int64
	// unwatched is set from Rest until the next scan.
	unwatched atomic.Bool
	scanTook  atomic.Int64
	// reconciled is the version that Watch has dealt with.
	reconciled int64

	mu       sync.Mutex
	declared map[string]interfaces.Declaration
	// watched is declared as it was when removals were last looked for, or nil before the first time.
	watched map[string]interfaces.Declaration
}

// Discover implements interfaces.FormService. A command may see another folder than the server, so it removes nothing.
func (m *Manager) Discover(ctx context.Context) error {
	m.discovery.mu.Lock()
	defer m.discovery.mu.Unlock()
	return m.scan(ctx)
}

// Watch looks through the site, and says when to call again. It needs the database only if the pages have changed.
func (m *Manager) Watch(ctx context.Context) (next time.Time, err error) {
	d := &m.discovery
	// The first scan holds up submissions to new forms. A later one need not.
	if d.scanned.Load() {
		err = m.scanSite(ctx)
	}
	if version := m.Site.Version(); err == nil && (!d.scanned.Load() || version != d.reconciled) {
		if err = m.Reconcile(ctx); err == nil {
			d.reconciled = version
		}
	}
	return time.Now().Add(min(pauseFactor*time.Duration(d.scanTook.Load()), maxPause)), err
}

// Rest says that Watch will not be called for a while. Whatever needs the forms then looks through the site first.
func (m *Manager) Rest() { m.discovery.unwatched.Store(true) }

// isWatching is false while the site may have forms that this process has not seen.
func (m *Manager) isWatching() bool {
	return m.discovery.scanned.Load() && !m.discovery.unwatched.Load() && !m.Site.HasSwitched()
}

// Reconcile is Discover for the server, with the pages as it last saw them. It also notes the forms that have left.
func (m *Manager) Reconcile(ctx context.Context) error {
	m.discovery.mu.Lock()
	defer m.discovery.mu.Unlock()
	step := m.save
	if !m.discovery.scanned.Load() {
		step = m.scan
	} else if m.Site.HasSwitched() {
		if err := m.Site.Scan(ctx); err != nil {
			return err
		}
	}
	if err := step(ctx); err != nil {
		return err
	}
	return m.noteRemovals(ctx)
}

// PageChanged takes in what the site found while it served a page. Before the first scan has ended, it leaves that
// to the scan.
func (m *Manager) PageChanged(ctx context.Context) {
	if m.discovery.scanned.Load() {
		// The page is served even while the database is not available.
		m.catchUpBriefly(ctx)
	}
}

// catchUpBriefly waits a second for catchUp, which then goes on alone. Watch tries again, and logs any failure.
func (m *Manager) catchUpBriefly(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	done := make(chan struct{})
	go func() {
		_ = m.catchUp(context.WithoutCancel(ctx))
		close(done)
	}()
	select {
	case <-done:
	case <-ctx.Done():
	}
}

// catchUp makes sure that the database has all that this process has served.
func (m *Manager) catchUp(ctx context.Context) error {
	d := &m.discovery
	isCurrent := func() bool { return m.isWatching() && d.saved.Load() == m.Site.Version() }
	if isCurrent() {
		return nil
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	switch {
	case isCurrent():
		return nil
	case m.isWatching():
		return m.save(ctx)
	}
	return m.scan(ctx)
}

func (m *Manager) scan(ctx context.Context) error {
	if err := m.scanSite(ctx); err != nil {
		return err
	}
	return m.save(ctx)
}

func (m *Manager) scanSite(ctx context.Context) error {
	began := time.Now()
	err := m.Site.Scan(ctx)
	if err == nil {
		m.discovery.scanTook.Store(int64(time.Since(began)))
		m.discovery.unwatched.Store(false)
	}
	return err
}

// save writes the forms whose pages have changed here, those that the database lacks, and those that may be unblocked.
func (m *Manager) save(ctx context.Context) error {
	d := &m.discovery
	version := m.Site.Version()
	declared := d.declared
	if declared == nil || version != d.saved.Load() {
		declared = gatherDeclarations(m.Site.Pages())
	}
	forms, err := m.Repo.Forms(ctx)
	if err != nil {
		return err
	}
	isSettled := map[string]bool{}
	for _, form := range forms {
		isSettled[form.Name] = form.Site.PageCount > 0 && form.Removed.IsZero() && !form.Blocked
	}
	var names []string
	for name, declaration := range declared {
		changed := !reflect.DeepEqual(declaration, d.declared[name])
		switch {
		case name == "" && changed:
			m.Log.Warn(unnamedWarning, "pages", declaration.Pages)
		case name != "" && (changed || !isSettled[name]):
			names = append(names, name)
		}
	}
	if err := m.declare(ctx, names, declared); err != nil {
		return err
	}
	if len(names) > 0 || d.declared == nil {
		if err := m.tellOwner(ctx); err != nil {
			return err
		}
	}
	d.declared = declared
	d.saved.Store(version)
	d.scanned.Store(true)
	return nil
}

func (m *Manager) declare(ctx context.Context, names []string, declared map[string]interfaces.Declaration) error {
	for batch := range slices.Chunk(names, formsPerWrite) {
		err := m.Repo.UpdateForms(ctx, batch, func(form *interfaces.Form, inUse bool) error {
			now := time.Now()
			before := m.warnings(*form, now)
			setDeclaration(form, declared[form.Name], inUse)
			if !form.Blocked && !form.Deleted {
				giveKey(form, now)
				grantFiles(form, now)
			}
			for _, warning := range m.warnings(*form, now) {
				if !slices.Contains(before, warning) {
					m.Log.Warn(warning, "pages", form.Site.Pages)
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func setDeclaration(form *interfaces.Form, declared interfaces.Declaration, inUse bool) {
	form.Site = declared
	form.Removed = time.Time{}
	if form.Key.Value == "" && !form.Deleted {
		form.Blocked = inUse || form.Name == naming.DefaultCollection
	}
}

// noteRemovals starts the grace period of the forms that have left the site: here, or while vvv was not running.
func (m *Manager) noteRemovals(ctx context.Context) error {
	d := &m.discovery
	forms, err := m.Repo.Forms(ctx)
	if err != nil {
		return err
	}
	var names []string
	for _, form := range forms {
		_, isHere := d.declared[form.Name]
		_, wasHere := d.watched[form.Name]
		if form.Site.PageCount > 0 && form.Removed.IsZero() && !isHere && (wasHere || d.watched == nil) {
			names = append(names, form.Name)
		}
	}
	for batch := range slices.Chunk(names, formsPerWrite) {
		err := m.Repo.UpdateForms(ctx, batch, func(form *interfaces.Form, _ bool) error {
			if form.Site.PageCount > 0 {
				form.Removed = time.Now().UTC()
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	d.watched = d.declared
	return nil
}
