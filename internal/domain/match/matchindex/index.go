// Package matchindex finds, in memory, the records that share the most name and value pairs with a query.
// SQL would have to count the pairs of every record that has a common value.
package matchindex

import (
	"hash/maphash"
	"slices"
	"sync"

	"github.com/vvv-forms/vvv/internal/naming"
)

// Pair is a field's name and value, compared byte for byte. The name is never empty.
type Pair struct{ Name, Value string }

// Hash gives the number that a pair is listed under.
type Hash func(Pair) uint32

// Index finds one collection's records by their pairs. It gives each record a
// position, oldest first, and may claim more pairs for it than it has (hashes
// collide) or not know yet that it is gone. So its answers must be checked.
// It is safe for concurrent use.
type Index struct {
	mu   sync.RWMutex
	hash Hash

	ids  []naming.RecordID
	seqs []int64
	live []uint64
	// above[r] marks the positions whose Rank is above r.
	above [MaxRank][]uint64
	// pairs maps a hash to one more than its only position or, with the shared bit, to its place in lists.
	pairs   table
	lists   []postings
	repeats repeats
}

const (
	shared = 1 << 31
	// prefetchedEntries is few enough for their slots to stay in the processor's cache.
	prefetchedEntries = 32
)

// New makes an empty Index.
func New(hash Hash) *Index {
	return &Index{hash: hash}
}

// NewHash is seeded, so that nobody can choose pairs that collide.
func NewHash() Hash {
	seed := maphash.MakeSeed()
	return func(p Pair) uint32 { return uint32(maphash.Comparable(seed, p)) }
}

// Add makes each record in turn the newest, in place of any older self. Each Seq must be higher than the last.
func (x *Index) Add(b *Batch) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.repeats.join(b.repeats)
	for some := range slices.Chunk(b.entries, prefetchedEntries) {
		x.pairs.prefetch(b.hashes[some[0].start:some[len(some)-1].end])
		for _, e := range some {
			at := uint32(len(x.ids))
			x.ids = append(x.ids, naming.RecordID{})
			x.seqs = append(x.seqs, e.seq)
			if at%64 == 0 {
				x.live = append(x.live, 0)
				for r := range x.above {
					x.above[r] = append(x.above[r], 0)
				}
			}
			x.put(at, e, b.hashes[e.start:e.end])
		}
	}
}

// Revise changes the record that has the entry's Seq, if there is one. The index still claims its old pairs.
func (x *Index) Revise(e Entry) {
	b := x.NewBatch()
	b.Add(e)
	x.mu.Lock()
	defer x.mu.Unlock()
	if at, found := slices.BinarySearch(x.seqs, e.Seq); found {
		x.repeats.join(b.repeats)
		x.put(uint32(at), b.entries[0], b.hashes)
	}
}

func (x *Index) put(at uint32, e hashedEntry, hashes []uint32) {
	if list, ok := x.postings(hashes[0]); ok {
		isSelf := func(position uint32) bool { return x.ids[position] == e.id && has(x.live, position) }
		if old, ok := list.last(isSelf); ok {
			set(x.live, old, false)
		}
	}
	x.ids[at] = e.id
	set(x.live, at, true)
	for r := range MaxRank {
		set(x.above[r], at, e.rank > r)
	}
	for _, h := range hashes {
		x.addPosting(h, at)
	}
}

func has(bitmap []uint64, position uint32) bool { return bitmap[position/64]>>(position%64)&1 == 1 }

func set(bitmap []uint64, position uint32, value bool) {
	bitmap[position/64] &^= 1 << (position % 64)
	if value {
		bitmap[position/64] |= 1 << (position % 64)
	}
}

func (x *Index) addPosting(h, at uint32) {
	entry := x.pairs.get(h)
	if entry == 0 {
		x.pairs.put(h, at+1)
		return
	}
	if entry&shared == 0 {
		x.lists = append(x.lists, newPostings(entry-1))
		entry = shared | uint32(len(x.lists)-1)
		x.pairs.put(h, entry)
	}
	x.lists[entry&^shared].add(at)
}

func (x *Index) postings(h uint32) (postings, bool) {
	entry := x.pairs.get(h)
	switch {
	case entry == 0:
		return postings{}, false
	case entry&shared == 0:
		return newPostings(entry - 1), true
	}
	return x.lists[entry&^shared], true
}

// Size counts the records ever added, with those since replaced or forgotten.
func (x *Index) Size() int64 {
	x.mu.RLock()
	defer x.mu.RUnlock()
	return int64(len(x.ids))
}

// KeepOnly forgets the records numbered first to last that are not in seqs, which is sorted.
func (x *Index) KeepOnly(first, last int64, seqs []int64) {
	x.mu.Lock()
	defer x.mu.Unlock()
	at, _ := slices.BinarySearch(x.seqs, first)
	for ; at < len(x.seqs) && x.seqs[at] <= last; at++ {
		if _, kept := slices.BinarySearch(seqs, x.seqs[at]); !kept {
			set(x.live, uint32(at), false)
		}
	}
}

// Entry is a record as the index knows it.
type Entry struct {
	ID    naming.RecordID
	Seq   int64
	Pairs []Pair
	Rank  Rank
}

// Rank lets a Query leave records out. It is from 0 to MaxRank.
type Rank uint8

// MaxRank is the highest Rank.
const MaxRank Rank = 3

// Batch is records on their way into an Index. It can be filled while the one before it is being added.
type Batch struct {
	hash    Hash
	entries []hashedEntry
	hashes  []uint32
	repeats repeats
}

type hashedEntry struct {
	id  naming.RecordID
	seq int64
	// start and end are its part of the batch's hashes. The first is that of its ID.
	start, end int
	rank       Rank
}

// NewBatch makes an empty Batch.
func (x *Index) NewBatch() *Batch { return &Batch{hash: x.hash} }

// Add does not keep the slice of pairs.
func (b *Batch) Add(e Entry) {
	start := len(b.hashes)
	// The ID is listed as one more pair, under the name that no field has.
	b.hashes = append(b.hashes, b.hash(Pair{Value: string(e.ID[:])}))
	for _, p := range e.Pairs {
		b.hashes = append(b.hashes, b.hash(p))
	}
	b.entries = append(b.entries, hashedEntry{id: e.ID, seq: e.Seq, start: start, end: len(b.hashes), rank: e.Rank})
	b.repeats.note(e.Pairs)
}

// Size counts the pairs and the records.
func (b *Batch) Size() int { return len(b.hashes) }

// LastSeq is 0 for an empty Batch.
func (b *Batch) LastSeq() int64 {
	if len(b.entries) == 0 {
		return 0
	}
	return b.entries[len(b.entries)-1].seq
}
