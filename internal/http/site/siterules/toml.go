package siterules

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
)

// tomlRules is the part of netlify.toml that vvv follows. Its rules are read as lines of the two other files are.
type tomlRules struct {
	Redirects []tomlRedirect
	Headers   []tomlHeaders
	// EdgeFunctions may guard pages, so their owner must hear that they do not run.
	EdgeFunctions []any `toml:"edge_functions"`
	Context       struct{ Production *tomlRules }
	// These lack their s, and may be meant to guard pages.
	Redirect, Header any
}

type tomlRedirect struct {
	From, To string
	// People write these with quotes and without.
	Status, Force     any
	Query, Conditions map[string]any
}

type tomlHeaders struct {
	For    string
	Values map[string]any
	// BasicAuth is there if the line [headers.values] was forgotten.
	BasicAuth any `toml:"Basic-Auth"`
}

func (r *Rules) parseTOML(name, text string) {
	var file tomlRules
	if err := toml.Unmarshal([]byte(lineEnds.Replace(text)), &file); err != nil {
		// The library's own words may quote a password.
		line := 0
		if at, ok := errors.AsType[*toml.DecodeError](err); ok {
			line, _ = at.Position()
		}
		r.closeSite(name, line, "this is not TOML as Netlify reads it: check quotes, brackets and names")
		return
	}
	if file.Redirect != nil || file.Header != nil {
		r.closeSite(name, 0, "write [[redirects]] and [[headers]], with their s")
	}
	if production := file.Context.Production; production != nil {
		file.Redirects = append(production.Redirects, file.Redirects...)
		file.Headers = append(file.Headers, production.Headers...)
	}
	for i, rule := range file.Redirects {
		if err := r.readRedirect(rule.words()); err != nil {
			r.report(name, 0, fmt.Sprintf("[[redirects]] number %d: %v", i+1, err))
		}
	}
	for i, block := range file.Headers {
		p := headerParser{Rules: r}
		for _, l := range block.lines() {
			if err := p.read(l); err != nil {
				r.report(name, 0, fmt.Sprintf("[[headers]] number %d: %v", i+1, err))
			}
		}
	}
	if len(file.EdgeFunctions) > 0 {
		r.report(name, 0, "[[edge_functions]] do not run in vvv: "+
			"if one guards pages, give them a password with Basic-Auth. Then remove the entry")
	}
}

// words is the rule as a line of _redirects.
func (rule tomlRedirect) words() []string {
	const noPath = `""`
	words := append([]string{cmp.Or(strings.TrimSpace(rule.From), noPath)}, tomlPairs(rule.Query, "=")...)
	if to := strings.TrimSpace(rule.To); to != "" {
		if !isTarget(to) && !strings.Contains(to, "://") {
			to = "/" + to
		}
		words = append(words, to)
	}
	status := cmp.Or(tomlText(rule.Status), "301")
	if tomlText(rule.Force) == "true" && !strings.HasSuffix(status, "!") {
		status += "!"
	}
	return slices.Concat(words, []string{status}, tomlPairs(rule.Conditions, "="))
}

// lines is the block as _headers has it.
func (block tomlHeaders) lines() []line {
	var lines []line
	if path := strings.TrimSpace(block.For); path != "" {
		lines = append(lines, line{text: strings.ReplaceAll(path, " ", "%20")})
	}
	for _, header := range tomlPairs(block.Values, ": ") {
		lines = append(lines, line{text: header, indented: true})
	}
	if block.BasicAuth != nil {
		lines = append(lines, line{text: "Basic-Auth: " + tomlText(block.BasicAuth), indented: true})
	}
	return lines
}

func tomlPairs(table map[string]any, separator string) []string {
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(table)) {
		if list, isList := table[name].([]any); isList {
			for _, value := range list {
				pairs = append(pairs, name+separator+tomlText(value))
			}
		} else {
			pairs = append(pairs, name+separator+tomlText(table[name]))
		}
	}
	return pairs
}

// tomlText puts a value on one line.
func tomlText(value any) string {
	if value == nil {
		return ""
	}
	return strings.Join(strings.Fields(fmt.Sprint(value)), " ")
}
