package auth

import (
	"cmp"
	"maps"
	"math"
	"net/netip"
	"sync"
	"time"

	"github.com/dustin/go-humanize/english"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/budget"
)

// How many wrong passwords there may be in a guessSpan. One address alone cannot use up an account's.
const (
	guessSpan           = 10 * time.Minute
	maxByAddress        = 30
	maxByAccount        = 30
	maxByAddressAccount = 10
	maxByKnownBrowser   = 10
	maxResetsByAddress  = 10
)

// allowance is one count of tries. An account is counted whether or not it exists.
type allowance struct {
	purpose string
	email   string
	address netip.Prefix
	limit   int
}

func strangerAllowances(email string, client netip.Addr) []allowance {
	address := budget.Visitor(client)
	return []allowance{
		{purpose: "address", address: address, limit: maxByAddress},
		{purpose: "account", email: email, limit: maxByAccount},
		{purpose: "both", email: email, address: address, limit: maxByAddressAccount},
	}
}

// knownBrowserAllowances are ones that no stranger can use up.
func knownBrowserAllowances(email string) []allowance {
	return []allowance{{purpose: "browser", email: email, limit: maxByKnownBrowser}}
}

func resetAllowances(client netip.Addr) []allowance {
	return []allowance{{purpose: "reset", address: budget.Visitor(client), limit: maxResetsByAddress}}
}

// guesses counts a try before it is checked, so that many at once gain nothing.
type guesses struct {
	mu    sync.Mutex
	tries window[allowance]
}

func newGuesses() *guesses { return &guesses{tries: window[allowance]{span: guessSpan}} }

// take uses one try of each allowance, or of none.
func (g *guesses) take(allowances []allowance, now time.Time) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	var wait time.Duration
	for _, a := range allowances {
		wait = max(wait, g.tries.wait(a, a.limit, now))
	}
	if wait > 0 {
		minutes := english.Plural(int(math.Ceil(wait.Minutes())), "minute", "")
		return &apperr.Error{Code: apperr.RateLimited, RetryAfter: wait, Message: "too many tries: wait " + minutes}
	}
	for _, a := range allowances {
		g.tries.add(a, now)
	}
	return nil
}

// giveBack is for a try that was right, or was never checked.
func (g *guesses) giveBack(allowances []allowance) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for _, a := range allowances {
		g.tries.dropLast(a)
	}
}

// An IP address may send this many wrong passwords for pages in that time.
const (
	maxPageGuesses = 20
	pageGuessSpan  = 10 * time.Minute
)

// Guesses implements interfaces.Guesses. Its count is apart from the console's, so neither locks the other.
type Guesses struct {
	mu    sync.Mutex
	wrong window[netip.Prefix]
}

var _ interfaces.Guesses = (*Guesses)(nil)

// NewGuesses makes a Guesses.
func NewGuesses() *Guesses { return &Guesses{wrong: window[netip.Prefix]{span: pageGuessSpan}} }

// Try implements interfaces.Guesses.
func (g *Guesses) Try(client netip.Addr, correct bool) error {
	visitor := budget.Visitor(client)
	now := time.Now()
	g.mu.Lock()
	defer g.mu.Unlock()
	if wait := g.wrong.wait(visitor, maxPageGuesses, now); wait > 0 {
		return rateLimited(wait, "too many wrong passwords came from this IP address; wait ten minutes")
	}
	if !correct {
		g.wrong.add(visitor, now)
	}
	return nil
}

// maxWindowKeys bounds memory against someone with very many addresses.
const maxWindowKeys = 50_000

// window remembers the recent events for each K. Its user locks it.
type window[K comparable] struct {
	// span is a minute unless it is set.
	span   time.Duration
	events map[K][]time.Time
	swept  time.Time
}

func (w *window[K]) length() time.Duration { return cmp.Or(w.span, time.Minute) }

func (w *window[K]) recent(key K, now time.Time) []time.Time {
	events := w.events[key]
	for len(events) > 0 && now.Sub(events[0]) >= w.length() {
		events = events[1:]
	}
	return events
}

// wait is how long until key has had fewer than limit events in the window.
func (w *window[K]) wait(key K, limit int, now time.Time) time.Duration {
	events := w.recent(key, now)
	if len(events) < limit {
		return 0
	}
	return events[len(events)-limit].Add(w.length()).Sub(now)
}

// add returns how many events key has now had in the window.
func (w *window[K]) add(key K, now time.Time) int {
	if w.events == nil {
		w.events = map[K][]time.Time{}
	}
	if now.Sub(w.swept) >= w.length() {
		w.swept = now
		maps.DeleteFunc(w.events, func(k K, _ []time.Time) bool { return len(w.recent(k, now)) == 0 })
	}
	if _, known := w.events[key]; !known && len(w.events) == maxWindowKeys {
		for other := range w.events { // one at random is forgotten
			delete(w.events, other)
			break
		}
	}
	w.events[key] = append(w.recent(key, now), now)
	return len(w.events[key])
}

// dropLast undoes an add.
func (w *window[K]) dropLast(key K) {
	if events := w.events[key]; len(events) > 1 {
		w.events[key] = events[:len(events)-1]
	} else {
		delete(w.events, key)
	}
}
