package matchindex

import "github.com/vvv-forms/vvv/internal/naming"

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
