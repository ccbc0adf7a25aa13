package records

import (
	"context"
	"iter"
	"slices"
	"strings"

	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// selector tells whether a record is in a Selection.
type selector struct {
	interfaces.Selection
	collection interfaces.Collection
	search     string
}

func newSelector(s interfaces.Selection, c interfaces.Collection) selector {
	return selector{Selection: s, collection: c, search: formdata.Fold(strings.TrimSpace(s.Search))}
}

func (s selector) isSpam() bool { return s.State == interfaces.StateSpam }

func (s selector) matches(r interfaces.Record) bool {
	switch {
	case s.State == "" && r.Spam, s.State != "" && s.State != r.State:
		return false
	case s.Unapproved && !r.Unapproved, s.Approved && r.Unapproved:
		return false
	case r.LastPushed.Before(s.Since), !s.Until.IsZero() && !r.LastPushed.Before(s.Until):
		return false
	case slices.ContainsFunc(s.Filters, func(filter formdata.Field) bool { return !s.has(r.Fields, filter) }):
		return false
	}
	return s.search == "" || s.isFoundIn(r.Fields)
}

func (s selector) has(fields formdata.Fields, filter formdata.Field) bool {
	wanted := s.collection.Comparable(filter.Value)
	return slices.ContainsFunc(fields, func(f formdata.Field) bool {
		return f.Name == filter.Name && s.collection.Comparable(f.Value) == wanted
	})
}

func (s selector) isFoundIn(fields formdata.Fields) bool {
	return slices.ContainsFunc(fields, func(f formdata.Field) bool {
		return formdata.ContainsFolded(f.Value, s.search)
	})
}

type snapshot struct{ interfaces.RecordReader }

// Select scans, because the index knows only the present.
func (s snapshot) Select(ctx context.Context, selection interfaces.Selection) iter.Seq2[interfaces.Record, error] {
	return func(yield func(interfaces.Record, error) bool) {
		collection, err := s.Collection(ctx, selection.Collection)
		if err != nil {
			yield(interfaces.Record{}, err)
			return
		}
		selector := newSelector(selection, collection)
		for record, err := range s.After(ctx, selection.Collection, selector.isSpam(), 0) {
			if (err != nil || selector.matches(record)) && !yield(record, err) {
				return
			}
		}
	}
}
