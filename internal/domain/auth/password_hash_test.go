package auth

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAFullQueueRefusesAndLeavesOtherQueuesOpen(t *testing.T) {
	worker := NewHashWorker()
	strangers := worker.newQueue()
	known := worker.newQueue()
	worker.turn <- struct{}{}
	ctx, hangUp := context.WithCancel(t.Context())
	results := make(chan error)
	for range hashQueueLength + 1 {
		go func() {
			_, err := strangers.hash(ctx, "a guess")
			results <- err
		}()
	}
	require.ErrorIs(t, <-results, errHashersBusy)
	_, err := known.hash(canceled(t), "a password")
	require.ErrorIs(t, err, context.Canceled, "it got a place")

	hangUp()
	for range hashQueueLength {
		require.ErrorIs(t, <-results, context.Canceled)
	}
	assert.Empty(t, strangers.places)
}

func canceled(t *testing.T) context.Context {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	return ctx
}
