package matchindex

import (
	"math/bits"
	"slices"

	"github.com/vvv-forms/vvv/internal/naming"
)

// Query asks for the records that have all of Required and the most
// of Optional, the newest first among equals. No pair may be given twice.
type Query struct {
	Required, Optional []Pair
	// Limit is at least 1.
	Limit int
	// Before, unless 0, leaves out records numbered from it on.
	Before int64
	Skip   map[naming.RecordID]bool
	// Below, unless 0, leaves out the records whose Rank is not below it.
	Below Rank
}

// Candidate is a record that has at most Count of a Query's pairs.
type Candidate struct {
	ID    naming.RecordID
	Seq   int64
	Count int
}

// scan is a search under way, from the newest block to the oldest.
type scan struct {
	Query
	index              *Index
	required, optional []postings
	best               []Candidate
	// need is how many optional pairs an older record must have to get into best.
	need int

	// What follows is scratch space for one block.
	parts       []postings
	mask, spare block
	// full has the parts that have every word.
	full    []*block
	carries []block
	// digits holds each position's count in binary: digits[d] has bit d of them all.
	digits []block
}

// Search gives the best candidates first. Each has at least one of the pairs.
func (x *Index) Search(q Query) []Candidate {
	x.mu.RLock()
	defer x.mu.RUnlock()
	s := scan{Query: q, index: x}
	for _, p := range q.Required {
		list, ok := x.postings(x.hash(p))
		if !ok {
			return nil
		}
		s.required = append(s.required, list)
	}
	for _, p := range q.Optional {
		if list, ok := x.postings(x.hash(p)); ok {
			s.optional = append(s.optional, list)
		}
	}
	if len(s.required) == 0 {
		s.need = 1
	}
	end := len(x.seqs)
	if q.Before > 0 {
		end, _ = slices.BinarySearch(x.seqs, q.Before)
	}
	most := min(len(s.optional), x.repeats.most(q.Optional))
	for b := s.blockBefore((end + blockSize - 1) / blockSize); b >= 0 && s.need <= most; b = s.blockBefore(b) {
		s.block(b, end)
	}
	return s.best
}

// blockBefore gives the next block that could have a better record, or -1.
func (s *scan) blockBefore(b int) int {
	b--
	for _, list := range s.required {
		b = min(b, list.lastBlock())
	}
	if s.need != len(s.optional) {
		return b
	}
	for _, list := range s.optional {
		b = min(b, list.lastBlock())
	}
	// The first two ruled out the last block, and may never occur together.
	for len(s.optional) >= 2 && dropUnshared(&s.optional[0], &s.optional[1], b) {
		b--
	}
	return b
}

func (s *scan) block(b, end int) {
	copied := copy(s.mask[:], s.index.live[b*blockWords:])
	clear(s.mask[copied:])
	if s.Below > 0 {
		for w, leftOut := range s.index.above[s.Below-1][b*blockWords:][:copied] {
			s.mask[w] &^= leftOut
		}
	}
	for i := range s.required {
		if !s.narrow(s.required[i].cut(b)) {
			return
		}
	}
	s.parts = s.parts[:0]
	for i := range s.optional {
		part := s.optional[i].cut(b)
		// Once only a record with every pair will do, most blocks are quick to rule
		// out. The pair that ruled out this one is tried first on the next.
		if s.need == len(s.optional) && !s.narrow(part) {
			rarest := s.optional[i]
			copy(s.optional[1:], s.optional[:i])
			s.optional[0] = rarest
			return
		}
		if len(part.at) > 0 {
			s.parts = append(s.parts, part)
		}
	}
	if len(s.parts) >= s.need {
		s.count()
		s.collect(b, end)
	}
}

// narrow keeps in the mask only the positions of part, and reports whether any are left.
func (s *scan) narrow(part postings) bool {
	if len(part.at) == 0 {
		return false
	}
	var left uint64
	mask := &s.mask
	words := part.dense(&s.spare)
	for w := range blockWords {
		kept := mask[w] & words[w]
		mask[w] = kept
		left |= kept
	}
	return left != 0
}

// count adds up the parts, 64 positions at a time.
func (s *scan) count() {
	width := bits.Len(uint(len(s.optional)))
	s.digits = slices.Grow(s.digits[:0], width)[:width]
	clear(s.digits)
	s.full = s.full[:0]
	for _, part := range s.parts {
		if len(part.words) == blockWords {
			s.full = append(s.full, (*block)(part.words))
			continue
		}
		for i, carry := range part.words {
			w := part.at[i] % blockWords
			for d := 0; carry != 0; d++ {
				s.digits[d][w], carry = s.digits[d][w]^carry, s.digits[d][w]&carry
			}
		}
	}
	s.addFull()
}

// addFull is a carry-save adder. Each two blocks go into a digit, and leave one block of carries for the next digit.
func (s *scan) addFull() {
	s.carries = slices.Grow(s.carries[:0], len(s.full))[:len(s.full)]
	blocks := s.full
	for d := 0; d < len(s.digits) && len(blocks) > 0; d++ {
		if len(blocks)%2 == 1 {
			blocks = append(blocks, &noPositions)
		}
		for i := range len(blocks) / 2 {
			addTwo(&s.digits[d], blocks[2*i], blocks[2*i+1], &s.carries[i])
			blocks[i] = &s.carries[i]
		}
		blocks = blocks[:len(blocks)/2]
	}
}

var noPositions block

// addTwo may be given a or b as carry.
func addTwo(digit, a, b, carry *block) {
	for w := range blockWords {
		x, y, sum := a[w], b[w], digit[w]
		digit[w] = sum ^ x ^ y
		carry[w] = x&y | sum&(x^y)
	}
}

// collect offers each position in the mask whose count is enough, newest first.
func (s *scan) collect(b, end int) {
	for w := blockWords - 1; w >= 0; w-- {
		left := s.mask[w]
		for s.need <= len(s.parts) {
			left &= s.enough(w)
			if left == 0 {
				break
			}
			bit := bits.Len64(left) - 1
			left &^= 1 << bit
			count := 0
			for d := range s.digits {
				count |= int(s.digits[d][w]>>bit&1) << d
			}
			if at := b*blockSize + w*64 + bit; at < end && !s.Skip[s.index.ids[at]] {
				s.offer(Candidate{ID: s.index.ids[at], Seq: s.index.seqs[at], Count: count + len(s.required)})
			}
		}
	}
}

// enough marks the positions of word w whose count is at least need.
func (s *scan) enough(w int) uint64 {
	marks := ^uint64(0)
	for d := range s.digits {
		if s.need>>d&1 == 1 {
			marks &= s.digits[d][w]
		} else {
			marks |= s.digits[d][w]
		}
	}
	return marks
}

func (s *scan) offer(c Candidate) {
	place := len(s.best)
	for place > 0 && s.best[place-1].Count < c.Count {
		place--
	}
	s.best = slices.Insert(s.best, place, c)
	if len(s.best) >= s.Limit {
		s.best = s.best[:s.Limit]
		s.need = s.best[s.Limit-1].Count - len(s.required) + 1
	}
}
