package jsregexp

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// runeSet is ranges of characters, in order, that do not touch.
type runeSet []runeRange

type runeRange struct{ first, last rune }

func only(r rune) runeSet { return between(r, r) }

func between(first, last rune) runeSet { return runeSet{{first: first, last: last}} }

func fromTables(tables ...*unicode.RangeTable) runeSet {
	var ranges runeSet
	add := func(first, last, stride rune) {
		if stride == 1 {
			ranges = append(ranges, runeRange{first: first, last: last})
			return
		}
		for r := first; r <= last; r += stride {
			ranges = append(ranges, runeRange{first: r, last: r})
		}
	}
	for _, table := range tables {
		for _, r := range table.R16 {
			add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
		}
		for _, r := range table.R32 {
			add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
		}
	}
	return ranges.union()
}

func (s runeSet) union(others ...runeSet) runeSet {
	all := slices.Concat(s, slices.Concat(others...))
	slices.SortFunc(all, func(a, b runeRange) int { return cmp.Compare(a.first, b.first) })
	var merged runeSet
	for _, r := range all {
		end := len(merged) - 1
		if end >= 0 && r.first <= merged[end].last+1 {
			merged[end].last = max(merged[end].last, r.last)
		} else {
			merged = append(merged, r)
		}
	}
	return merged
}

func (s runeSet) complement() runeSet {
	var gaps runeSet
	var from rune
	for _, r := range s {
		if r.first > from {
			gaps = append(gaps, runeRange{first: from, last: r.first - 1})
		}
		from = r.last + 1
	}
	if from <= unicode.MaxRune {
		gaps = append(gaps, runeRange{first: from, last: unicode.MaxRune})
	}
	return gaps
}

func (s runeSet) without(other runeSet) runeSet { return s.complement().union(other).complement() }

// String gives the set as a class of Go's regexp.
func (s runeSet) String() string {
	if len(s) == 0 {
		return `[^\x00-\x{10FFFF}]`
	}
	var class strings.Builder
	for _, r := range s {
		fmt.Fprintf(&class, `\x{%x}-\x{%x}`, r.first, r.last)
	}
	return "[" + class.String() + "]"
}
