package certificates

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/mholt/acmez/v3/acme"

	"github.com/vvv-forms/vvv/internal/lib/calendar"
)

const (
	// failuresAnHour is how many failed validations Let's Encrypt allows a name.
	failuresAnHour = 5
	adviceLasts    = 6 * time.Hour
	databaseRetry  = 5 * time.Second
)

// failures are a domain's, on all instances.
type failures struct {
	// Tries counts those in a row, up to Last.
	Tries int
	Last  time.Time
	// Validations has the latest times at which the authority looked for this server, and did not find it.
	Validations []time.Time
	// Reasons has the last for each way.
	Reasons [ways]string
}

// nextTry is soon at first, since DNS is often a few minutes behind. Later it slows down, because Let's Encrypt
// pauses a name that has failed about a thousand times in a row.
func (f failures) nextTry(longestWait time.Duration) time.Time {
	var wait time.Duration
	switch {
	case f.Tries < ways:
	case f.Tries == ways:
		wait = 5 * time.Minute
	default:
		wait = 20 * time.Minute * time.Duration(1+f.Tries/20)
	}
	next := f.Last.Add(min(wait, longestWait))
	if n := len(f.Validations); n >= failuresAnHour {
		next = slices.MaxFunc([]time.Time{next, f.Validations[n-failuresAnHour].Add(time.Hour)}, time.Time.Compare)
	}
	return next
}

func (f *failures) add(err error, now time.Time) {
	reason := err.Error()
	if problem, ok := errors.AsType[acme.Problem](err); ok {
		reason = problem.Detail
		if _, isValidation := problem.Resource.(acme.Authorization); isValidation {
			reason = challengeNames[f.Tries%ways] + ": " + reason
			f.Validations = append(f.Validations[max(0, len(f.Validations)+1-failuresAnHour):], now)
		}
	}
	f.Reasons[f.Tries%ways] = reason
	f.Tries++
	f.Last = now
}

// reason is "" until each way has failed.
func (f failures) reason() string {
	if f.Tries < ways {
		return ""
	}
	return strings.Join(slices.Compact(f.Reasons[:]), "; ")
}

// advice is the authority's, about one certificate.
type advice struct {
	serial         string
	asked, renewAt time.Time
}

func lifetime(leaf *x509.Certificate) time.Duration { return leaf.NotAfter.Sub(leaf.NotBefore) }

// renewAt is with a third of the lifetime left, or 30 days if that is less. The authority can ask for it sooner.
func (m *Manager) renewAt(ctx context.Context, d *domain, certificate *tls.Certificate) time.Time {
	leaf := certificate.Leaf
	due := leaf.NotAfter.Add(-min(lifetime(leaf)/3, 30*24*time.Hour))
	if serial := leaf.SerialNumber.String(); serial != d.advice.serial {
		d.advice = advice{serial: serial, asked: leaf.NotBefore, renewAt: due}
	}
	if time.Since(d.advice.asked) > adviceLasts {
		d.advice.asked = time.Now()
		if start, end, err := m.authority.renewalWindow(ctx, certificate); err == nil && !start.IsZero() {
			d.advice.renewAt = start.Add(end.Sub(start) / 2)
		}
	}
	return slices.MinFunc([]time.Time{due, d.advice.renewAt}, time.Time.Compare)
}

// keep looks after a domain until it is dropped.
func (m *Manager) keep(ctx context.Context, d *domain) {
	for {
		next, err := m.renewIfDue(ctx, d)
		if err != nil && ctx.Err() == nil {
			m.Log.Error("cannot look after a certificate", "domain", d.name, "error", err)
			next = time.Now().Add(databaseRetry)
		}
		if next.After(time.Now()) {
			d.hasTried()
		}
		if !sleep(ctx, min(time.Until(next), time.Until(calendar.NextHour(time.Now())))) {
			return
		}
	}
}

// due gives the time of the next order, and the failures before it.
func (m *Manager) due(ctx context.Context, d *domain) (time.Time, failures, error) {
	if err := m.load(ctx, d); err != nil {
		return time.Time{}, failures{}, err
	}
	longestWait := 24 * time.Hour
	if certificate := d.certificate.Load(); certificate != nil {
		if due := m.renewAt(ctx, d, certificate); due.After(time.Now()) {
			return due, failures{}, nil
		}
		longestWait = lifetime(certificate.Leaf) / 10
	}
	f, err := m.Repo.failures(ctx, d.name)
	if calendar.IsAhead(f.Last) {
		f = failures{}
	}
	if !d.hasAsked {
		f.Tries = 0 // the owner may have restarted vvv, or set the domain again, to fix it
	}
	return f.nextTry(longestWait), f, err
}

func (m *Manager) renewIfDue(ctx context.Context, d *domain) (_ time.Time, err error) {
	if next, _, err := m.due(ctx, d); err != nil || next.After(time.Now()) {
		return next, err
	}
	if err := m.Repo.Lock(ctx, d.name); err != nil {
		return time.Time{}, err
	}
	defer func() { err = errors.Join(err, m.Repo.Unlock(ctx, d.name)) }()
	next, f, err := m.due(ctx, d) // another instance may have had the lock
	if err != nil || next.After(time.Now()) {
		return next, err
	}
	d.hasAsked = true
	way := f.Tries % ways
	pem, err := m.authority.order(ctx, d.name, way)
	switch {
	case err == nil:
		f = failures{Validations: f.Validations}
		err = m.store(ctx, d, pem)
	case ctx.Err() == nil:
		m.Log.Warn("cannot get a certificate", "domain", d.name, "challenge", challengeNames[way], "error", err)
		f.add(err, time.Now())
		err = nil
	}
	if err == nil {
		err = m.Repo.putFailures(context.WithoutCancel(ctx), d.name, f)
	}
	if m.Changed != nil {
		m.Changed(d.name)
	}
	return time.Time{}, err
}

// store serves the certificate at once, and outwaits a database that is away: only five are issued in a week.
func (m *Manager) store(ctx context.Context, d *domain, pem []byte) error {
	certificate, _ := tls.X509KeyPair(pem, pem) // order has checked it
	d.certificate.Store(&certificate)
	m.Log.Info("got a certificate", "domain", d.name, "expires", certificate.Leaf.NotAfter)
	for {
		if err := m.Repo.Store(context.WithoutCancel(ctx), d.name, pem); err == nil || !sleep(ctx, databaseRetry) {
			return err
		}
	}
}
