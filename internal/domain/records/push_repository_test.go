package records

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
	"github.com/vvv-forms/vvv/tests/testdb"
)

func TestAPushSeesEveryWriteBeforeIt(t *testing.T) {
	for _, writer := range []string{"this process", "another process"} {
		t.Run(writer, func(t *testing.T) {
			url := testdb.URL(t)
			repo := NewRepository(testdb.OpenURL(t, url))
			other := NewRepository(repo.db)
			if writer == "another process" {
				other = NewRepository(testdb.OpenURL(t, url))
			}
			pushes := 0
			push := func(repo *Repository, times int) {
				for range times {
					pushes++
					save(t, repo, sent{value: fmt.Sprint(pushes)}.arrival(interfaces.Push{Collection: "c"}))
				}
			}
			push(repo, 3)
			push(other, 1)
			push(repo, 2)
			require.NoError(t, other.Configure(ctx, "c", interfaces.CollectionChange{Moderate: new(true)}))
			push(repo, 2)
			require.NoError(t, other.db.Write(ctx, func(q *generated.Queries) error {
				return q.InsertNotification(ctx, generated.InsertNotificationParams{ID: "n", Collection: "c"})
			}))
			push(repo, 2)

			c, err := repo.Collection(ctx, "c")
			require.NoError(t, err)
			assert.Equal(t, []int64{10, 10, 4}, []int64{c.Records, c.LastSeq, c.Unapproved})
			seqs, err := repo.Seqs(ctx, "c", 0, 99)
			require.NoError(t, err)
			assert.Equal(t, []int64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10}, seqs)
			due, err := repo.q.DueDeliveries(ctx, "n", db.Micros(noon.Add(day)), 10)
			require.NoError(t, err)
			assert.Len(t, due, 2)
		})
	}
}

var noon = time.Date(2026, 1, 5, 12, 0, 0, 0, time.UTC)

// sent is a push to a test's collection, some time after noon.
type sent struct {
	after              time.Duration
	value, sender, key string
	spam               bool
}

func (s sent) arrival(push interfaces.Push) interfaces.Arrival {
	push.Fields = one("answer", s.value)
	push.Sender = s.sender
	push.IdempotencyKey = s.key
	push.Spam = s.spam
	return interfaces.Arrival{Push: push, Content: push.Fields.ID(), Time: noon.Add(s.after)}
}

func save(t *testing.T, repo *Repository, arrivals ...interfaces.Arrival) []interfaces.PushResult {
	results, err := repo.SavePushes(ctx, arrivals)
	require.NoError(t, err)
	return results
}

// describe gives each record a letter and each refusal a dash, and lists the records' counts of pushes.
func describe(t *testing.T, repo *Repository, collection string, results []interfaces.PushResult) (string, []int64) {
	letters := map[naming.RecordID]string{}
	var text string
	var pushes []int64
	for _, result := range results {
		if result.Err != nil {
			assert.Same(t, errFull, result.Err)
			text += "-"
			continue
		}
		if letters[result.ID] == "" {
			letters[result.ID] = string(rune('a' + len(letters)))
			record, err := repo.Record(ctx, collection, result.ID)
			require.NoError(t, err)
			pushes = append(pushes, record.Pushes)
		}
		text += letters[result.ID]
	}
	return text, pushes
}

