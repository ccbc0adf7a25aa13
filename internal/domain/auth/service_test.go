package auth

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/mock"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/grant"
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
	return NewService(token, repo, AccessTokens{Owner: token}), repo, &now
}

func TestALockoutLastsAMinute(t *testing.T) {
	s, _, now := newService(t)
	for range 3 * maxGuesses { // too slow to be locked out
		*now = now.Add(4 * time.Second)
		require.True(t, apperr.Is(s.token.Check("wrong", client), apperr.Unauthorized))
	}
	*now = now.Add(time.Minute)
	for range maxGuesses {
		require.NoError(t, s.token.Check("right", client))
		require.True(t, apperr.Is(s.token.Check("wrong", client), apperr.Unauthorized))
	}
	*now = now.Add(59 * time.Second)
	assert.Equal(t, time.Second, apperr.From(s.token.Check("right", client)).RetryAfter)
	*now = now.Add(time.Second)
	assert.NoError(t, s.token.Check("right", client))
}

func TestAnOutageAdmitsNobodyAndGuessesStillCount(t *testing.T) {
	s, repo, _ := newService(t)
	_, key, err := s.Identify(t.Context(), "right", client)
	require.NoError(t, err, "the owner needs no database")
	require.Nil(t, key)

	repo.EXPECT().Key(mock.Anything, mock.Anything).Return(interfaces.Key{}, errDisk)
	for range 3 * maxGuesses {
		_, _, err := s.Identify(t.Context(), "a-visitors-key", client)
		require.ErrorIs(t, err, errDisk)
	}
	_, _, err = s.Identify(t.Context(), "right", client)
	require.NoError(t, err, "a key that could not be checked is no wrong guess")

	for i := range maxGuesses {
		_, _, err := s.Identify(t.Context(), fmt.Sprint("wrong", i), client)
		require.ErrorIs(t, err, errDisk)
	}
	_, _, err = s.Identify(t.Context(), "right", client)
	assert.ErrorIs(t, err, errDisk, "locked out, the right token looks like any other")
}

func TestDailyLimitsOutliveAFailedFlushAndEndAtMidnight(t *testing.T) {
	s, repo, now := newService(t)
	key := &interfaces.Key{Name: "k", Value: "v", Grants: grant.Grants{Collection: "c", Push: true, Files: true, Daily: 3}}
	push := func(fileSize int64) error {
		fields := formdata.Fields{{Name: "f", File: &formdata.File{Size: fileSize}}}
		return accept(s, key, interfaces.Attempt{Fields: fields, Client: client})
	}
	require.NoError(t, push(grant.DailyBytes))
	require.ErrorContains(t, push(1), "1 GiB")

	repo.EXPECT().AddUsage(mock.Anything, mock.Anything).Return(errDisk).Once()
	require.ErrorIs(t, s.Flush(t.Context()), errDisk)
	require.NoError(t, push(0))
	repo.EXPECT().AddUsage(mock.Anything, map[string]interfaces.Usage{"v": {Day: dayOf(*now), Uses: 2, FileBytes: grant.DailyBytes, LastUsed: *now}}).Return(nil).Once()
	require.NoError(t, s.Flush(t.Context()))

	require.NoError(t, push(0))
	assert.Equal(t, time.Hour, apperr.From(push(0)).RetryAfter)
	*now = now.Add(time.Hour)
	assert.NoError(t, push(1))
}

func accept(s *Service, key *interfaces.Key, push interfaces.Attempt) error {
	push.Action, push.Target = interfaces.ActionPush, key.Collection
	if err := s.Admit(key, push); err != nil {
		return err
	}
	settle, err := s.Charge(key, push)
	if err == nil {
		settle(true)
	}
	return err
}

func TestOneAddressGetsAFifthOfTheLimits(t *testing.T) {
	s, repo, now := newService(t)
	repo.EXPECT().CreateKey(mock.Anything, mock.Anything).Return(nil)
	grants := grant.Grants{Collection: "c", Push: true, Files: true, Daily: grant.DefaultDaily}
	key, err := s.CreateKey(t.Context(), interfaces.Key{Name: "new", Grants: grants})
	require.NoError(t, err)
	message := interfaces.Attempt{Fields: formdata.Fields{{Name: "a", Value: "1"}}, Client: client}
	for range grant.DefaultDaily / 5 {
		require.NoError(t, accept(s, &key, message))
	}
	assert.ErrorContains(t, accept(s, &key, message), "your IP address has reached its share")

	message.Client = client.Next()
	upload := interfaces.Attempt{Fields: formdata.Fields{{Name: "f", File: &formdata.File{Size: 150 << 20}}}, Client: message.Client}
	require.NoError(t, accept(s, &key, upload))
	assert.ErrorContains(t, accept(s, &key, upload), "its share")
	assert.NoError(t, accept(s, &key, message))
	*now = now.Add(time.Hour)
	assert.NoError(t, accept(s, &key, upload))
}

func TestARefusedFormGivesNoneOfAnAddressesShareBack(t *testing.T) {
	s, _, _ := newService(t)
	key := &interfaces.Key{Name: "k", Value: "v", Grants: grant.Grants{Collection: "c", Push: true, Files: true}}
	upload := interfaces.Attempt{Fields: formdata.Fields{{Name: "f", File: &formdata.File{Size: 150 << 20}}}, Client: client}
	require.NoError(t, accept(s, key, upload))
	settle, err := s.Charge(key, interfaces.Attempt{
		Action: interfaces.ActionPush, Target: "c", Fields: formdata.Fields{{Name: "a", Value: "1"}}, Client: client,
	})
	require.NoError(t, err)
	settle(false)
	assert.ErrorContains(t, accept(s, key, upload), "its share")
}

func TestSpamAndLongTextsAreBoundedApartFromOrdinaryForms(t *testing.T) {
	s, _, _ := newService(t)
	key := &interfaces.Key{Name: "k", Value: "v", Grants: grant.Grants{Collection: "c", Push: true, Daily: 2000}}
	message := formdata.Fields{{Name: "a", Value: "1"}}
	for range key.Daily {
		require.NoError(t, accept(s, key, interfaces.Attempt{Fields: message, Spam: true}))
	}
	assert.ErrorContains(t, accept(s, key, interfaces.Attempt{Fields: message, Spam: true}), "too many like it")
	var err error
	for i := 0; i < 1300 && err == nil; i++ {
		err = accept(s, key, interfaces.Attempt{Fields: slices.Repeat(message, 1000)})
	}
	assert.ErrorContains(t, err, "long texts")
	assert.NoError(t, accept(s, key, interfaces.Attempt{Fields: message}))
}
