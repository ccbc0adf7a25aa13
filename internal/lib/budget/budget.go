// Package budget shares out something that is limited, such as memory or
// connections. When it runs out, those who hold it without using it give way.
package budget

import (
	"context"
	"net/netip"
	"sync"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
)

const (
	// A holder that has waited for its client this long is quiet, or stalled.
	quiet   = time.Second
	stalled = 10 * time.Second

	// Waiting costs a look at every claim now and then, so few may wait.
	retryInterval        = 50 * time.Millisecond
	maxWaitingPerSite    = 512
	maxWaitingPerVisitor = 256
)

// Visitor is what limits count by: an IPv4 address, or the /64 that one IPv6 customer holds.
func Visitor(client netip.Addr) netip.Prefix {
	client = client.Unmap()
	prefix, _ := client.Prefix(min(client.BitLen(), 64))
	return prefix
}

// Budget is an amount of something.
type Budget struct {
	size, fairShare int64
	// released wakes one of those who wait.
	released chan struct{}

	mu      sync.Mutex
	used    int64
	claims  map[*Claim]int64
	held    map[netip.Prefix]int64
	waiting map[waiter]int
	waiters map[*Site]int
}

type waiter struct {
	site    *Site
	visitor netip.Prefix
}

// New makes a Budget. One visitor may hold all of it while nobody else needs
// it, and can count on its fairShare for as long as it does not stall.
func New(size, fairShare int64) *Budget {
	return &Budget{
		size:      size,
		fairShare: fairShare,
		released:  make(chan struct{}, 1),
		claims:    map[*Claim]int64{},
		held:      map[netip.Prefix]int64{},
		waiting:   map[waiter]int{},
		waiters:   map[*Site]int{},
	}
}

// Claim is one holder's part of a Budget. The zero Claim has no limit. Only one goroutine uses a Claim.
type Claim struct {
	budget  *Budget
	holder  *Holder
	visitor netip.Prefix
	granted int64
}

// Claim starts with nothing. The zero visitor stands for many, such as those behind a proxy.
func (b *Budget) Claim(holder *Holder, visitor netip.Prefix) Claim {
	return Claim{budget: b, holder: holder, visitor: visitor}
}

// Grow raises the claim to total, and reports whether there was room within timeout.
func (c *Claim) Grow(ctx context.Context, total int64, timeout time.Duration) bool {
	if c.budget == nil || total <= c.granted || c.tryGrow(total) {
		return true
	}
	waiter := waiter{site: c.holder.site.Load(), visitor: c.visitor}
	if !c.budget.startWaiting(waiter) {
		return false
	}
	defer c.budget.stopWaiting(waiter)
	// Those who wait for each other's claims must be able to give way.
	if c.holder.waiting.CompareAndSwap(0, time.Now().UnixNano()) {
		defer c.holder.Working()
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	for !c.tryGrow(total) {
		select {
		case <-c.budget.released:
		case <-time.After(retryInterval):
		case <-ctx.Done():
			return false
		}
	}
	return true
}

func (c *Claim) tryGrow(total int64) bool {
	b := c.budget
	b.mu.Lock()
	var interrupted []*Holder
	total = min(total, b.size) // what is larger than the whole can still have it alone
	fits := func() bool { return b.used-b.claims[c]+total <= b.size }
	for !fits() {
		victim := b.victim(c, total)
		if victim == nil {
			break
		}
		b.set(victim, 0)
		interrupted = append(interrupted, victim.holder)
	}
	granted := fits()
	if granted {
		b.set(c, total)
		c.granted = total
	}
	b.mu.Unlock()
	for _, holder := range interrupted {
		holder.Interrupt()
	}
	return granted
}

// Release gives everything back. The Claim can grow again afterwards.
func (c *Claim) Release() {
	if c.granted == 0 {
		return
	}
	c.granted = 0
	c.budget.mu.Lock()
	c.budget.set(c, 0)
	c.budget.mu.Unlock()
	select {
	case c.budget.released <- struct{}{}:
	default:
	}
}

func (b *Budget) set(c *Claim, amount int64) {
	change := amount - b.claims[c]
	b.used += change
	b.claims[c] = amount
	b.held[c.visitor] += change
	if amount == 0 {
		delete(b.claims, c)
	}
	if b.held[c.visitor] == 0 {
		delete(b.held, c.visitor)
	}
}

// victim is the claim that should give way first, or nil if none has to.
func (b *Budget) victim(asking *Claim, total int64) *Claim {
	var best *Claim
	var bestRank int
	var bestStill time.Duration
	now := time.Now()
	askerHolds := b.held[asking.visitor] - b.claims[asking] + total
	bySite := map[*Site]int64{}
	for c, amount := range b.claims {
		if site := c.holder.site.Load(); site != nil {
			bySite[site] += amount
		}
	}
	askersSite := bySite[asking.holder.site.Load()]
	for c := range b.claims {
		still, waits := c.holder.stillFor(now)
		if !waits || c.holder == asking.holder {
			continue
		}
		// Sites come before visitors: a crowd on one site must not push out a single visitor of another.
		itsSite := bySite[c.holder.site.Load()]
		greedy := c.visitor.IsValid() && b.held[c.visitor] > b.fairShare && itsSite >= askersSite
		idle := c.holder.idle.Load()
		rank := 0
		switch {
		case idle && still >= quiet && greedy:
			rank = 5
		case idle && still >= quiet:
			rank = 4
		case greedy && still >= quiet:
			rank = 3
		case still >= stalled:
			rank = 2
		case greedy && c.visitor != asking.visitor && b.held[c.visitor] > askerHolds,
			itsSite > max(b.fairShare, askersSite-b.claims[asking]+total):
			rank = 1
		}
		if rank > bestRank || rank > 0 && rank == bestRank && still > bestStill {
			best, bestRank, bestStill = c, rank, still
		}
	}
	return best
}

func (b *Budget) startWaiting(w waiter) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.waiters[w.site] == maxWaitingPerSite || b.waiting[w] == maxWaitingPerVisitor {
		return false
	}
	b.waiters[w.site]++
	b.waiting[w]++
	return true
}

func (b *Budget) stopWaiting(w waiter) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.waiters[w.site]--; b.waiters[w.site] == 0 {
		delete(b.waiters, w.site)
	}
	if b.waiting[w]--; b.waiting[w] == 0 {
		delete(b.waiting, w)
	}
}

// freeMemory is what any request may hold without a claim. The cap on connections bounds
// that, and it keeps ordinary forms working however full the budget is.
const freeMemory = 32 << 10

// ErrOverBudget is for a request that finds no room in a budget, or has had to give way.
var ErrOverBudget = &apperr.Error{
	Code: apperr.Unavailable, RetryAfter: 5 * time.Second,
	Message: "server busy: too many large forms or answers are in progress. Please try again",
}

// Reserve makes sure of size bytes in all, or fails after waiting for up to timeout.
func (c *Claim) Reserve(ctx context.Context, size int64, timeout time.Duration) error {
	if !c.Grow(ctx, size, timeout) {
		return ErrOverBudget
	}
	return nil
}

// ReserveMemory is Reserve, but for the little that needs no claim.
func (c *Claim) ReserveMemory(ctx context.Context, size int64, timeout time.Duration) error {
	if size <= freeMemory {
		return nil
	}
	return c.Reserve(ctx, size, timeout)
}
