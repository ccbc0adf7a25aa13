package prefetch

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestItStaysCloseStopsWithTheLoopAndPassesOnAPanic(t *testing.T) {
	made := 0
	count := Of(func(yield func(int, error) bool) {
		for made = 0; made < 100; made++ {
			if !yield(made, nil) {
				return
			}
		}
		panic("the end")
	}, func(int) int { return Chunk })

	for _, err := range count {
		assert.NoError(t, err)
		break
	}
	assert.LessOrEqual(t, made, 4)

	next := 0
	assert.PanicsWithValue(t, "the end", func() {
		for n, err := range count {
			assert.NoError(t, err)
			assert.Equal(t, next, n)
			next++
		}
	})
	assert.Equal(t, 100, next)
}
