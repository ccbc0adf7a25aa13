package siterules

import (
	"iter"
	"slices"
)

// table holds rules in their order, and tries only those whose folder leads to the path.
type table[T any] struct {
	patterns []pattern
	rules    []T
	byFolder map[string][]int
	// longest is the length of the longest folder, which bounds the work that a long path can cause.
	longest int
}

func (t *table[T]) add(p pattern, rule T) {
	if t.byFolder == nil {
		t.byFolder = map[string][]int{}
	}
	t.byFolder[p.folder] = append(t.byFolder[p.folder], len(t.rules))
	t.patterns = append(t.patterns, p)
	t.rules = append(t.rules, rule)
	t.longest = max(t.longest, len(p.folder))
}

func (t *table[T]) isEmpty() bool { return len(t.rules) == 0 }

// matches gives the rules that match a clean path, first to last.
func (t *table[T]) matches(cleanPath string) iter.Seq2[pattern, T] {
	return func(yield func(pattern, T) bool) {
		var candidates []int
		for end := range min(len(cleanPath), t.longest) + 1 {
			if end == len(cleanPath) || cleanPath[end] == '/' {
				candidates = append(candidates, t.byFolder[cleanPath[:end]]...)
			}
		}
		slices.Sort(candidates)
		for _, i := range candidates {
			if t.patterns[i].match(cleanPath) && !yield(t.patterns[i], t.rules[i]) {
				return
			}
		}
	}
}

// matchesAnySpelling is matches for patterns from guardedPattern, and for any path.
func (t *table[T]) matchesAnySpelling(path string) iter.Seq2[pattern, T] {
	return func(yield func(pattern, T) bool) {
		if t.isEmpty() {
			return
		}
		for _, spelling := range spellings(fold(path)) {
			for p, rule := range t.matches(clean(spelling)) {
				if !yield(p, rule) {
					return
				}
			}
		}
	}
}
