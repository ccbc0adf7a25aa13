package auth

import (
	"crypto/sha256"
	"crypto/subtle"
	"net/netip"
	"sync"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/grant"
	"github.com/vvv-forms/vvv/internal/lib/budget"
)

// maxGuesses wrong tokens in a minute lock an address out for the next.
const maxGuesses = 20

// Token checks the owner's token, and slows those who guess at it.
type Token struct {
	digest [sha256.Size]byte
	now    func() time.Time

	// mu makes a check and its count one step, however many guesses come at once.
	mu       sync.Mutex
	guesses  window[netip.Prefix]
	lockouts window[netip.Prefix]
	// unchecked has the digests of credentials that the database could not be asked about.
	unchecked window[string]
}

// NewToken keeps only a digest of the token.
func NewToken(token string) *Token {
	return &Token{digest: sha256.Sum256([]byte(token)), now: time.Now}
}

// is compares digests, so that not even the token's length shows in the time taken.
func (t *Token) is(credential string) bool {
	digest := sha256.Sum256([]byte(credential))
	return subtle.ConstantTimeCompare(digest[:], t.digest[:]) == 1
}

// Check returns nil for the owner's token, unless the client is locked out.
func (t *Token) Check(credential string, client netip.Addr) error {
	if credential == "" {
		return apperr.Errorf(apperr.Unauthorized,
			"unauthorized: send the token or a form key in the field VICI, or as Authorization: Bearer")
	}
	correct := t.is(credential)
	if err := t.try(client, correct); err != nil || correct {
		return err
	}
	return apperr.Errorf(apperr.Unauthorized, "unauthorized: the token or form key is wrong, or has been revoked")
}

// try counts a wrong guess. It fails under a lockout, whether or not the guess is correct.
func (t *Token) try(client netip.Addr, correct bool) error {
	visitor := budget.Visitor(client)
	now := t.now()
	t.mu.Lock()
	defer t.mu.Unlock()
	if wait := t.lockouts.wait(visitor, 1, now); wait > 0 {
		return &apperr.Error{
			Code: apperr.RateLimited, RetryAfter: wait,
			Message: "too many wrong tokens from this IP address: wait a minute",
		}
	}
	if !correct {
		t.countGuess(visitor, now)
	}
	return nil
}

func (t *Token) countGuess(visitor netip.Prefix, now time.Time) {
	if t.guesses.add(visitor, now) >= maxGuesses {
		t.lockouts.add(visitor, now)
	}
}

// noteUnchecked keeps an outage from being a time when guesses are free. Visitors
// send the same few keys again and again, so only a credential that is new counts.
func (t *Token) noteUnchecked(credential string, client netip.Addr) {
	id := grant.Digest(credential)
	visitor := budget.Visitor(client)
	now := t.now()
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.unchecked.wait(id, 1, now) == 0 && t.lockouts.wait(visitor, 1, now) == 0 {
		t.unchecked.add(id, now)
		t.countGuess(visitor, now)
	}
}

// accepts is Check that counts nothing.
func (t *Token) accepts(credential string, client netip.Addr) bool {
	correct := t.is(credential)
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.lockouts.wait(budget.Visitor(client), 1, t.now()) == 0 && correct
}
