package match

import (
	"context"
	"iter"
	"sync/atomic"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/domain/match/matchindex"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/prefetch"
)

// sweepSize is how many sequence numbers are checked once one record is found gone.
const sweepSize = 1024

// batchSize is about how many pairs go into the index at once.
const batchSize = 16384

// fewMissing records are not worth reading ahead for.
const fewMissing = 500

// staleAllowance keeps a small index from being rebuilt often.
const staleAllowance = 4096

// syncedIndex keeps an index in step with the database, which is the only truth.
// That alone makes a second process, or a second instance, correct.
type syncedIndex struct {
	index      *matchindex.Index
	loose      bool
	pairOf     pairFunc
	repo       interfaces.MatchRepository
	collection string
	epoch      int64
	// restarts is the count of them when the index was begun.
	restarts int64
	// synced is a sequence number up to which nothing is missing.
	synced atomic.Int64
	// revision is one up to which no change to a record is missing.
	revision atomic.Int64
	// syncLock is held to catch up, and guards last.
	syncLock chan struct{}
	last     int64
}

// indexOf gives an index that has everything up to the collection's LastSeq.
func (s *Matcher) indexOf(ctx context.Context, c interfaces.Collection) (*syncedIndex, error) {
	s.mu.Lock()
	m := s.indexes[c.Name]
	restarts := s.repo.Restarts()
	if m == nil || m.outdated(c) || m.restarts != restarts {
		m = &syncedIndex{
			index: matchindex.New(s.hash), loose: c.Loose, pairOf: pairFuncOf(c),
			repo: s.repo, collection: c.Name, epoch: c.Epoch,
			restarts: restarts, syncLock: make(chan struct{}, 1),
		}
		s.indexes[c.Name] = m
	}
	s.mu.Unlock()
	return m, m.catchUp(ctx, c)
}

// outdated is also true when most positions are of records gone or renewed, which bounds memory.
func (m *syncedIndex) outdated(c interfaces.Collection) bool {
	if m.epoch != c.Epoch || m.loose != c.Loose {
		return true
	}
	return m.index.Size() > 2*c.Records+staleAllowance && m.synced.Load() <= c.LastSeq
}

func (m *syncedIndex) isCurrent(c interfaces.Collection) bool {
	return m.synced.Load() >= c.LastSeq && m.revision.Load() >= c.Revision
}

func (m *syncedIndex) catchUp(ctx context.Context, c interfaces.Collection) error {
	if m.isCurrent(c) {
		return nil
	}
	select {
	case m.syncLock <- struct{}{}:
		defer func() { <-m.syncLock }()
	case <-ctx.Done():
		return ctx.Err()
	}
	if m.isCurrent(c) {
		return nil
	}
	if m.restarts > 0 {
		// c may have been read before a failover, from a server that was further on.
		now, err := m.repo.Collection(ctx, m.collection)
		if err != nil && !apperr.Is(err, apperr.NotFound) {
			return err
		}
		c.LastSeq = min(c.LastSeq, now.LastSeq)
		c.Revision = min(c.Revision, now.Revision)
	}
	// Revisions come first, so that the walk finds a revised record that is renewed meanwhile.
	if err := m.revise(ctx, c.Revision); err != nil {
		return err
	}
	// To the end, not just to LastSeq: a record may have been renewed past it.
	for batch, err := range m.missing(ctx, c) {
		if err != nil {
			return err
		}
		m.index.Add(batch)
		m.last = max(m.last, batch.LastSeq())
	}
	m.synced.Store(max(c.LastSeq, m.last, m.synced.Load()))
	m.revision.Store(max(c.Revision, m.revision.Load()))
	return nil
}

// missing yields what the index lacks. If that is much, it is read, hashed and added side by side.
func (m *syncedIndex) missing(ctx context.Context, c interfaces.Collection) iter.Seq2[*matchindex.Batch, error] {
	expected := min(c.LastSeq-m.last, c.Records)
	if expected <= fewMissing {
		return m.batchesOf(m.repo.After(ctx, m.collection, false, m.last))
	}
	return prefetch.Each(m.batchesOf(m.repo.ManyAfter(ctx, m.collection, m.last, expected)))
}

func (m *syncedIndex) batchesOf(records iter.Seq2[interfaces.Record, error]) iter.Seq2[*matchindex.Batch, error] {
	return func(yield func(*matchindex.Batch, error) bool) {
		batch := m.index.NewBatch()
		var entry matchindex.Entry
		for record, err := range records {
			if err != nil {
				if yield(batch, nil) { // the next try goes on from there
					yield(nil, err)
				}
				return
			}
			entry = m.entryOf(record, entry.Pairs[:0])
			batch.Add(entry)
			if batch.Size() < batchSize {
				continue
			}
			if !yield(batch, nil) {
				return
			}
			batch = m.index.NewBatch()
		}
		yield(batch, nil)
	}
}

// revise takes in the records that were changed in their place.
func (m *syncedIndex) revise(ctx context.Context, revision int64) error {
	if m.last == 0 || m.revision.Load() >= revision {
		return nil
	}
	for record, err := range m.repo.Revised(ctx, m.collection, m.revision.Load()) {
		if err != nil {
			return err
		}
		m.index.Revise(m.entryOf(record, nil))
	}
	return nil
}

// entryOf leaves out empty values, which match nothing. It appends the others to pairs.
func (m *syncedIndex) entryOf(record interfaces.Record, pairs []matchindex.Pair) matchindex.Entry {
	for _, f := range record.Fields {
		if p := m.pairOf(f.Name, f.Value); p.Value != "" {
			pairs = append(pairs, p)
		}
	}
	return matchindex.Entry{ID: record.ID, Seq: record.Seq, Pairs: pairs, Rank: rankOf(record)}
}

// fetch reads a candidate. If it is gone, the index learns of that and of
// the deletions around it.
func (m *syncedIndex) fetch(ctx context.Context, c matchindex.Candidate) (interfaces.Record, bool, error) {
	record, err := m.repo.Record(ctx, m.collection, c.ID)
	if !apperr.Is(err, apperr.NotFound) && !record.Spam {
		return record, err == nil, err
	}
	first := max(0, c.Seq-sweepSize)
	seqs, err := m.repo.Seqs(ctx, m.collection, first, c.Seq)
	if err != nil {
		return record, false, err
	}
	// A number is also absent when its record was renewed, and the index must
	// have the new self before it forgets the old.
	collection, err := m.repo.Collection(ctx, m.collection)
	if err == nil {
		err = m.catchUp(ctx, collection)
	}
	if err != nil && !apperr.Is(err, apperr.NotFound) {
		return record, false, err
	}
	m.index.KeepOnly(first, c.Seq, seqs)
	return record, false, nil
}
