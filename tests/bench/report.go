package main

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
)

func (c *benchCase) median(of func(sample) float64) float64 {
	var values []float64
	for _, s := range c.samples {
		values = append(values, of(s))
	}
	slices.Sort(values)
	return values[len(values)/2]
}

func rate(s sample) float64 { return s.rate }
func p50(s sample) float64  { return s.p50.Seconds() * 1000 }
func p99(s sample) float64  { return s.p99.Seconds() * 1000 }

func (b *bench) report(out io.Writer) error {
	lines, byName := []string{"", "case\trequests/s\t× bare\tp50 ms\tp99 ms\tpeak MB"}, map[string]*benchCase{}
	for _, c := range b.cases {
		byName[c.name] = c
		lines = append(lines, fmt.Sprintf("%s\t%.0f\t%.2f\t%.1f\t%.1f\t%.0f", c.name, c.median(rate), c.median(rate)/b.cases[0].median(rate), c.median(p50), c.median(p99), c.peak))
	}

	lines = append(lines, "", "ratio\tmeasured\ttarget")
	most := fmt.Sprint(", ", *largest)
	for _, t := range []struct {
		a, b, target string
		of           func(sample) float64
	}{
		{"PUSH, empty", "PUSH, PocketBase", "4", rate},
		{"PUSH, empty", "bare", "0.25", rate},
		{"PUSH" + most, "PUSH, empty", "0.7", rate},
		{"PULL point" + most, "bare", "0.25", rate},
		{"PULL broad" + most, "bare", "0.25", rate},
		{"PULL near miss" + most, "bare", "0.15", rate},
		{"PULL point beside PUSH" + most, "PULL point" + most, "at most 3, in p99", p99},
		{"static, vvv", "static, Caddy", "1.4", rate},
		{"gateway, vvv", "gateway, Caddy", "1.3", rate},
	} {
		if byName[t.a] != nil && byName[t.b] != nil {
			lines = append(lines, fmt.Sprintf("%s ÷ %s\t%.2f\t%s", t.a, t.b, byName[t.a].median(t.of)/byName[t.b].median(t.of), t.target))
		}
	}
	lines = append(lines, "")
	for _, f := range b.figures {
		lines = append(lines, f[0]+"\t"+f[1])
	}
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintln(w, strings.Join(lines, "\n")) // Flush reports a failure
	return w.Flush()
}
