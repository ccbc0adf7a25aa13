package matchindex

import (
	"slices"
	"strings"
)

// repeats knows how many values of one name a record can have. So a query with twenty countries ends at the
// first record that has one, since no record has two.
type repeats struct {
	// extra has the names that some record repeats, and the most repeats of each.
	extra map[string]int
	// names are those of the last record, which the next one most often has too.
	names []string
}

func (r *repeats) note(pairs []Pair) {
	if slices.EqualFunc(r.names, pairs, func(name string, p Pair) bool { return name == p.Name }) {
		return
	}
	if r.extra == nil {
		r.extra = map[string]int{}
	}
	r.names = r.names[:0]
	seen := map[string]int{}
	for _, p := range pairs {
		r.names = append(r.names, p.Name)
		if seen[p.Name] > r.extra[p.Name] {
			r.extra[strings.Clone(p.Name)] = seen[p.Name]
		}
		seen[p.Name]++
	}
}

func (r *repeats) join(other repeats) {
	if r.extra == nil {
		r.extra = map[string]int{}
	}
	for name, extra := range other.extra {
		r.extra[name] = max(r.extra[name], extra)
	}
}

// most is how many of the pairs one record can have.
func (r *repeats) most(pairs []Pair) int {
	most := 0
	seen := map[string]int{}
	for _, p := range pairs {
		if seen[p.Name] <= r.extra[p.Name] {
			most++
		}
		seen[p.Name]++
	}
	return most
}
