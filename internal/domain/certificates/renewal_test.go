package certificates

import (
	"errors"
	"testing"
	"time"

	"github.com/mholt/acmez/v3/acme"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestANameThatAlwaysFailsStaysWithinTheLimits(t *testing.T) {
	for _, restartsEvery := range []int{1, 3, 1 << 30} {
		start := time.Now()
		var f failures
		var tries []time.Time
		for now := start; now.Sub(start) < 365*24*time.Hour && len(tries) < 2000; {
			tries = append(tries, now)
			f.add(acme.Problem{Detail: "no such host", Resource: acme.Authorization{}}, now)
			f.Tries %= restartsEvery
			now = f.nextTry(24 * time.Hour)
		}
		for i := failuresAnHour; i < len(tries); i++ {
			require.GreaterOrEqual(t, tries[i].Sub(tries[i-failuresAnHour]), time.Hour)
		}
		if restartsEvery > len(tries) {
			assert.Less(t, len(tries), 1152, "Let's Encrypt pauses a name after so many")
			assert.Equal(t, 5*time.Minute, tries[2].Sub(start))
		}
	}
}

func TestAnAuthorityThatIsDownUsesUpNoValidations(t *testing.T) {
	var f failures
	now := time.Now()
	for range 10 {
		f.add(errors.New("connection refused"), now)
	}
	assert.Equal(t, "connection refused", f.reason())
	f.Tries = 0
	assert.Equal(t, now, f.nextTry(time.Hour))
}
