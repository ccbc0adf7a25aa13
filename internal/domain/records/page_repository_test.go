package records

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/tests/testdb"
)

func TestALongWalkGivesEachRecordOnceWhateverIsExpected(t *testing.T) {
	repo := NewRepository(testdb.Open(t))
	var arrivals []interfaces.Arrival
	var want []int64
	for i := range int64(1300) {
		arrivals = append(arrivals, sent{value: fmt.Sprint(i)}.arrival(interfaces.Push{Collection: "c"}))
		want = append(want, i+1)
	}
	save(t, repo, arrivals...)

	// The last page is short, empty, longer than pageSize, and the only one.
	for _, expected := range []int64{0, 650_000, 700_000, 1e9} {
		var seqs []int64
		for record, err := range repo.ManyAfter(ctx, "c", 0, expected) {
			require.NoError(t, err)
			seqs = append(seqs, record.Seq)
		}
		assert.Equal(t, want, seqs, "expecting %d", expected)
	}
}
