package match

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/mock"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/domain/match/matchindex"
	store "github.com/vvv-forms/vvv/internal/domain/records"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
	"github.com/vvv-forms/vvv/tests/mocks"
	"github.com/vvv-forms/vvv/tests/property"
	"github.com/vvv-forms/vvv/tests/testdb"
)

var (
	ctx     = context.Background()
	errDisk = errors.New("disk failed")
)

func openRepository(t testing.TB) *store.Repository { return store.NewRepository(testdb.Open(t)) }

func one(name, value string) formdata.Fields { return formdata.Fields{{Name: name, Value: value}} }

// bruteForce is PULL as the protocol words it, over good records oldest first.
func bruteForce(records []interfaces.Record, pull interfaces.Pull) (best []string) {
	type scored struct {
		id         naming.RecordID
		count, age int
	}
	var all []scored
	for age, r := range records {
		sharedPairs, qualifies := map[formdata.Field]bool{}, !pull.ApprovedOnly || !r.Unapproved
		for _, f := range pull.Fields {
			if f.Value != "" && slices.Contains(r.Fields, f) {
				sharedPairs[f] = true
			} else if slices.Contains(pull.Require, f.Name) {
				qualifies = false
			}
		}
		if qualifies && len(sharedPairs) > 0 {
			all = append(all, scored{r.ID, len(sharedPairs), age})
		}
	}
	slices.SortFunc(all, func(a, b scored) int { return cmp.Or(b.count-a.count, b.age-a.age) })
	for _, s := range all[:min(len(all), pull.Limit)] {
		best = append(best, fmt.Sprint(s.id, s.count))
	}
	return best
}

// process is the services of one vvv.
type process struct {
	*store.Writer
	*Matcher
	*store.Inbox
	*store.Collections
}

func newProcess(repo *store.Repository) *process {
	matcher := NewMatcher(repo)
	return &process{Writer: store.NewWriter(repo), Matcher: matcher, Inbox: store.NewInbox(repo, matcher), Collections: store.NewCollections(repo)}
}

func requirePull(t require.TestingT, s *process, records []interfaces.Record, pull interfaces.Pull) {
	found, err := s.Pull(ctx, pull)
	require.NoError(t, err)
	var got []string
	for _, m := range found.Best {
		got = append(got, fmt.Sprint(m.Record.ID, m.Count))
	}
	require.Equal(t, bruteForce(records, pull), got, "%+v", pull)
	require.EqualValues(t, len(records), found.Total)
}

// requireCounts holds the numbers on the inbox's tabs to their lists.
func requireCounts(t require.TestingT, s *process, collection string) {
	c, err := s.Collections.Collection(ctx, collection)
	require.NoError(t, err)
	for state, want := range map[interfaces.State]int64{
		"": c.Records, interfaces.StateNew: c.Unread, interfaces.StateDone: c.Done, interfaces.StateSpam: c.Spam,
	} {
		selection := interfaces.Selection{Collection: collection, State: state}
		page, err := s.Browse(ctx, interfaces.Browse{Selection: selection, Limit: 1000, Budget: time.Hour})
		require.NoError(t, err)
		require.Len(t, page.Records, int(want), state)
		if state == "" {
			waiting := slices.DeleteFunc(page.Records, func(r interfaces.Record) bool { return !r.Unapproved })
			require.Len(t, waiting, int(c.Unapproved))
		}
	}
}

