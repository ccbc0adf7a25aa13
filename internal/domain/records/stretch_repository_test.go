package records

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

func TestStretchesShortenToHoldALongMessage(t *testing.T) {
	repo := openRepository(t)
	long := strings.Repeat("x", maxListedFields/2)
	arrivals := make([]interfaces.Arrival, longStretch+pageSize+1)
	for i := range arrivals {
		arrivals[i] = sent{value: fmt.Sprint(i)}.arrival(interfaces.Push{Collection: "c"})
	}
	arrivals[1] = sent{value: long}.arrival(interfaces.Push{Collection: "c"})
	save(t, repo, arrivals...)

	var lengths []int
	var values []string
	for stretch, err := range repo.Stretches(ctx, "c", false, math.MaxInt64) {
		require.NoError(t, err)
		assert.False(t, stretch.IsPartial)
		lengths = append(lengths, stretch.Records)
		fields, err := formdata.Unpack(stretch.Packed)
		require.NoError(t, err)
		for _, f := range fields {
			values = append(values, f.Value)
		}
	}
	assert.Equal(t, []int{longStretch, pageSize, 1}, lengths)
	assert.Len(t, values, len(arrivals))
	assert.Contains(t, values, long)
}
