package records

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

func TestChunksShortenToHoldALongMessage(t *testing.T) {
	repo := openRepository(t)
	long := strings.Repeat("x", maxListedFields/2)
	arrivals := make([]interfaces.Arrival, longChunk+pageSize+1)
	for i := range arrivals {
		arrivals[i] = sent{value: fmt.Sprint(i)}.arrival(interfaces.Push{Collection: "c"})
	}
	arrivals[1] = sent{value: long}.arrival(interfaces.Push{Collection: "c"})
	save(t, repo, arrivals...)

	var lengths []int
	var values []string
	for chunk, err := range repo.Chunks(ctx, "c", false, math.MaxInt64) {
		require.NoError(t, err)
		assert.False(t, chunk.IsPartial)
		lengths = append(lengths, chunk.Records)
		fields, err := formdata.Unpack(chunk.Packed)
		require.NoError(t, err)
		for _, f := range fields {
			values = append(values, f.Value)
		}
	}
	assert.Equal(t, []int{longChunk, pageSize, 1}, lengths)
	assert.Len(t, values, len(arrivals))
	assert.Contains(t, values, long)
}

func TestChunksHaveEachRecordOnce(t *testing.T) {
	repo := openRepository(t)
	var want []string
	for batch := range 9 {
		var values []string
		var arrivals []interfaces.Arrival
		for i := range pageSize / 2 {
			values = append(values, fmt.Sprint(batch, " ", i))
			arrivals = append(arrivals, sent{value: values[i]}.arrival(interfaces.Push{Collection: "c"}))
		}
		save(t, repo, arrivals...)
		want = append(want, values...)
	}
	var got []string
	for chunk, err := range repo.Chunks(ctx, "c", false, math.MaxInt64) {
		require.NoError(t, err)
		fields, err := formdata.Unpack(chunk.Packed)
		require.NoError(t, err)
		assert.Len(t, fields, chunk.Records)
		assert.Equal(t, min(longChunk, len(want)-len(got)), chunk.Records)
		for _, f := range fields {
			got = append(got, f.Value)
		}
		assert.EqualValues(t, len(want)-len(got)+1, chunk.Oldest)
	}
	slices.Sort(want)
	slices.Sort(got)
	assert.Equal(t, want, got)
}
