package sharedread

import (
	"context"
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEachCallerSeesWhatCameBeforeItsCall(t *testing.T) {
	var stored atomic.Int64
	g := Group[int, int64]{Read: func(_ context.Context, keys []int) (map[int]int64, error) {
		assert.LessOrEqual(t, len(keys), maxCallers)
		now, values := stored.Load(), map[int]int64{}
		runtime.Gosched() // a caller who joined now would be too late
		for _, key := range keys {
			values[key] = now
		}
		return values, nil
	}}
	var callers sync.WaitGroup
	for key := range 3 * maxCallers {
		callers.Go(func() {
			for range 50 {
				written := stored.Add(1)
				seen, found, err := g.Get(t.Context(), key)
				assert.True(t, found && err == nil && seen >= written)
			}
		})
	}
	callers.Wait()
}

func TestAMissingKeyAndAFailure(t *testing.T) {
	var failure error
	g := Group[string, int]{Read: func(context.Context, []string) (map[string]int, error) { return nil, failure }}
	_, found, err := g.Get(t.Context(), "a")
	require.NoError(t, err)
	assert.False(t, found)
	failure = errors.New("down")
	_, _, err = g.Get(t.Context(), "a")
	assert.Same(t, failure, err)
}