func TestPullEqualsBruteForce(t *testing.T) {
	field := rapid.Custom(func(t *rapid.T) formdata.Field {
		return formdata.Field{
			Name:  rapid.SampledFrom([]string{"a", "b", "c", "ab"}).Draw(t, "name"),
			Value: rapid.SampledFrom([]string{"", "1", "2", "b1", "2024-01-05"}).Draw(t, "value"),
		}
	})
	form := rapid.SliceOfN(field, 1, 5)
	repo, runs := openRepository(t), 0

	property.Check(t, func(t *rapid.T) {
		runs++
		collection := fmt.Sprint("run", runs)
		// With few hashes, most of what the index claims is false.
		hashes := rapid.SampledFrom([]uint32{3, 1 << 31}).Draw(t, "hashes")
		start := func() *process {
			s, hash := newProcess(repo), matchindex.NewHash()
			s.hash = func(p matchindex.Pair) uint32 { return hash(p) % hashes }
			return s
		}
		s, other := start(), start()
		defer func() { s.Close(); other.Close() }()

		keeps := rapid.Bool().Draw(t, "keeps repeats")
		configure := func() {
			change := interfaces.CollectionChange{KeepRepeats: &keeps, Moderate: new(true)}
			require.NoError(t, s.Configure(ctx, collection, change))
		}
		configure()

		// The model: every record, spam too, oldest first.
		var records []interfaces.Record
		find := func(id naming.RecordID) int {
			return slices.IndexFunc(records, func(r interfaces.Record) bool { return r.ID == id })
		}
		moveToTop := func(at int) {
			r := records[at]
			records = append(slices.Delete(records, at, at+1), r)
		}
		push := func(t *rapid.T, fields formdata.Fields, spam bool) {
			approved := rapid.Bool().Draw(t, "by the owner")
			id, err := s.Push(ctx, interfaces.Push{Collection: collection, Fields: fields, Spam: spam, Approved: approved})
			require.NoError(t, err)
			at := find(id)
			require.True(t, keeps && at < 0 || !keeps && id == fields.ID())
			switch {
			case at < 0:
				review := interfaces.Review{Unapproved: spam || !approved}
				records = append(records, interfaces.Record{ID: id, Fields: fields, Spam: spam, Review: review})
			case !spam:
				if r := &records[at]; r.Spam && !r.Marked {
					r.Spam = false
					r.Unapproved = !approved
				}
				moveToTop(at)
			}
		}
		stored := func(t *rapid.T) int {
			if len(records) == 0 {
				t.Skip("nothing is stored")
			}
			return rapid.IntRange(0, len(records)-1).Draw(t, "record")
		}
		change := func(at int, c interfaces.RecordChange) error {
			_, err := s.Change(ctx, collection, records[at].ID, c)
			return err
		}
		t.Repeat(map[string]func(*rapid.T){
			"push":   func(t *rapid.T) { push(t, form.Draw(t, "fields"), false) },
			"push 2": func(t *rapid.T) { push(t, form.Draw(t, "fields"), false) },
			"repeat": func(t *rapid.T) { push(t, records[stored(t)].Fields, false) },
			"spam":   func(t *rapid.T) { push(t, form.Draw(t, "fields"), true) },
			"mark": func(t *rapid.T) {
				at, state := stored(t), rapid.SampledFrom(interfaces.States).Draw(t, "state")
				require.NoError(t, change(at, interfaces.RecordChange{State: &state}))
				r := &records[at]
				wasSpam := r.Spam
				r.Spam = state == interfaces.StateSpam
				r.Marked = r.Spam
				r.Unapproved = r.Unapproved || r.Spam
				if wasSpam && !r.Spam {
					moveToTop(at)
				}
			},
			"approve": func(t *rapid.T) {
				at, approved := stored(t), rapid.Bool().Draw(t, "approved")
				err := change(at, interfaces.RecordChange{Approved: &approved})
				require.Equal(t, records[at].Spam && approved, err != nil, err)
				records[at].Unapproved = records[at].Spam || !approved
			},
			"edit": func(t *rapid.T) {
				at, fields := stored(t), formdata.Fields(form.Draw(t, "fields"))
				err := change(at, interfaces.RecordChange{Fields: fields})
				if other := find(fields.ID()); !keeps && other >= 0 && other != at {
					require.True(t, apperr.Is(err, apperr.Conflict), err)
					return
				}
				require.NoError(t, err)
				records[at].Fields = fields
				if !keeps {
					records[at].ID = fields.ID()
				}
			},
			"delete": func(t *rapid.T) {
				at := stored(t)
				deleted, err := s.Delete(ctx, collection, []naming.RecordID{records[at].ID})
				require.NoError(t, err)
				require.Equal(t, 1, deleted)
				records = slices.Delete(records, at, at+1)
			},
			"delete the collection": func(t *rapid.T) {
				if len(records) < 6 {
					t.Skip("too soon")
				}
				_, err := s.DeleteCollection(ctx, collection, math.MaxInt64)
				require.NoError(t, err)
				records = nil
				configure()
			},
			"restart":       func(*rapid.T) { s.Close(); s = start() },
			"other process": func(*rapid.T) { s, other = other, s },
			"": func(t *rapid.T) {
				good := slices.DeleteFunc(slices.Clone(records), func(r interfaces.Record) bool { return r.Spam })
				requireCounts(t, s, collection)
				requirePull(t, s, good, interfaces.Pull{
					ApprovedOnly: rapid.Bool().Draw(t, "by a key"),
					Collection:   collection, Fields: form.Draw(t, "pull"), Limit: rapid.IntRange(1, 4).Draw(t, "limit"),
					Require: rapid.SliceOfN(rapid.SampledFrom([]string{"a", "b"}), 0, 1).Draw(t, "require"),
				})
			},
		})
	})
}

