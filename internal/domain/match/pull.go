package match

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

// Pull implements interfaces.Matcher.
func (s *Matcher) Pull(ctx context.Context, pull interfaces.Pull) (interfaces.Matches, error) {
	collection, err := s.repo.Collection(ctx, pull.Collection)
	if apperr.Is(err, apperr.NotFound) {
		return interfaces.Matches{}, nil
	}
	if err != nil {
		return interfaces.Matches{}, err
	}
	m, err := s.indexOf(ctx, collection)
	if err != nil {
		return interfaces.Matches{}, err
	}
	isRequired := func(name string) bool { return slices.Contains(pull.Require, name) }
	q := newQuery(pull.Fields, isRequired, pairFuncOf(collection))
	q.Limit = max(1, pull.Limit)
	if q.requiresEmpty() {
		return interfaces.Matches{Total: collection.Records}, nil
	}
	var found interfaces.Matches
	for _, q.Below = range ranksToTry(pull, collection) {
		if found, err = m.best(ctx, q, pull); err != nil || len(found.Best) > 0 {
			break
		}
	}
	found.Total = collection.Records
	return found, err
}

// best checks the index's candidates against the database. If one is not all
// that the index claimed, it asks again for those that it has not yet seen.
func (m *syncedIndex) best(ctx context.Context, q *query, pull interfaces.Pull) (interfaces.Matches, error) {
	var found interfaces.Matches
	q.Skip = map[naming.RecordID]bool{}
	for retry := true; retry; {
		retry = false
		var size int64
		for _, c := range m.index.Search(q.Query) {
			if pull.MaxBytes > 0 && size > pull.MaxBytes {
				found.Truncated = true
				break
			}
			record, exists, err := m.fetch(ctx, c)
			if err != nil {
				return interfaces.Matches{}, err
			}
			q.Skip[c.ID] = true
			if !exists {
				retry = true
				break // the sweep may have ruled out the rest as well
			}
			match := reveal(q.check(record), pull.Reveal)
			retry = retry || match.Count != c.Count
			if match.Count == 0 {
				continue
			}
			found.Best = append(found.Best, match)
			size += match.Record.Fields.EscapedSize()
			if pull.Memory == nil {
				continue
			}
			// They are in memory twice, as records and as the answer. The wait is short, since it holds up others.
			if err := pull.Memory.ReserveMemory(ctx, 2*size, time.Second); err != nil {
				return interfaces.Matches{}, err
			}
		}
		keepBest(&found, q.Limit, pull.MaxBytes)
	}
	return found, nil
}

// reveal copies what it keeps, since a record's fields share their memory with the hidden ones.
func reveal(match interfaces.Match, names []string) interfaces.Match {
	if names == nil {
		return match
	}
	var kept formdata.Fields
	for _, f := range match.Record.Fields {
		if slices.Contains(names, f.Name) {
			kept = append(kept, formdata.Field{
				Name: strings.Clone(f.Name), Value: strings.Clone(f.Value), File: f.File,
			})
		}
	}
	match.Record.Fields = kept
	match.Shared = nil
	return match
}

func keepBest(found *interfaces.Matches, limit int, maxBytes int64) {
	slices.SortFunc(found.Best, func(a, b interfaces.Match) int {
		return cmp.Or(cmp.Compare(b.Count, a.Count), cmp.Compare(b.Record.Seq, a.Record.Seq))
	})
	keep := min(len(found.Best), limit)
	if keep > 1 && maxBytes > 0 {
		var size int64
		for i, match := range found.Best[:keep] {
			size += match.Record.Fields.EscapedSize()
			if size > maxBytes {
				keep = max(i, 1)
				found.Truncated = true
				break
			}
		}
	}
	found.Best = slices.Delete(found.Best, keep, len(found.Best))
}
