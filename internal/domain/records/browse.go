package records

import (
	"cmp"
	"context"
	"iter"
	"slices"
	"time"

	"github.com/vvv-forms/vvv/internal/domain/match/matchindex"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/prefetch"
)

const (
	// maxPageBytes ends a page of large records early.
	maxPageBytes = 8 << 20
	// leastExamined records are looked at however busy the machine is.
	leastExamined = 50
	// fewInState records are quick to read, whereas a filter's value may be in every record.
	fewInState = 1000
	// neighborBudget is how long to look for the next record, or for the previous one.
	neighborBudget = 50 * time.Millisecond
)

// Browse implements interfaces.Inbox.
func (s *Inbox) Browse(ctx context.Context, b interfaces.Browse) (interfaces.Page, error) {
	deadline := time.Now().Add(b.Budget)
	collection, err := s.repo.Collection(ctx, b.Collection)
	if err != nil {
		return interfaces.Page{}, err
	}
	page := interfaces.Page{Collection: collection, Ceiling: cmp.Or(b.Ceiling, collection.LastSeq)}
	if b.Before <= 0 {
		b.Before = page.Ceiling + 1
	}
	selector := newSelector(b.Selection, collection)
	records, err := s.candidates(ctx, selector, collection, b.Before, &page.Examined)
	if err != nil {
		return interfaces.Page{}, err
	}

	var reached int64
	size := 0
	for record, err := range records {
		if err != nil {
			return interfaces.Page{}, err
		}
		hasLooked := page.Examined > max(b.Limit, leastExamined)
		page.OutOfTime = hasLooked && len(page.Records) < b.Limit && time.Now().After(deadline)
		if page.OutOfTime || len(page.Records) == b.Limit || size > maxPageBytes {
			page.Next = reached
			break
		}
		page.Examined++
		reached = record.Seq
		page.Reached = record.LastPushed
		if selector.matches(record) {
			page.Records = append(page.Records, record)
			size += recordSize(record)
		}
	}
	return s.withMoved(ctx, page, b, selector)
}

// candidates yields, newest first, as few records as the indexes allow. Those of the selection are among them.
func (s *Inbox) candidates(
	ctx context.Context, selector selector, c interfaces.Collection, before int64, passed *int,
) (iter.Seq2[interfaces.Record, error], error) {
	var records iter.Seq2[interfaces.Record, error]
	required := selector.filters.Required
	// The match index has neither spam nor empty values.
	canMatch := len(required) > 0 && !selector.isSpam() && !selector.filters.requiresEmpty()
	switch {
	case canMatch && !hasFewInState(c, selector.State):
		m, err := s.matcher.indexOf(ctx, c)
		if err != nil {
			return nil, err
		}
		records = m.having(ctx, required, before)
	case selector.State == interfaces.StateNew, selector.State == interfaces.StateDone:
		records = s.repo.InState(ctx, c.Name, selector.State, before)
	case selector.Unapproved && !selector.isSpam():
		records = untilUnapproved(s.repo.Before(ctx, c.Name, false, before), c.Unapproved)
	case selector.search != "":
		return s.skim(ctx, selector, before, passed), nil
	default:
		records = s.repo.Before(ctx, c.Name, selector.isSpam(), before)
	}
	if selector.search != "" {
		records = prefetch.Of(records, recordSize)
	}
	return records, nil
}

// hasFewInState is false for a state that has no index.
func hasFewInState(c interfaces.Collection, state interfaces.State) bool {
	switch state {
	case interfaces.StateNew:
		return c.Unread <= fewInState
	case interfaces.StateDone:
		return c.Done <= fewInState
	default:
		return false
	}
}

// untilUnapproved stops after so many unapproved records, which are most often the newest.
func untilUnapproved(records iter.Seq2[interfaces.Record, error], count int64) iter.Seq2[interfaces.Record, error] {
	return func(yield func(interfaces.Record, error) bool) {
		for record, err := range records {
			if count == 0 || !yield(record, err) {
				return
			}
			if record.Unapproved {
				count--
			}
		}
	}
}

// withMoved puts into a page the records that were in its range when paging began, and have been pushed again since.
func (s *Inbox) withMoved(
	ctx context.Context, page interfaces.Page, b interfaces.Browse, selector selector,
) (interfaces.Page, error) {
	moved, err := s.repo.Moved(ctx, b.Collection, page.Next, b.Before, page.Ceiling)
	if err != nil || len(moved) == 0 {
		return page, err
	}
	for _, record := range moved {
		if selector.matches(record) {
			page.Records = append(page.Records, record)
		}
	}
	slices.SortStableFunc(page.Records, func(a, b interfaces.Record) int { return cmp.Compare(b.Seq, a.Seq) })
	page.Records = slices.CompactFunc(page.Records, func(a, b interfaces.Record) bool { return a.Seq == b.Seq })
	if len(page.Records) > b.Limit {
		page.Records = page.Records[:b.Limit]
		page.Next = page.Records[b.Limit-1].Seq
	}
	return page, nil
}

// Neighbors implements interfaces.Inbox.
func (s *Inbox) Neighbors(
	ctx context.Context, selection interfaces.Selection, record interfaces.Record,
) (interfaces.Neighbors, error) {
	var found interfaces.Neighbors
	page, err := s.Browse(ctx, interfaces.Browse{
		Selection: selection, Before: record.Seq, Limit: 1, Budget: neighborBudget,
	})
	if err != nil {
		return found, err
	}
	if len(page.Records) > 0 {
		found.Older = &page.Records[0].ID
	}
	selector := newSelector(selection, page.Collection)
	deadline := time.Now().Add(neighborBudget)
	examined := 0
	for newer, err := range s.repo.After(ctx, selection.Collection, selector.isSpam(), record.Seq) {
		examined++
		if err != nil || examined > pageSize && time.Now().After(deadline) {
			return found, err
		}
		if selector.matches(newer) {
			found.Newer = &newer.ID
			break
		}
	}
	return found, nil
}

// having yields, newest first, the records that the index lists under all the pairs.
func (m *syncedIndex) having(
	ctx context.Context, pairs []matchindex.Pair, before int64,
) iter.Seq2[interfaces.Record, error] {
	return func(yield func(interfaces.Record, error) bool) {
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

func recordSize(r interfaces.Record) (n int) {
	for _, f := range r.Fields {
		n += len(f.Name) + len(f.Value)
	}
	return n
}
