package auth

import (
	"log/slog"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/tests/testdb"
)

func TestAnEntryLastsAMinute(t *testing.T) {
	database, token := testdb.Open(t), NewToken("the-token")
	signIns := NewSignIns(token, NewRepository(database), Events{DB: database, Log: slog.New(slog.DiscardHandler)})
	start := time.Now()
	for after, isLate := range map[time.Duration]bool{59 * time.Second: false, 61 * time.Second: true} {
		token.now = func() time.Time { return start }
		secret, err := signIns.NewEntry(t.Context())
		require.NoError(t, err)
		token.now = func() time.Time { return start.Add(after) }
		_, err = signIns.Enter(t.Context(), secret, netip.IPv6Loopback())
		assert.Equal(t, isLate, err != nil)
		assert.Equal(t, isLate, apperr.Is(err, apperr.Gone))
	}
}
