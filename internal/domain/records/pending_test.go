package records

import (
	"fmt"
	"iter"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/tests/testdb"
)

// saveAmongMany pushes the values to c, in one transaction with pushes to other collections.
func saveAmongMany(t *testing.T, repo *Repository, values ...string) {
	var arrivals []interfaces.Arrival
	for _, value := range values {
		arrivals = append(arrivals, sent{value: value}.arrival(interfaces.Push{Collection: "c"}))
	}
	for i := range manyCollections - 1 {
		arrivals = append(arrivals, sent{}.arrival(interfaces.Push{Collection: fmt.Sprint("other", i), Keep: true}))
	}
	save(t, repo, arrivals...)
}

func firstLetters(t *testing.T, records iter.Seq2[interfaces.Record, error]) (letters string) {
	for record, err := range records {
		require.NoError(t, err)
		letters += record.Fields[0].Value[:1]
	}
	return letters
}

func countPending(t *testing.T, repo *Repository) int {
	pending, err := repo.q.CountPending(ctx)
	require.NoError(t, err)
	return int(pending)
}

func TestPendingRecordsKeepTheirPlaces(t *testing.T) {
	repo := openRepository(t)
	alone := func(value string) { save(t, repo, sent{value: value}.arrival(interfaces.Push{Collection: "c"})) }
	alone("a")
	alone("f")
	saveAmongMany(t, repo, "g", "b", strings.Repeat("c", maxListedFields), "d")
	alone("e")
	saveAmongMany(t, repo, "f") // a repeat moves an indexed record
	alone("g")                  // and a pending one
	if !testdb.OnPostgres() {
		require.Equal(t, 3+2*(manyCollections-1), countPending(t, repo), "all but the large one")
	}
	for _, when := range []string{"pending", "indexed"} {
		assert.Equal(t, "abcdefg", firstLetters(t, repo.After(ctx, "c", false, 0)), when)
		assert.Equal(t, "gfedcba", firstLetters(t, repo.Before(ctx, "c", false, math.MaxInt64)), when)
		assert.Equal(t, "dcba", firstLetters(t, repo.InState(ctx, "c", interfaces.StateNew, 7)), when)
		seqs, err := repo.Seqs(ctx, "c", 0, 99)
		require.NoError(t, err)
		assert.Equal(t, []int64{1, 4, 5, 6, 7, 8, 9}, seqs, when)
		for stretch, err := range repo.Stretches(ctx, "c", false, math.MaxInt64) {
			require.NoError(t, err)
			assert.Equal(t, 7, stretch.Records, when)
		}
		require.NoError(t, repo.IndexPending(ctx))
		assert.Zero(t, countPending(t, repo))
	}
}

func TestPendingRecordsAreDeletedAndMatched(t *testing.T) {
	repo := openRepository(t)
	saveAmongMany(t, repo, "a", "b", "c")
	deleted, err := repo.DeleteThrough(ctx, "c", false, 2)
	require.NoError(t, err)
	assert.Equal(t, 2, deleted)
	found, err := NewMatcher(repo).Pull(ctx, interfaces.Pull{Collection: "c", Fields: one("answer", "c")})
	require.NoError(t, err)
	assert.Len(t, found.Best, 1)
}

func TestPendingRecordsAreBoundedWithoutTheJob(t *testing.T) {
	if testdb.OnPostgres() {
		t.Skip("no record is pending on PostgreSQL")
	}
	repo := openRepository(t)
	var counts []int
	for batch := range 12 {
		values := make([]string, maxBatch-manyCollections+1)
		for i := range values {
			values[i] = fmt.Sprint(batch, " ", i)
		}
		saveAmongMany(t, repo, values...)
		counts = append(counts, countPending(t, repo))
	}
	assert.Equal(t, maxPending, slices.Max(counts))
	saveAmongMany(t, NewRepository(repo.db), "after a restart")
	assert.Equal(t, manyCollections, countPending(t, repo))
}

func TestStretchesHaveEachRecordOnce(t *testing.T) {
	repo := openRepository(t)
	var want []string
	for batch := range 9 {
		var values []string
		var arrivals []interfaces.Arrival
		for i := range pageSize / 2 {
			values = append(values, fmt.Sprint(batch, " ", i))
			arrivals = append(arrivals, sent{value: values[i]}.arrival(interfaces.Push{Collection: "c"}))
		}
		if batch%2 == 0 { // so that pending records lie above, between and below the others
			saveAmongMany(t, repo, values...)
		} else {
			save(t, repo, arrivals...)
		}
		want = append(want, values...)
	}
	var got []string
	for stretch, err := range repo.Stretches(ctx, "c", false, math.MaxInt64) {
		require.NoError(t, err)
		fields, err := formdata.Unpack(stretch.Packed)
		require.NoError(t, err)
		assert.Len(t, fields, stretch.Records)
		assert.Equal(t, min(longStretch, len(want)-len(got)), stretch.Records)
		for _, f := range fields {
			got = append(got, f.Value)
		}
		assert.EqualValues(t, len(want)-len(got)+1, stretch.Oldest)
	}
	slices.Sort(want)
	slices.Sort(got)
	assert.Equal(t, want, got)
}
