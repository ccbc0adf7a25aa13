package main

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
)

func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}

func (c *benchCase) median(of func(sample) float64) float64 {
	var values []float64
	for _, s := range c.samples {
		values = append(values, of(s))
	}
	return median(values)
}

func rate(s sample) float64 { return s.rate }
func p50(s sample) float64  { return s.p50.Seconds() * 1000 }
func p99(s sample) float64  { return s.p99.Seconds() * 1000 }

// targets are ratios of two cases' rates, or of two figures.
var targets = []struct{ a, b, target string }{
	{"submission", "bare", "0.25"},
	{"submission", "create, PocketBase", "5"},
	{"submission", "submission, empty", "0.85"},
	{"submission, filter trained", "submission", "0.8"},
	{"submission, filter trained", "create, PocketBase", "4"},
	{"submission, 100 forms", "submission, empty", "0.8"},
	{"PUSH, empty", "create, PocketBase", "4"},
	{"look-up", "bare", "0.25"},
	{"PULL point", "bare", "0.25"},
	{"PULL broad", "bare", "0.3"},
	{"PULL near miss", "bare", "0.2"},
	{"static, vvv", "static, Caddy", "1.5"},
	{"static with a form, vvv", "static, Caddy", "1.5"},
	{"deployed page", "static, Caddy", "1.6"},
	{"deployed page with a form", "static, Caddy", "1.6"},
	{"deployed page", "static, nginx", ""},
	{"over HTTPS with gzip, vvv", "over HTTPS with gzip, Caddy", ""},
	{"over HTTPS with gzip, vvv", "over HTTPS with gzip, nginx", ""},
	{"second deploy", "second deploy, rsync", "2 at most"},
	{"page, one of 100 sites", "page, alone among the sites", "0.9"},
	{"submission, one of 100 sites", "submission, alone among the sites", "0.9"},
	{"gateway, vvv", "gateway, Caddy", "1.3"},
}

func (b *bench) report(out io.Writer) error {
	lines := []string{"", "case\trequests/s\t× bare\tp50 ms\tp99 ms\tpeak MB"}
	values := map[string]float64{}
	for _, c := range b.cases {
		values[c.name] = c.median(rate)
		lines = append(lines, fmt.Sprintf("%s\t%.0f\t%.2f\t%.1f\t%.1f\t%.0f", c.name, values[c.name], values[c.name]/values["bare"], c.median(p50), c.median(p99), c.peak))
	}
	lines = append(lines, "")
	for _, f := range b.figures {
		values[f.name] = f.value
		lines = append(lines, fmt.Sprintf("%s\t%.2f %s", f.name, f.value, f.unit))
	}
	lines = append(lines, "", "ratio\tmeasured\ttarget")
	for _, t := range targets {
		if values[t.a] > 0 && values[t.b] > 0 {
			lines = append(lines, fmt.Sprintf("%s ÷ %s\t%.2f\t%s", t.a, t.b, values[t.a]/values[t.b], t.target))
		}
	}
	for _, c := range b.cases {
		if released := values[c.name+", released"]; released > 0 {
			lines = append(lines, fmt.Sprintf("%s ÷ released\t%.2f\t0.9", c.name, values[c.name]/released))
		}
	}
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintln(w, strings.Join(lines, "\n")) // Flush reports a failure
	return w.Flush()
}
