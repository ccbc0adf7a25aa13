package budget

import (
	"sync/atomic"
	"time"
)

// Holder is a connection or a request, as far as a Budget must know it to take
// something back. The zero Holder is never interrupted.
type Holder struct {
	// Interrupt ends the wait for the client, and with it the holder's claims.
	Interrupt func()
	// waiting is when the client last made progress, in Unix nanoseconds, or 0 while the server is working for it.
	waiting atomic.Int64
	idle    atomic.Bool
	site    atomic.Pointer[Site]
}

// Site stands for one of a server's sites. One that holds much gives way to the others.
type Site struct{ _ byte }

// Serves says whose request the holder has, or had last. It is nil on a server with one site.
func (h *Holder) Serves(site *Site) { h.site.Store(site) }

// Idle says that the holder is between requests.
func (h *Holder) Idle() {
	h.waiting.Store(time.Now().UnixNano())
	h.idle.Store(true)
}

// Waiting says that the holder waits for its client, which last made progress at since.
func (h *Holder) Waiting(since time.Time) {
	h.idle.Store(false)
	h.waiting.Store(since.UnixNano())
}

// Working says that the next step is the server's, so that nothing is gained by an interruption.
func (h *Holder) Working() {
	h.idle.Store(false)
	h.waiting.Store(0)
}

// stillFor is how long the client has kept the holder waiting. It is false while it does not.
func (h *Holder) stillFor(now time.Time) (time.Duration, bool) {
	since := h.waiting.Load()
	return now.Sub(time.Unix(0, since)), since != 0 && h.Interrupt != nil
}
