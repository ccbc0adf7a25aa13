package certificates

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"math/big"
	"net/http"
	"net/http/httptest"
	"net/url"
	"testing"
	"time"

	"github.com/mholt/acmez/v3/acme"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/config"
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

func TestTheAuthorityCanAskForAnEarlierRenewalButNoLaterOne(t *testing.T) {
	const day = 24 * time.Hour
	now := time.Now().Truncate(time.Second)
	var window time.Time
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		if r.URL.Path == "/dir" {
			_, _ = fmt.Fprintf(w, `{"newOrder": "http://%s/order", "renewalInfo": "http://%[1]s/ari"}`, r.Host)
			return
		}
		_, _ = fmt.Fprintf(w, `{"suggestedWindow": {"start": %q, "end": %q}}`,
			window.Add(-time.Hour).Format(time.RFC3339), window.Add(time.Hour).Format(time.RFC3339))
	}))
	defer server.Close()
	c := config.Defaults()
	c.ACME.URL, _ = url.Parse(server.URL + "/dir")
	m := &Manager{authority: newAuthority(c, &Repository{})}
	defer m.authority.close()
	certificate := &tls.Certificate{Leaf: &x509.Certificate{
		SerialNumber: big.NewInt(1), AuthorityKeyId: []byte{1}, NotBefore: now.Add(-10 * day), NotAfter: now.Add(80 * day),
	}}
	for asked, want := range map[time.Duration]time.Duration{day: day, 70 * day: 50 * day} {
		window = now.Add(asked)
		assert.WithinDuration(t, now.Add(want), m.renewAt(t.Context(), &domain{}, certificate), 0)
	}
}