func TestWhichRecordAPushLeadsTo(t *testing.T) {
	keep := interfaces.Push{Keep: true}
	merge := interfaces.Push{}
	keepOne := interfaces.Push{Keep: true, Max: new(int64(1))}
	mergeOne := interfaces.Push{Max: new(int64(1))}
	const almost = time.Microsecond
	cases := []struct {
		name    string
		push    interfaces.Push
		sent    []sent
		records string
		pushes  []int64
	}{
		{"equal content is kept", keep, []sent{{}, {}}, "ab", []int64{1, 1}},
		{"equal content merges", merge, []sent{{}, {}}, "aa", []int64{2}},
		{"a double click", keep, []sent{{sender: "x"}, {sender: "x", after: time.Minute - almost}}, "aa", []int64{2}},
		{"clicks that commit out of order", keep, []sent{{sender: "x", after: time.Second}, {sender: "x"}}, "aa", []int64{2}},
		{"a click does not extend the window", keep,
			[]sent{{sender: "x"}, {sender: "x", after: 30 * time.Second}, {sender: "x", after: time.Minute}, {sender: "x", after: 90 * time.Second}},
			"aabb", []int64{2, 2}},
		{"another sender between clicks", keep, []sent{{sender: "x"}, {sender: "y"}, {sender: "x"}}, "aba", []int64{2, 1}},
		{"a sender's other content", keep, []sent{{sender: "x"}, {sender: "x", value: "no"}}, "ab", []int64{1, 1}},
		{"a sender is no key", keep, []sent{{sender: "x"}, {key: "x"}}, "ab", []int64{1, 1}},
		{"a key lasts a day", keep, []sent{{key: "k"}, {key: "k", after: day - almost}, {key: "k", after: day}}, "aab", []int64{1, 1}},
		{"a key where repeats merge", merge, []sent{{key: "k"}, {key: "k", after: time.Hour}}, "aa", []int64{1}},
		{"a key with other content", keep, []sent{{key: "k"}, {key: "k", value: "no"}, {key: "k"}}, "aba", []int64{1, 1}},
		{"another key", keep, []sent{{key: "k"}, {key: "l"}}, "ab", []int64{1, 1}},
		{"a quick retry is no click", keep, []sent{{sender: "x", key: "k"}, {sender: "x", key: "k"}}, "aa", []int64{1}},
		{"a second click's key", keep, []sent{{sender: "x"}, {sender: "x", key: "k"}, {key: "k", after: time.Hour}}, "aaa", []int64{2}},
		{"spam never counts", keep,
			[]sent{{sender: "x", key: "k", spam: true}, {sender: "x", key: "k"}, {sender: "x", key: "k", spam: true}},
			"abc", []int64{1, 1, 1}},
		{"the last place", keepOne,
			[]sent{{sender: "x", key: "k"}, {sender: "y"}, {sender: "x"}, {key: "k"}, {sender: "y"}}, "a-aa-", []int64{2}},
		{"spam takes no place", keepOne, []sent{{spam: true}, {}, {spam: true}}, "ab-", []int64{1, 1}},
		{"a full collection still merges", mergeOne, []sent{{}, {value: "no"}, {}, {spam: true}}, "a-a-", []int64{2}},
		{"spam needs a place to become good", mergeOne, []sent{{spam: true}, {value: "no"}, {}}, "ab-", []int64{1, 1}},
		{"no places", interfaces.Push{Max: new(int64(0))}, []sent{{}}, "-", nil},
	}
	together := openRepository(t)
	apart := openRepository(t)
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			c.push.Collection = c.name
			var arrivals []interfaces.Arrival
			var oneByOne []interfaces.PushResult
			for _, s := range c.sent {
				arrivals = append(arrivals, s.arrival(c.push))
				oneByOne = append(oneByOne, save(t, apart, s.arrival(c.push))...)
			}
			records, pushes := describe(t, apart, c.name, oneByOne)
			assert.Equal(t, c.records, records, "one by one")
			assert.Equal(t, c.pushes, pushes, "one by one")
			records, pushes = describe(t, together, c.name, save(t, together, arrivals...))
			assert.Equal(t, c.records, records, "in one batch")
			assert.Equal(t, c.pushes, pushes, "in one batch")
		})
	}
}

func TestADoubleClickIsAnnouncedOnce(t *testing.T) {
	repo := openRepository(t)
	require.NoError(t, repo.db.Write(ctx, func(q *generated.Queries) error {
		return q.InsertNotification(ctx, generated.InsertNotificationParams{ID: "n", Collection: "c"})
	}))
	for _, s := range []sent{{sender: "x"}, {sender: "x"}, {sender: "y"}} {
		save(t, repo, s.arrival(interfaces.Push{Collection: "c", Keep: true}))
	}
	due, err := repo.q.DueDeliveries(ctx, "n", db.Micros(noon.Add(day)), 10)
	require.NoError(t, err)
	assert.Len(t, due, 2)
}

func TestOnlyThePushThatCreatesACollectionDecidesOnRepeats(t *testing.T) {
	repo := openRepository(t)
	for name, first := range map[string]bool{"kept": true, "merged": false} {
		later := sent{}.arrival(interfaces.Push{Collection: name, Keep: !first})
		save(t, repo, sent{}.arrival(interfaces.Push{Collection: name, Keep: first}), later)
		save(t, repo, later)
		collection, err := repo.Collection(ctx, name)
		require.NoError(t, err)
		assert.Equal(t, first, collection.KeepRepeats, name)
	}
}

func TestADeletedRecordSwallowsNoLaterPush(t *testing.T) {
	repo := openRepository(t)
	for name, keep := range map[string]bool{"kept": true, "merged": false} {
		arrival := sent{sender: "x", key: "k"}.arrival(interfaces.Push{Collection: name, Keep: keep})
		_, err := repo.Delete(ctx, name, []naming.RecordID{save(t, repo, arrival)[0].ID})
		require.NoError(t, err)
		records, pushes := describe(t, repo, name, save(t, repo, arrival, arrival))
		assert.Equal(t, "aa", records, name)
		assert.Equal(t, []int64{1}, pushes, name)
	}
}

