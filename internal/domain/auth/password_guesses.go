package auth

import (
	"math"
	"net/netip"
	"sync"
	"time"

	"github.com/dustin/go-humanize/english"

	"github.com/vvv-forms/vvv/internal/apperr"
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
