package auth

import (
	"net/netip"
	"sync"
	"time"

	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/budget"
)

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
