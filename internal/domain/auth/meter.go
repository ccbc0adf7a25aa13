package auth

import (
	"context"
	"net/netip"
	"sync"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/grant"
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

const (

	// A form's text counts as files do once it is larger than people write.
	// Each field also stays in the match index, and so in memory.
	freeText    = 128 << 10
	fieldWeight = 1 << 10

	// Spam and blank forms are kept too, within an allowance of their own.
	minDailyJunk   = 1000
	dailyJunkBytes = 256 << 20
)

// quota is what daily limits count.
type quota struct{ uses, bytes int64 }

func (a quota) plus(b quota) quota { return quota{uses: a.uses + b.uses, bytes: a.bytes + b.bytes} }
func (a quota) minus(b quota) quota {
	return quota{uses: a.uses - b.uses, bytes: a.bytes - b.bytes}
}

func costOf(key *interfaces.Key, a interfaces.Attempt) quota {
	var files, text int64
	for _, f := range a.Fields {
		text += int64(fieldWeight + len(f.Name) + len(f.Value))
		if f.File != nil {
			files += f.File.Size
		}
	}
	if key.Daily == 0 || a.Action != interfaces.ActionPush {
		text = 0
	}
	return quota{uses: 1, bytes: files + max(0, text-freeText)}
}

func isJunk(a interfaces.Attempt) bool {
	if a.Action == interfaces.ActionPush && a.Spam {
		return true
	}
	return a.Action != interfaces.ActionCall && !a.Fields.IsFilledIn()
}

// checkDailyLimits gives the reason for a refusal, or "". A form with no bytes to count passes a limit on bytes.
func checkDailyLimits(key *interfaces.Key, all, visitor, cost quota) string {
	all = all.plus(cost)
	visitor = visitor.plus(cost)
	switch {
	case key.Daily > 0 && all.uses > key.Daily:
		return "this form has reached its limit for today"
	case cost.bytes > 0 && all.bytes > grant.DailyBytes:
		return "this form has reached its limit of 1 GiB of files and long texts for today"
	case key.Daily > 0 && visitor.uses > key.DailyPerVisitor():
		return "your IP address has reached its share of this form's limit for today"
	// Where the owner allows very large files, one may be more than the share.
	case cost.bytes > 0 && visitor.uses > 1 && visitor.bytes > grant.DailyBytes/grant.VisitorShare:
		return "your IP address has reached its share of this form's limit on files and long texts for today"
	}
	return ""
}

func checkJunk(key *interfaces.Key, junk, cost quota) string {
	junk = junk.plus(cost)
	if key.Daily > 0 && junk.uses > max(key.Daily, minDailyJunk) || cost.bytes > 0 && junk.bytes > dailyJunkBytes {
		return "this form was blank or had a hidden field filled in, and too many like it have come today"
	}
	return ""
}
