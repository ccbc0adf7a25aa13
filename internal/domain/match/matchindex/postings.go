package matchindex

import (
	"math/bits"
	"slices"
)

// A search takes positions a block at a time.
const (
	blockWords = 64
	blockSize  = blockWords * 64
)

type block [blockWords]uint64

// postings is a bitmap of positions that leaves out its long runs of zeros.
// A search reads its words in place, which a roaring bitmap does not allow.
type postings struct {
	// words[i] is word number at[i] of the whole bitmap.
	at    []uint32
	words []uint64
}

// maxGap is the longest run of zero words that is kept, so that a common
// pair's block is one slice.
const maxGap = 2

func newPostings(position uint32) postings {
	return postings{at: []uint32{position / 64}, words: []uint64{1 << (position % 64)}}
}

// add is quickest for positions in rising order.
func (p *postings) add(position uint32) {
	word := position / 64
	last := p.at[len(p.at)-1]
	if word < last {
		p.insert(position)
		return
	}
	if word-last > maxGap+1 {
		last = word - 1
	}
	for last < word {
		last++
		p.at = append(p.at, last)
		p.words = append(p.words, 0)
	}
	p.words[len(p.words)-1] |= 1 << (position % 64)
}

func (p *postings) insert(position uint32) {
	i, found := slices.BinarySearch(p.at, position/64)
	if !found {
		p.at = slices.Insert(p.at, i, position/64)
		p.words = slices.Insert(p.words, i, 0)
	}
	p.words[i] |= 1 << (position % 64)
}

// last gives the highest position that is wanted.
func (p postings) last(wanted func(position uint32) bool) (uint32, bool) {
	for i, word := range slices.Backward(p.words) {
		for word != 0 {
			bit := bits.Len64(word) - 1
			if position := p.at[i]*64 + uint32(bit); wanted(position) {
				return position, true
			}
			word &^= 1 << bit
		}
	}
	return 0, false
}

// lastBlock is -1 if nothing is left of p.
func (p postings) lastBlock() int {
	if len(p.at) == 0 {
		return -1
	}
	return int(p.at[len(p.at)-1] / blockWords)
}

// endsWith reports whether the last words of p are all those of block b.
func (p postings) endsWith(b int) bool {
	n := len(p.at)
	return n >= blockWords && int(p.at[n-blockWords]) == b*blockWords && p.lastBlock() == b
}

// dropUnshared removes block b from p and q if both end with it, and have no position of it in common.
func dropUnshared(p, q *postings, b int) bool {
	if !p.endsWith(b) || !q.endsWith(b) {
		return false
	}
	i, j := len(p.at)-blockWords, len(q.at)-blockWords
	x, y := (*block)(p.words[i:]), (*block)(q.words[j:])
	// Downwards, as the search goes, so that the processor can fetch ahead.
	for w := blockWords - 4; w >= 0; w -= 4 {
		if x[w+3]&y[w+3]|x[w+2]&y[w+2]|x[w+1]&y[w+1]|x[w]&y[w] != 0 {
			return false
		}
	}
	p.keep(i)
	q.keep(j)
	return true
}

// keep removes all but the first n words.
func (p *postings) keep(n int) {
	p.at = p.at[:n]
	p.words = p.words[:n]
}

// cut removes block b and all after it from p, and returns the block.
func (p *postings) cut(b int) postings {
	first := uint32(b * blockWords)
	end := len(p.at)
	if end > 0 && p.at[end-1] >= first+blockWords {
		end, _ = slices.BinarySearch(p.at, first+blockWords)
	}
	start := end
	if end > 0 && p.at[end-1] >= first {
		start = max(0, end-blockWords)
		if p.at[start] != first {
			skip, _ := slices.BinarySearch(p.at[start:end], first)
			start += skip
		}
	}
	part := postings{at: p.at[start:end], words: p.words[start:end]}
	p.keep(start)
	return part
}

// dense gives a part from cut as a whole block, in spare if it has gaps.
func (p postings) dense(spare *block) *block {
	if len(p.words) == blockWords {
		return (*block)(p.words)
	}
	*spare = block{}
	for i, at := range p.at {
		spare[at%blockWords] = p.words[i]
	}
	return spare
}
