package integration

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/db/postgres"
	"github.com/vvv-forms/vvv/tests/testdb"
)

func markOfAWrite(t *testing.T, database *db.DB) (mark db.Mark) {
	t.Helper()
	require.NoError(t, database.WriteBatch(t.Context(), func(batch db.Batch) (err error) {
		if mark, err = batch.Mark(t.Context()); err != nil {
			return err
		}
		return batch.Later.PutCollection(t.Context(), generated.PutCollectionParams{Name: "c", LastSeq: rand.Int64()})
	}))
	return mark
}

// On PostgreSQL, a write of any other test comes between two of ours, so it can take several tries.
func TestAWriteFollowsTheOneBeforeIt(t *testing.T) {
	database := testdb.Open(t)
	for range 1000 {
		earlier := markOfAWrite(t, database)
		if markOfAWrite(t, database).Follows(earlier) {
			return
		}
	}
	t.Fatal("no write followed another")
}

func TestAWriteFollowsNoneAcrossAnother(t *testing.T) {
	url := testdb.URL(t)
	ours, theirs := testdb.OpenURL(t, url), testdb.OpenURL(t, url)
	for _, between := range []*db.DB{ours, theirs} {
		earlier := markOfAWrite(t, ours)
		markOfAWrite(t, between)
		assert.False(t, markOfAWrite(t, ours).Follows(earlier))
	}
}

// A standby that missed our write gives that write's transaction ID to theirs.
func TestAWriteFollowsNoneOnAnotherServer(t *testing.T) {
	testdb.NeedPostgres(t)
	primary := testdb.NewCluster(t)
	name := testdb.NewRelay(t, primary.URL)
	open := func(url string) *db.DB {
		database, err := postgres.Open(t.Context(), url)
		require.NoError(t, err)
		t.Cleanup(func() { _ = database.Close() })
		return database
	}
	ours := open(name.URL)
	require.NoError(t, ours.Migrate(t.Context()))
	standby := primary.Standby()

	earlier := markOfAWrite(t, ours)
	primary.Stop()
	standby.Start()
	standby.Promote()
	name.PointAt(standby.URL)
	markOfAWrite(t, open(standby.URL))
	_ = ours.Ping(t.Context()) // if it fails, all the old connections are replaced
	assert.False(t, markOfAWrite(t, ours).Follows(earlier))
}
