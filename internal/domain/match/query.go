package match

import (
	"slices"

	"github.com/vvv-forms/vvv/internal/domain/match/matchindex"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// pairFunc gives a field as one collection compares it.
type pairFunc func(name, value string) matchindex.Pair

func pairFuncOf(c interfaces.Collection) pairFunc {
	return func(name, value string) matchindex.Pair {
		return matchindex.Pair{Name: name, Value: c.Comparable(value)}
	}
}

// query is a form's distinct pairs, as one collection compares them.
type query struct {
	matchindex.Query
	pairOf pairFunc
	// numbers gives each pair its place. The required come first.
	numbers map[matchindex.Pair]int
}

func newQuery(fields formdata.Fields, isRequired func(name string) bool, pairOf pairFunc) *query {
	q := &query{pairOf: pairOf, numbers: make(map[matchindex.Pair]int, len(fields))}
	for _, f := range fields {
		if isRequired(f.Name) {
			q.Required = q.appendNew(q.Required, pairOf(f.Name, f.Value))
		}
	}
	for _, f := range fields {
		if isRequired(f.Name) {
			continue
		}
		// An optional field that is empty is ignored.
		if p := pairOf(f.Name, f.Value); p.Value != "" {
			q.Optional = q.appendNew(q.Optional, p)
		}
	}
	return q
}

// appendNew numbers a pair and appends it, unless the query has it already.
func (q *query) appendNew(pairs []matchindex.Pair, p matchindex.Pair) []matchindex.Pair {
	if _, known := q.numbers[p]; known {
		return pairs
	}
	q.numbers[p] = len(q.numbers)
	return append(pairs, p)
}

// requiresEmpty reports a required pair that the index cannot have.
func (q *query) requiresEmpty() bool {
	return slices.ContainsFunc(q.Required, func(p matchindex.Pair) bool { return p.Value == "" })
}

// check counts the pairs that a record really shares: none if it lacks a required one, or its rank is left out.
func (q *query) check(record interfaces.Record) interfaces.Match {
	match := interfaces.Match{Record: record, Shared: make([]bool, len(record.Fields))}
	found := make([]bool, len(q.numbers))
	for i, f := range record.Fields {
		if n, ok := q.numbers[q.pairOf(f.Name, f.Value)]; ok {
			match.Shared[i] = true
			if !found[n] {
				found[n] = true
				match.Count++
			}
		}
	}
	if slices.Contains(found[:len(q.Required)], false) || q.Below > 0 && rankOf(record) >= q.Below {
		match.Count = 0
	}
	return match
}
