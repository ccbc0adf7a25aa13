package budget

import (
	"net/netip"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var (
	ann   = Visitor(netip.MustParseAddr("192.0.2.1"))
	bot   = Visitor(netip.MustParseAddr("2001:db8::1"))
	proxy = netip.Prefix{}
)

type user struct {
	Holder
	claim       Claim
	interrupted bool
}

// take asks for an amount without waiting, and leaves its holder in a state.
func take(t *testing.T, b *Budget, visitor netip.Prefix, amount int64, state func(*Holder)) (*user, bool) {
	u := &user{}
	u.Interrupt = func() { u.interrupted = true }
	u.claim = b.Claim(&u.Holder, visitor)
	state(&u.Holder)
	return u, u.claim.Grow(t.Context(), amount, 0)
}

func TestWhoGivesWay(t *testing.T) {
	idle, working := (*Holder).Idle, (*Holder).Working
	transferring := func(h *Holder) { h.Waiting(time.Now()) }
	for name, c := range map[string]struct {
		holder, asker netip.Prefix
		holds         int64
		state         func(*Holder)
		after         time.Duration
		givesWay      bool
	}{
		"idle":                         {ann, bot, 2, idle, quiet, true},
		"idle, behind a proxy":         {proxy, bot, 9, idle, quiet, true},
		"just connected":               {ann, bot, 2, idle, 0, false},
		"slow, within its share":       {ann, bot, 2, transferring, stalled - 1, false},
		"slow, behind a proxy":         {proxy, bot, 9, transferring, stalled - 1, false},
		"stalled":                      {ann, bot, 2, transferring, stalled, true},
		"past its share":               {bot, ann, 9, transferring, 0, true},
		"past its share, to itself":    {bot, bot, 9, transferring, 0, false},
		"past its share, and quiet":    {bot, bot, 9, transferring, quiet, true},
		"being worked for, however so": {bot, ann, 9, working, time.Hour, false},
	} {
		synctest.Test(t, func(t *testing.T) {
			b := New(10, 3)
			take(t, b, proxy, 10-c.holds, working)
			holder, _ := take(t, b, c.holder, c.holds, c.state)
			time.Sleep(c.after)
			_, granted := take(t, b, c.asker, 1, working)
			assert.Equal(t, c.givesWay, granted, name)
			assert.Equal(t, c.givesWay, holder.interrupted, name)
		})
	}
}

func TestAClaimWaitsForARelease(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := New(10, 3)
		first, granted := take(t, b, ann, 99, (*Holder).Working)
		require.True(t, granted, "more than there is, but alone")
		second, _ := take(t, b, ann, 4, (*Holder).Working)
		assert.False(t, second.claim.Grow(t.Context(), 4, time.Second))
		time.AfterFunc(time.Second, first.claim.Release)
		assert.True(t, second.claim.Grow(t.Context(), 4, 2*time.Second))
		second.claim.Release()
		assert.Zero(t, b.used)
		assert.Empty(t, b.held)
		assert.Empty(t, b.waiting)
	})
}

func TestASiteThatHoldsMoreGivesWayAndNoOther(t *testing.T) {
	flooded, other := &Site{}, &Site{}
	uploadingTo := func(site *Site) func(*Holder) {
		return func(h *Holder) {
			h.Serves(site)
			h.Waiting(time.Now())
		}
	}
	b := New(10, 2)
	crowd := func(n byte) netip.Prefix { return Visitor(netip.AddrFrom4([4]byte{10, 0, 0, n})) }
	for n := range byte(10) {
		_, granted := take(t, b, crowd(n), 1, uploadingTo(flooded))
		require.True(t, granted)
	}
	large, granted := take(t, b, ann, 4, uploadingTo(other))
	require.True(t, granted)
	_, granted = take(t, b, crowd(11), 1, uploadingTo(flooded))
	assert.False(t, granted)
	assert.False(t, large.interrupted)
}