func TestRecentPushesArePrunedOnceTheyExpire(t *testing.T) {
	repo := openRepository(t)
	keep := interfaces.Push{Collection: "c", Keep: true}
	arrivals := []interfaces.Arrival{sent{sender: "x"}.arrival(keep), sent{}.arrival(keep)}
	for i := range pageSize + 1 {
		arrivals = append(arrivals, sent{key: string(rune('a' + i))}.arrival(keep))
	}
	save(t, repo, arrivals...)
	leftAfter := func(wait time.Duration) []int {
		require.NoError(t, repo.PruneRecentPushes(ctx, noon.Add(wait)))
		keys, err := repo.q.ExpiredPushes(ctx, db.Micros(noon.Add(2*day)), 2*pageSize)
		require.NoError(t, err)
		clicks, err := repo.q.ClicksAfter(ctx, 0, 0)
		require.NoError(t, err)
		return []int{len(keys), len(clicks)}
	}
	assert.Equal(t, []int{pageSize + 1, 1}, leftAfter(time.Minute), "a push with neither sender nor key leaves no row")
	assert.Equal(t, []int{pageSize + 1, 0}, leftAfter(time.Hour))
	assert.Equal(t, []int{0, 0}, leftAfter(day+time.Hour))
}

func TestADoubleClickIsKnownOnAnotherInstance(t *testing.T) {
	first := openRepository(t)
	second := NewRepository(first.db)
	keep := interfaces.Push{Collection: "c", Keep: true}
	var results []interfaces.PushResult
	for i, repo := range []*Repository{first, second, second, first, NewRepository(first.db)} {
		results = append(results, save(t, repo, sent{sender: []string{"x", "y"}[i%2]}.arrival(keep))...)
	}
	records, pushes := describe(t, first, "c", results)
	assert.Equal(t, "ababa", records)
	assert.Equal(t, []int64{3, 2}, pushes)
}

func TestAFailedBatchLeavesNothing(t *testing.T) {
	repo := openRepository(t)
	good := sent{sender: "x"}.arrival(interfaces.Push{Collection: "c", Keep: true})
	unreadable := good
	unreadable.Sender = "y"
	unreadable.Fields = formdata.Fields{{Name: "f", File: &formdata.File{Size: 9, Content: strings.NewReader("")}}}
	_, err := repo.SavePushes(ctx, []interfaces.Arrival{good, unreadable})
	require.Error(t, err)
	_, pushes := describe(t, repo, "c", save(t, repo, good))
	assert.Equal(t, []int64{1}, pushes)
	collection, err := repo.Collection(ctx, "c")
	require.NoError(t, err)
	assert.EqualValues(t, 1, collection.Records)
}

// On PostgreSQL, the last inserts go in one round trip with the COMMIT.
func TestAFailedLastInsertCommitsNothing(t *testing.T) {
	repo := openRepository(t)
	row := generated.InsertRecordParams{Collection: "c", ID: "twice", Seq: 1}
	require.Error(t, repo.change(ctx, "c", func(tx *collectionTx) error {
		return errors.Join(
			tx.q.PutCollection(ctx, generated.PutCollectionParams(tx.Collection)),
			tx.later.InsertRecord(ctx, row), tx.later.InsertRecord(ctx, row))
	}))
	collections, err := repo.Collections(ctx)
	require.NoError(t, err)
	assert.Empty(t, collections)
	_, pushes := describe(t, repo, "c", save(t, repo, sent{}.arrival(interfaces.Push{Collection: "c"})))
	assert.Equal(t, []int64{1}, pushes)
}

func TestOneTransactionCreatesAndChangesManyCollections(t *testing.T) {
	repo := openRepository(t)
	var arrivals []interfaces.Arrival
	for i := range 20 {
		arrivals = append(arrivals, sent{spam: i%2 == 0}.arrival(interfaces.Push{Collection: fmt.Sprint("c", i), Keep: true}))
	}
	save(t, repo, arrivals...)
	save(t, repo, arrivals...)
	save(t, repo, arrivals...)
	for i := range int64(20) {
		c, err := repo.Collection(ctx, fmt.Sprint("c", i))
		require.NoError(t, err)
		assert.Equal(t, []int64{3, 3 * (i % 2), 3 * (1 - i%2)}, []int64{c.LastSeq, c.Unread, c.Spam})
	}
}
