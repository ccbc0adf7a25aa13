package matchindex

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/naming"
)

func idOf(n int) (id naming.RecordID) {
	binary.BigEndian.PutUint32(id[:], uint32(n))
	return id
}

type record struct {
	id     naming.RecordID
	seq    int64
	hashes []uint32
}

// bruteForce compares hashes, as the index does. The records are oldest first.
func bruteForce(records []record, q Query, hash Hash) []Candidate {
	var found []Candidate
	for _, r := range slices.Backward(records) {
		count := func(pairs []Pair) (n int) {
			for _, p := range pairs {
				if slices.Contains(r.hashes, hash(p)) {
					n++
				}
			}
			return n
		}
		required := count(q.Required)
		total := required + count(q.Optional)
		if required == len(q.Required) && total > 0 && !q.Skip[r.id] && (q.Before == 0 || r.seq < q.Before) {
			found = append(found, Candidate{ID: r.id, Seq: r.seq, Count: total})
		}
	}
	slices.SortStableFunc(found, func(a, b Candidate) int { return b.Count - a.Count })
	return found[:min(len(found), q.Limit)]
}

func TestSearchEqualsBruteForce(t *testing.T) {
	const size = 3*blockSize + 100
	for _, hashes := range []uint32{7, 500, 1 << 31} {
		t.Run(fmt.Sprint(hashes, " hashes"), func(t *testing.T) {
			random := rand.New(rand.NewPCG(1, 2))
			hash := func(p Pair) uint32 { return crc32.ChecksumIEEE([]byte(p.Name+p.Value)) % hashes }
			draw := func(i int) []Pair {
				pairs := []Pair{{"era", fmt.Sprint(i / 3000)}}
				for _, values := range []int{2, 3, 20, 150, 3000} {
					pairs = append(pairs, Pair{fmt.Sprint("of", values), fmt.Sprint(random.IntN(values))})
				}
				return pairs
			}
			x := New(hash)
			var records []record
			batch := x.NewBatch()
			for i := range size {
				r := record{id: idOf(i % (size - 50)), seq: int64(i + 1)} // the last 50 replace the first
				r.hashes = []uint32{hash(Pair{Value: string(r.id[:])})}
				pairs := draw(i)
				for _, p := range pairs {
					r.hashes = append(r.hashes, hash(p))
				}
				batch.Add(Entry{ID: r.id, Seq: r.seq, Pairs: pairs})
				if random.IntN(100) == 0 || i == size-1 {
					x.Add(batch)
					batch = x.NewBatch()
				}
				records = append(records, r)
			}
			x.KeepOnly(4000, 9000, []int64{4500})
			records = slices.DeleteFunc(records, func(r record) bool {
				return r.seq <= 50 || r.seq >= 4000 && r.seq <= 9000 && r.seq != 4500
			})
			require.EqualValues(t, size, x.Size())

			for round := range 40 {
				pairs := draw(random.IntN(size))
				random.Shuffle(len(pairs), func(i, j int) { pairs[i], pairs[j] = pairs[j], pairs[i] })
				q := Query{
					Required: pairs[:round%3], Optional: pairs[round%3:], Limit: []int{1, 7, 100, size}[round%4],
					Skip: map[naming.RecordID]bool{idOf(size - 60): true},
				}
				if round%5 == 0 {
					q.Before = random.Int64N(size)
				}
				require.True(t, slices.Equal(bruteForce(records, q, hash), x.Search(q)), "%+v", q)
			}
		})
	}
}

func TestAnOldRecordWithSeveralValuesOfANameStillWins(t *testing.T) {
	x := New(NewHash())
	batch := x.NewBatch()
	for i := range 3 * blockSize {
		batch.Add(Entry{ID: idOf(i), Seq: int64(i + 1), Pairs: []Pair{{"size", "S"}, {"day", "Mon"}}})
	}
	x.Add(batch)
	q := Query{Optional: []Pair{{"size", "S"}, {"size", "M"}, {"size", "L"}, {"day", "Mon"}}, Limit: 1}
	require.Equal(t, 2, x.repeats.most(q.Optional))
	require.Equal(t, []Candidate{{ID: idOf(3*blockSize - 1), Seq: 3 * blockSize, Count: 2}}, x.Search(q))

	x.Revise(Entry{ID: idOf(blockSize), Seq: blockSize + 1, Pairs: []Pair{{"size", "S"}, {"day", "Mon"}, {"size", "M"}}})
	require.Equal(t, []Candidate{{ID: idOf(blockSize), Seq: blockSize + 1, Count: 3}}, x.Search(q))
	x.Revise(Entry{ID: idOf(0), Seq: 1, Pairs: q.Optional})
	require.Equal(t, []Candidate{{ID: idOf(0), Seq: 1, Count: 4}}, x.Search(q))
}

func TestRepeatedNamesAreRememberedAcrossBatches(t *testing.T) {
	x := New(NewHash())
	sizes := []Pair{{"size", "S"}, {"size", "M"}, {"size", "L"}}
	for i, pairs := range [][]Pair{sizes, sizes[:2], sizes[:1]} {
		batch := x.NewBatch()
		batch.Add(Entry{ID: idOf(i), Seq: int64(i + 1), Pairs: pairs})
		x.Add(batch)
	}
	require.Equal(t, 3, x.repeats.most(sizes))
}

func TestTheOneRecordWithTwoPairsThatOthersNeverShareIsFoundAnywhere(t *testing.T) {
	const size = 5 * blockSize
	even, odd, rare := Pair{"even", "yes"}, Pair{"odd", "yes"}, Pair{"rare", "yes"}
	places := []int{0, 63, 64, 130, 200, blockSize - 1, blockSize, 2*blockSize + 65, 3*blockSize - 1, size - 1}
	for _, place := range places {
		x := New(NewHash())
		batch := x.NewBatch()
		for i := range size {
			pairs := []Pair{[]Pair{even, odd}[i%2]}
			switch {
			case i == place:
				pairs = []Pair{even, odd, rare}
			case i/1000 == 9: // a gap in both lists
				pairs = nil
			}
			batch.Add(Entry{ID: idOf(i), Seq: int64(i + 1), Pairs: pairs})
		}
		x.Add(batch)
		for _, q := range []Query{
			{Optional: []Pair{even, odd}, Limit: 1},
			{Optional: []Pair{even, rare}, Limit: 1},
			{Required: []Pair{rare}, Optional: []Pair{odd}, Limit: 1},
		} {
			require.Equal(t, []Candidate{{ID: idOf(place), Seq: int64(place + 1), Count: 2}}, x.Search(q), "%+v", q)
		}
	}
}
