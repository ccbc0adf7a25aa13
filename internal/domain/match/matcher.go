// Package match is VIDI's PULL: it finds the records that share the most pairs with a form.
package match

import (
	"context"
	"errors"
	"iter"
	"maps"
	"slices"
	"sync"

	"github.com/vvv-forms/vvv/internal/domain/match/matchindex"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// Matcher implements interfaces.Matcher, with an index in memory for each collection.
type Matcher struct {
	repo interfaces.MatchRepository
	hash matchindex.Hash

	mu      sync.Mutex
	indexes map[string]*syncedIndex
}

var _ interfaces.Matcher = (*Matcher)(nil)

// NewMatcher makes a Matcher, which builds each index when it is first needed.
func NewMatcher(repo interfaces.MatchRepository) *Matcher {
	return &Matcher{repo: repo, hash: matchindex.NewHash(), indexes: map[string]*syncedIndex{}}
}

// Warm builds the indexes, so that the first PULL need not wait for one, and frees those of deleted collections.
func (s *Matcher) Warm(ctx context.Context) error {
	collections, err := s.repo.Collections(ctx)
	if err != nil {
		return err
	}
	s.mu.Lock()
	maps.DeleteFunc(s.indexes, func(name string, _ *syncedIndex) bool {
		return !slices.ContainsFunc(collections, func(c interfaces.Collection) bool { return c.Name == name })
	})
	s.mu.Unlock()
	for _, c := range collections {
		_, stepErr := s.indexOf(ctx, c)
		err = errors.Join(err, stepErr)
	}
	return err
}

// Having implements interfaces.Matcher.
func (s *Matcher) Having(
	ctx context.Context, c interfaces.Collection, fields formdata.Fields, before int64,
) iter.Seq2[interfaces.Record, error] {
	return func(yield func(interfaces.Record, error) bool) {
		m, err := s.indexOf(ctx, c)
		if err != nil {
			yield(interfaces.Record{}, err)
			return
		}
		pairs := newQuery(fields, func(string) bool { return true }, m.pairOf).Required
		q := matchindex.Query{Required: pairs, Limit: 64, Before: before}
		var absent matchindex.Candidate
		for {
			candidates := m.index.Search(q)
			if len(candidates) == 0 {
				return
			}
			for _, c := range candidates {
				q.Before = c.Seq
				record, exists, err := m.fetch(ctx, c)
				if err == nil && !exists {
					if c != absent { // an edit may have renamed it, which the index knows now
						absent = c
						q.Before = c.Seq + 1
					}
					break // the sweep may have ruled out the rest as well
				}
				record.Seq = c.Seq // its place in this walk, even if renewed just now
				if !yield(record, err) || err != nil {
					return
				}
			}
		}
	}
}
