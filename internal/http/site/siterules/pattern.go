package siterules

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"
)

// pattern is a path that may have placeholders and wildcards. Its three parts follow each other.
type pattern struct {
	// folder is the plain text that it starts with, in whole segments.
	folder   string
	segments []segment
	// tail is the text around the wildcards, from the first segment that has one. It is nil if none has.
	tail []string
}

// segment is plain text, or a placeholder's name and the extension that must follow its value.
type segment struct{ name, text string }

var (
	placeholderSegment = regexp.MustCompile(`^:([\w-]+)(\.[^:*]*)?$`)
	encodedSlash       = strings.NewReplacer("%2F", "/", "%2f", "/")
)

// clean gives a path with no empty or dot segments and no slash at its end, so the root is "".
func clean(p string) string { return strings.TrimSuffix(path.Clean("/"+p), "/") }

// unescape leaves text with a stray % as it is.
func unescape(text string) string {
	if decoded, err := url.PathUnescape(text); err == nil {
		return decoded
	}
	return text
}

// parsePattern passes the plain parts through decode.
func parsePattern(text string, decode func(string) string) (pattern, error) {
	if strings.ContainsAny(text, "?#") {
		return pattern{}, errors.New("a path to match cannot have ? or #: remove that part. " +
			"In _redirects, a parameter goes after a space, as in /shop id=:id /items/:id")
	}
	var p pattern
	rest := clean(encodedSlash.Replace(text))
	for rest != "" {
		part, _, _ := strings.Cut(rest[1:], "/")
		placeholder := placeholderSegment.FindStringSubmatch(part)
		switch {
		case placeholder != nil:
			p.segments = append(p.segments, segment{name: placeholder[1], text: decode(placeholder[2])})
		case strings.HasPrefix(part, ":"):
			return pattern{}, fmt.Errorf("%q is not a placeholder: "+
				"give each its own segment, as in /:year/:month", part)
		case strings.Contains(part, "*") && strings.Contains(rest, "/:"):
			return pattern{}, errors.New("a placeholder cannot follow a *: write another * in its place")
		case strings.Contains(part, "*"):
			for piece := range strings.SplitSeq(rest, "*") {
				p.tail = append(p.tail, decode(piece))
			}
			return p, nil
		case p.segments == nil:
			p.folder += "/" + decode(part)
		default:
			p.segments = append(p.segments, segment{text: decode(part)})
		}
		rest = rest[1+len(part):]
	}
	return p, nil
}

func (p pattern) isPlain() bool { return p.segments == nil && p.tail == nil }

func (p pattern) equal(other pattern) bool {
	return p.folder == other.folder && slices.Equal(p.segments, other.segments) && slices.Equal(p.tail, other.tail)
}

// compareNarrowness orders patterns that match one path, the widest first.
func (p pattern) compareNarrowness(other pattern) int {
	return cmp.Or(
		cmp.Compare(len(p.folder), len(other.folder)),
		cmp.Compare(len(p.segments), len(other.segments)),
		cmp.Compare(min(len(other.tail), 1), min(len(p.tail), 1)), // a wildcard is wider than none
		cmp.Compare(len(strings.Join(p.tail, "")), len(strings.Join(other.tail, ""))),
	)
}

// isSplat reports whether it has one wildcard, at its end.
func (p pattern) isSplat() bool { return len(p.tail) == 2 && p.tail[1] == "" }

// match takes a clean path that starts with the pattern's folder.
func (p pattern) match(cleanPath string) bool {
	rest, ok := p.walk(cleanPath, func(string, string) {})
	if !ok || p.tail == nil {
		return ok && rest == ""
	}
	// The second try lets /news/* match /news.
	return matchWildcards(p.tail, rest) || matchWildcards(p.tail, rest+"/")
}

// values gives what the placeholders and the splat stand for, in a path that matches.
func (p pattern) values(requested string) map[string]string {
	values := map[string]string{}
	rest, _ := p.walk(clean(requested), func(name, value string) { values[name] = value })
	if p.isSplat() {
		if strings.HasSuffix(requested, "/") {
			rest += "/"
		}
		values[splat] = strings.TrimPrefix(rest, p.tail[0])
	}
	return values
}

// walk matches the segments, and gives the rest of the path.
func (p pattern) walk(cleanPath string, found func(name, value string)) (string, bool) {
	rest := cleanPath[len(p.folder):]
	for _, s := range p.segments {
		if rest == "" {
			return "", false
		}
		part, _, _ := strings.Cut(rest[1:], "/")
		rest = rest[1+len(part):]
		value, hasText := strings.CutSuffix(part, s.text)
		switch {
		case s.name == "" && part == s.text:
		case s.name != "" && hasText && value != "":
			found(s.name, value)
		default:
			return "", false
		}
	}
	return rest, true
}

// matchWildcards takes the pieces around the wildcards, which match slashes too.
func matchWildcards(pieces []string, text string) bool {
	text, ok := strings.CutPrefix(text, pieces[0])
	for _, piece := range pieces[1 : len(pieces)-1] {
		if ok {
			_, text, ok = strings.Cut(text, piece)
		}
	}
	return ok && strings.HasSuffix(text, pieces[len(pieces)-1])
}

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