// The property test's collections fit one block of the index. This one spans several, and has gaps.
func TestPullEqualsBruteForceAcrossBlocks(t *testing.T) {
	repo, random := openRepository(t), rand.New(rand.NewPCG(1, 2))
	s := newProcess(repo)
	defer s.Close()
	draw := func(i int) formdata.Fields {
		fields := formdata.Fields{{Name: "id", Value: fmt.Sprint(i)}, {Name: "era", Value: fmt.Sprint(i / 3000)}}
		for _, values := range []int{2, 3, 20, 150, 3000} {
			fields = append(fields, formdata.Field{Name: fmt.Sprint("of", values), Value: fmt.Sprint(random.IntN(values))})
		}
		return fields
	}
	const blockSize = 4096
	const size = 3*blockSize + 100
	var records []interfaces.Record
	for i := range size {
		r := interfaces.Record{Collection: "c", Fields: draw(i), Pushes: 1, FirstPushed: time.Now(), LastPushed: time.Now()}
		r.ID = r.Fields.ID()
		r.Unapproved = i%3 == 0
		records = append(records, r)
	}
	_, saveErr := repo.SaveImported(ctx, records)
	require.NoError(t, saveErr)
	require.NoError(t, s.Configure(ctx, "c", interfaces.CollectionChange{Moderate: new(true)}))

	for round := range 120 {
		if round == 60 {
			var ids []naming.RecordID
			for _, r := range records[size-blockSize:] {
				ids = append(ids, r.ID)
			}
			_, err := s.Delete(ctx, "c", ids)
			require.NoError(t, err)
			records = records[:size-blockSize]
		}
		edited := &records[random.IntN(len(records))]
		var err error
		*edited, err = s.Change(ctx, "c", edited.ID, interfaces.RecordChange{Fields: draw(random.IntN(size)), Approved: new(round%2 == 0)})
		require.NoError(t, err)
		requirePull(t, s, records, interfaces.Pull{Collection: "c", Fields: edited.Fields, Limit: 3, ApprovedOnly: round%3 == 0})

		fields := slices.DeleteFunc(append(draw(random.IntN(size)), draw(random.IntN(size))...), func(formdata.Field) bool { return random.IntN(2) == 0 })
		requirePull(t, s, records, interfaces.Pull{
			ApprovedOnly: round%3 == 0,
			Collection:   "c", Fields: fields, Limit: []int{1, 1, 7, 100}[round%4], Require: [][]string{nil, nil, {"of150"}, {"era"}, {"of2", "of3"}}[round%5],
		})
	}
}

func yielding(err error, records ...interfaces.Record) iter.Seq2[interfaces.Record, error] {
	return func(yield func(interfaces.Record, error) bool) {
		for _, r := range records {
			yield(r, nil)
		}
		if err != nil {
			yield(interfaces.Record{}, err)
		}
	}
}

func TestPullNeverAnswersFromHalfAnIndex(t *testing.T) {
	repo := mocks.NewMatchRepository(t)
	repo.EXPECT().Restarts().Return(0)
	s := NewMatcher(repo)
	record := func(seq int64) interfaces.Record {
		fields := append(one("key", "ui"), one("n", fmt.Sprint(seq))...)
		return interfaces.Record{ID: fields.ID(), Seq: seq, Fields: fields}
	}
	pull := func() (interfaces.Matches, error) {
		return s.Pull(ctx, interfaces.Pull{Collection: "c", Fields: one("key", "ui")})
	}

	repo.EXPECT().Collection(mock.Anything, "c").Return(interfaces.Collection{}, errDisk).Once()
	_, err := pull()
	require.ErrorIs(t, err, errDisk)

	repo.EXPECT().Collection(mock.Anything, "c").Return(interfaces.Collection{Name: "c", LastSeq: 2, Records: 2}, nil)
	repo.EXPECT().After(ctx, "c", false, int64(0)).Return(yielding(errDisk, record(1))).Once()
	_, err = pull()
	require.ErrorIs(t, err, errDisk)

	repo.EXPECT().After(ctx, "c", false, int64(1)).Return(yielding(nil, record(2))).Once()
	repo.EXPECT().Record(ctx, "c", record(2).ID).Return(interfaces.Record{}, errDisk).Once()
	_, err = pull()
	require.ErrorIs(t, err, errDisk, "a record that cannot be read is not a record deleted")

	repo.EXPECT().Record(ctx, "c", record(2).ID).Return(record(2), nil).Once()
	found, err := pull()
	require.NoError(t, err)
	assert.Equal(t, record(2), found.Best[0].Record)
}
