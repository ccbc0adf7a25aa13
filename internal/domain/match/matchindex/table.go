package matchindex

// table maps a hash to an entry, by linear probing. A look-up misses the processor's cache once where Go's map
// does so three times, which is most of the time that a large index takes to build.
type table struct {
	// Shards grow one by one, so that growing never needs the whole table twice.
	shards [shardCount]shard
	// fetched keeps the compiler from leaving out the reads of prefetch.
	fetched uint32
}

const shardCount = 64

type shard struct {
	slots []slot
	used  int
}

// slot is empty while its entry is 0.
type slot struct{ hash, entry uint32 }

// home is where probing starts. It rises with the hash, so growing reads and writes in order.
func (s *shard) home(hash uint32) int { return int(uint64(hash) * uint64(len(s.slots)) >> 32) }

// find gives the slot that has the hash, or else the empty one where it belongs.
func (s *shard) find(hash uint32) *slot {
	for i := s.home(hash); ; i++ {
		if i == len(s.slots) {
			i = 0
		}
		if found := &s.slots[i]; found.entry == 0 || found.hash == hash {
			return found
		}
	}
}

// prefetch lets the processor wait for all the slots at once, and not for one after another.
func (t *table) prefetch(hashes []uint32) {
	for _, hash := range hashes {
		if s := &t.shards[hash%shardCount]; s.used > 0 {
			t.fetched += s.slots[s.home(hash)].entry
		}
	}
}

// get gives 0 for a hash that has no entry.
func (t *table) get(hash uint32) uint32 {
	s := &t.shards[hash%shardCount]
	if s.used == 0 {
		return 0
	}
	return s.find(hash).entry
}

// put takes any entry but 0.
func (t *table) put(hash, entry uint32) {
	s := &t.shards[hash%shardCount]
	if s.used >= len(s.slots)*3/4 {
		s.grow()
	}
	place := s.find(hash)
	if place.entry == 0 {
		s.used++
	}
	*place = slot{hash: hash, entry: entry}
}

func (s *shard) grow() {
	old := s.slots
	s.slots = make([]slot, len(old)*3/2+4)
	for _, moved := range old {
		if moved.entry != 0 {
			*s.find(moved.hash) = moved
		}
	}
}
