package interfaces

import "slices"

// Columns gathers the names of many records' fields, in form order.
type Columns struct {
	Names []string
	// Repeats is the most values that any one record has for each name.
	Repeats map[string]int
}

// Add puts a new name before the next that is known, where its own form has it.
func (c *Columns) Add(fields Fields) {
	if c.Repeats == nil {
		c.Repeats = map[string]int{}
	}
	var pending []string
	for _, g := range fields.Groups() {
		if c.Repeats[g.Name] == 0 {
			pending = append(pending, g.Name)
		} else if pending != nil {
			c.Names, pending = slices.Insert(c.Names, slices.Index(c.Names, g.Name), pending...), nil
		}
		c.Repeats[g.Name] = max(c.Repeats[g.Name], len(g.Values))
	}
	c.Names = append(c.Names, pending...)
}
