package records

import (
	"slices"
	"strings"

	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// selector tells whether a record is in a Selection.
type selector struct {
	interfaces.Selection
	filters *matchQuery
	search  string
}

func newSelector(s interfaces.Selection, c interfaces.Collection) selector {
	allRequired := func(string) bool { return true }
	return selector{
		Selection: s,
		filters:   newMatchQuery(s.Filters, allRequired, pairFuncOf(c)),
		search:    formdata.Fold(strings.TrimSpace(s.Search)),
	}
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
	case len(s.filters.Required) > 0 && s.filters.check(r).Count == 0:
		return false
	}
	return s.search == "" || s.isFoundIn(r.Fields)
}

func (s selector) isFoundIn(fields formdata.Fields) bool {
	return slices.ContainsFunc(fields, func(f formdata.Field) bool {
		return formdata.ContainsFolded(f.Value, s.search)
	})
}
