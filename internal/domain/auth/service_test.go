package auth

import (
	"errors"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/mock"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/tests/mocks"
)

var (
	client  = netip.MustParseAddr("192.0.2.1")
	errDisk = errors.New("disk failed")
)

// newService has a clock that moves only when the test moves it.
func newService(t *testing.T) (*Service, *mocks.KeyRepository, *time.Time) {
	token, repo, now := NewToken("right"), mocks.NewKeyRepository(t), time.Date(2030, 1, 1, 23, 0, 0, 0, time.UTC)
	token.now = func() time.Time { return now }
	return NewService(token, repo), repo, &now
}

func TestALockoutLastsAMinute(t *testing.T) {
	s, _, now := newService(t)
	for range 3 * maxGuesses { // too slow to be locked out
		*now = now.Add(4 * time.Second)
		require.True(t, interfaces.Is(s.token.Check("wrong", client), interfaces.Unauthorized))
	}
	*now = now.Add(time.Minute)
	for range maxGuesses {
		require.NoError(t, s.token.Check("right", client))
		require.True(t, interfaces.Is(s.token.Check("wrong", client), interfaces.Unauthorized))
	}
	*now = now.Add(59 * time.Second)
	assert.Equal(t, time.Second, interfaces.AsError(s.token.Check("right", client)).RetryAfter)
	*now = now.Add(time.Second)
	assert.NoError(t, s.token.Check("right", client))
}

func TestAnOutageAdmitsNobodyAndGuessesStillCount(t *testing.T) {
	s, repo, _ := newService(t)
	key, err := s.Identify(t.Context(), "right", client)
	require.NoError(t, err, "the owner needs no database")
	require.Nil(t, key)

	repo.EXPECT().Key(mock.Anything, mock.Anything).Return(interfaces.Key{}, errDisk)
	for range maxGuesses {
		_, err := s.Identify(t.Context(), "wrong", client)
		require.ErrorIs(t, err, errDisk)
	}
	_, err = s.Identify(t.Context(), "right", client)
	assert.ErrorIs(t, err, errDisk, "locked out, the right token looks like any other")
}

func TestDailyLimitsOutliveAFailedFlushAndEndAtMidnight(t *testing.T) {
	s, repo, now := newService(t)
	key := &interfaces.Key{Name: "k", Value: "v", Grants: interfaces.Grants{Collection: "c", Push: true, Files: true, Daily: 3}}
	push := func(fileSize int64) error {
		fields := interfaces.Fields{{Name: "f", File: &interfaces.File{Size: fileSize}}}
		return s.Permit(key, interfaces.Attempt{Action: interfaces.ActionPush, Target: "c", Fields: fields, Client: client})
	}
	require.NoError(t, push(dailyFileBytes))
	require.ErrorContains(t, push(1), "1 GiB")

	repo.EXPECT().AddUsage(mock.Anything, mock.Anything).Return(errDisk).Once()
	require.ErrorIs(t, s.Flush(t.Context()), errDisk)
	require.NoError(t, push(0))
	repo.EXPECT().AddUsage(mock.Anything, map[string]interfaces.Usage{"v": {Day: dayOf(*now), Uses: 2, FileBytes: dailyFileBytes, LastUsed: *now}}).Return(nil).Once()
	require.NoError(t, s.Flush(t.Context()))

	require.NoError(t, push(0))
	assert.Equal(t, time.Hour, interfaces.AsError(push(0)).RetryAfter)
	*now = now.Add(time.Hour)
	assert.NoError(t, push(1))
}
