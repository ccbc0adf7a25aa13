package siterules

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strings"
)

// splat is the placeholder for what a * matched.
const splat = "splat"

// target is where a rule leads, ready for a URL but for its placeholders. Its origin never has any.
type target struct{ origin, path, query, fragment string }

var (
	urlOrigin = regexp.MustCompile(`^(?i)https?://[^/?#]*`)
	// placeholderUse is text that is surely meant as a placeholder, unlike the colon in /wiki/Help:Contents.
	placeholderUse = regexp.MustCompile(`[/=](:[A-Za-z_][\w-]*)`)
)

func isURL(text string) bool { return urlOrigin.MatchString(text) }

// cutOrigin gives nil and all of the text if that is not a whole URL.
func cutOrigin(text string) (*url.URL, string, error) {
	prefix := urlOrigin.FindString(text)
	if prefix == "" {
		return nil, text, nil
	}
	origin, err := url.Parse(prefix)
	if err != nil || origin.Hostname() == "" || origin.User != nil || strings.Contains(prefix, "*") ||
		strings.HasPrefix(origin.Host, ":") {
		return nil, "", errors.New("a URL's host must be written out, with no placeholder, * or password: " +
			"write a line for each host")
	}
	return origin, text[len(prefix):], nil
}

// parseTarget takes the placeholders that the rule has values for.
func parseTarget(text string, names []string) (target, error) {
	origin, rest, err := cutOrigin(text)
	if err != nil {
		return target{}, err
	}
	if origin == nil && strings.HasPrefix(rest, "//") {
		return target{}, errors.New("the target starts with //: start it with one / or with https://")
	}
	for _, use := range placeholderUse.FindAllStringSubmatch(rest, -1) {
		if !slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(use[1], ":"+name) }) {
			return target{}, fmt.Errorf("nothing gives %s a value: "+
				"add it to the path to match, where * gives :splat", use[1])
		}
	}
	var t target
	if origin != nil {
		t.origin = origin.String()
	}
	rest, fragment, _ := strings.Cut(rest, "#")
	path, query, _ := strings.Cut(rest, "?")
	t.path, t.query, t.fragment = escapeUnsafe(path), escapeUnsafe(query), escapeUnsafe(fragment)
	return t, nil
}

// fillPath fails if a value has a dot segment.
func (t target) fillPath(values map[string]string) (string, bool) {
	ok := true
	for name, value := range values {
		enclosed := "/" + value + "/"
		hasDots := strings.Contains(enclosed, "/../") || strings.Contains(enclosed, "/./")
		ok = ok && (!hasDots || !strings.Contains(t.path, ":"+name))
	}
	// Two slashes would start a host's name.
	return "/" + strings.TrimLeft(fill(t.path, values, escapePath), "/"), ok
}

// fill tries longer names first, so that :id does not take the start of :idea.
func fill(template string, values map[string]string, escape func(string) string) string {
	if !strings.Contains(template, ":") {
		return template
	}
	var pairs []string
	longerFirst := func(a, b string) int { return cmp.Compare(len(b), len(a)) }
	for _, name := range slices.SortedFunc(maps.Keys(values), longerFirst) {
		pairs = append(pairs, ":"+name, escape(values[name]))
	}
	return strings.NewReplacer(pairs...).Replace(template)
}

func escapePath(value string) string { return (&url.URL{Path: value}).EscapedPath() }

// escapeUnsafe takes a part of a URL, and escapes only what cannot stand in it. A browser reads \ as /.
func escapeUnsafe(text string) string {
	var escaped strings.Builder
	for _, b := range []byte(text) {
		if b <= ' ' || b > '~' || strings.IndexByte(`\"<>#`, b) >= 0 {
			fmt.Fprintf(&escaped, "%%%02X", b)
		} else {
			escaped.WriteByte(b)
		}
	}
	return escaped.String()
}
