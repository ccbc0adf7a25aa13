package auth

import (
	"context"
	"net/netip"
	"sync"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/budget"
	"github.com/vvv-forms/vvv/internal/lib/wake"
)

const day = 24 * time.Hour

// meter counts the use of keys in memory, so that a PULL needs no write.
type meter struct {
	mu    sync.Mutex
	rates window[rateKey]
	today int64
	keys  map[keyID]*dailyUsage
	// unsaved is the use that the database lacks, by each key's value.
	unsaved map[string]interfaces.Usage
	used    wake.Signal
}

// keyID tells a key from an earlier one of the same name.
type keyID struct {
	name    string
	created int64
}

func idOf(key *interfaces.Key) keyID { return keyID{name: key.Name, created: key.Created.UnixMicro()} }

type rateKey struct {
	keyID
	visitor netip.Prefix
}

// dailyUsage is one key's day, as far as this process knows. All but used count forms under way too.
type dailyUsage struct {
	used, pending, junk quota
	byVisitor           map[netip.Prefix]quota
}

func newMeter() *meter {
	return &meter{keys: map[keyID]*dailyUsage{}, unsaved: map[string]interfaces.Usage{}}
}

// addUsage joins two accounts of one key. The counts of an earlier day fall away.
func addUsage(a, b interfaces.Usage) interfaces.Usage {
	if b.Day > a.Day {
		a = interfaces.Usage{Day: b.Day, LastUsed: a.LastUsed}
	}
	if b.Day == a.Day {
		a.Uses += b.Uses
		a.FileBytes += b.FileBytes
	}
	if b.LastUsed.After(a.LastUsed) {
		a.LastUsed = b.LastUsed
	}
	return a
}

func dayOf(t time.Time) int64 { return t.Unix() / int64(day.Seconds()) }

// dailyUsageOf also takes in other instances' uses, which the stored count has.
func (m *meter) dailyUsageOf(id keyID, key *interfaces.Key, now time.Time) *dailyUsage {
	if today := dayOf(now); today > m.today {
		m.today = today
		clear(m.keys)
	}
	d := m.keys[id]
	if d == nil {
		d = &dailyUsage{byVisitor: map[netip.Prefix]quota{}}
		m.keys[id] = d
	}
	// The stored count lags during a flush, so what is known never goes down.
	stored := addUsage(addUsage(interfaces.Usage{Day: m.today}, key.Usage), m.unsaved[key.Value])
	d.used = quota{uses: max(d.used.uses, stored.Uses), bytes: max(d.used.bytes, stored.FileBytes)}
	return d
}

// reserve holds a place in the key's daily limits until it is settled.
func (m *meter) reserve(key *interfaces.Key, a interfaces.Attempt, now time.Time) (interfaces.Settle, error) {
	visitor := budget.Visitor(a.Client)
	cost := costOf(key, a)
	junk := isJunk(a)

	m.mu.Lock()
	defer m.mu.Unlock()
	d := m.dailyUsageOf(idOf(key), key, now)
	var refusal string
	if junk {
		refusal = checkJunk(key, d.junk, cost)
	} else {
		refusal = checkDailyLimits(key, d.used.plus(d.pending), d.byVisitor[visitor], cost)
	}
	if refusal != "" {
		return nil, rateLimited(now.Truncate(day).Add(day).Sub(now), refusal)
	}
	if junk {
		return m.reserveJunk(d, cost), nil
	}

	d.pending = d.pending.plus(cost)
	var share quota
	if key.Daily > 0 || cost.bytes > 0 {
		share = cost
		d.byVisitor[visitor] = d.byVisitor[visitor].plus(share)
	}
	return func(accepted bool) {
		m.mu.Lock()
		defer m.mu.Unlock()
		d.pending = d.pending.minus(cost)
		if accepted {
			d.used = d.used.plus(cost)
			use := interfaces.Usage{Day: dayOf(now), Uses: cost.uses, FileBytes: cost.bytes, LastUsed: now}
			m.unsaved[key.Value] = addUsage(m.unsaved[key.Value], use)
			m.used.Fire()
		} else if left := d.byVisitor[visitor].minus(share); left.uses > 0 {
			d.byVisitor[visitor] = left
		} else {
			delete(d.byVisitor, visitor)
		}
	}, nil
}

func (m *meter) useRate(key *interfaces.Key, a interfaces.Attempt, now time.Time) error {
	if key.Rate == 0 {
		return nil
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	rate := rateKey{keyID: idOf(key), visitor: budget.Visitor(a.Client)}
	if wait := m.rates.wait(rate, int(key.Rate), now); wait > 0 {
		return rateLimited(wait, "this form was sent too often from one IP address; wait a minute")
	}
	m.rates.add(rate, now)
	return nil
}

func (m *meter) reserveJunk(d *dailyUsage, cost quota) interfaces.Settle {
	d.junk = d.junk.plus(cost)
	return func(accepted bool) {
		m.mu.Lock()
		defer m.mu.Unlock()
		if !accepted {
			d.junk = d.junk.minus(cost)
		}
	}
}

func rateLimited(wait time.Duration, why string) error {
	return &apperr.Error{Code: apperr.RateLimited, RetryAfter: wait, Message: "too many requests: " + why}
}

func (m *meter) putBack(usage map[string]interfaces.Usage) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for value, u := range usage {
		m.unsaved[value] = addUsage(m.unsaved[value], u)
	}
}

// Used fires when there is something to Flush.
func (s *Service) Used() *wake.Signal { return &s.meter.used }

// Flush stores the keys' counts. If it fails, the next one has them too.
func (s *Service) Flush(ctx context.Context) error {
	s.meter.mu.Lock()
	usage := s.meter.unsaved
	s.meter.unsaved = map[string]interfaces.Usage{}
	s.meter.mu.Unlock()
	if len(usage) == 0 {
		return nil
	}
	err := s.repo.AddUsage(ctx, usage)
	if err != nil {
		s.meter.putBack(usage)
	}
	return err
}
