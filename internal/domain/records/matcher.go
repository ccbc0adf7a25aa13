package records

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"

	"github.com/vvv-forms/vvv/internal/domain/match/matchindex"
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
