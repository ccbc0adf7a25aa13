package siterules

import (
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

const wholeSite = "/*"

// Guards reports whether a line that vvv cannot follow was meant to keep visitors from a path, however it is spelt.
func (r *Rules) Guards(path string) bool {
	for range r.guards.matchesAnySpelling(path) {
		return true
	}
	return false
}

// spellings gives a file's path, and then the shorter ones that lead to the same content.
func spellings(path string) []string {
	paths := []string{clean(path)}
	for _, suffix := range []string{".gz", ".br", ".zst", ".html", ".htm", "/index"} {
		if shorter, ok := strings.CutSuffix(paths[len(paths)-1], suffix); ok {
			paths = append(paths, shorter)
		}
	}
	return paths
}

// shortestSpelling is the same for all the paths that lead to one file.
func shortestSpelling(path string) string { return clean(slices.Min(spellings(path))) }

// fold makes the names alike that some file systems take for the same file.
func fold(text string) string { return strings.ToLower(strings.ToUpper(norm.NFD.String(text))) }

// guard closes the paths that a source matches, and gives the pattern that it closed.
func (r *Rules) guard(source string) string {
	p, text := guardedPattern(source)
	r.guards.add(p, struct{}{})
	return text
}

// guardedPattern holds on every host. Where the source is malformed, it takes in all that may have been meant.
func guardedPattern(source string) (pattern, string) {
	_, text, err := splitSource(source)
	if err != nil {
		text = wholeSite
	}
	decode := func(text string) string { return fold(unescape(text)) }
	p, err := parsePattern(text, decode)
	if err != nil {
		text = widen(text)
		p, _ = parsePattern(text, decode) // it is plain text and a wildcard
	}
	if p.isPlain() {
		p.folder = shortestSpelling(p.folder)
	}
	return p, text
}

var specialAndRest = regexp.MustCompile(`(?s)(/:|[*?#]|%2[fF]|$).*`)

// widen gives a pattern for all that starts as a malformed one does.
func widen(text string) string {
	at := specialAndRest.FindStringIndex(text)[0]
	if strings.HasPrefix(text[at:], "/") {
		at++
	}
	return text[:at] + "*"
}

// closedText is how a Problem ends if its line was a guard.
func closedText(patterns ...string) string {
	return ". Until then, " + strings.Join(patterns, " and ") + " gets 403"
}
