package siterules

import (
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	statusWord = regexp.MustCompile(`^(\d{3})(!?)$`)
	// signInWord is loose, so that a slip of the pen does not open a page.
	signInWord  = regexp.MustCompile(`(?i)(^|[^a-z])(roles?([^a-z]|$)|basic.?auth)`)
	forcedError = regexp.MustCompile(`(^| )4\d\d ?!`)

	errSignIn = errors.New("vvv has no roles, so Role=, 401! and 403! are not supported: " +
		"give the pages a password with Basic-Auth in _headers, and remove the rule")
	errReserved = errors.New("that path is vvv's own, and rules never touch it: use another path")
	errNoTarget = errors.New("a rule needs a target that starts with / or https://, as in /old /new 301")
)

func (r *Rules) parseRedirects(text string) {
	for l := range lines(text) {
		if err := r.readRedirect(l.words()); err != nil {
			r.report(RedirectsFile, l.number, err.Error())
		}
	}
}

// readRedirect closes the paths of a rule that was to keep visitors out, and cannot be followed.
func (r *Rules) readRedirect(words []string) error {
	err := r.addRedirect(words)
	if errors.Is(err, errSignIn) || err != nil && isGuard(words) {
		return fmt.Errorf("%w%s", err, closedText(r.guard(guardedSource(words))))
	}
	return err
}

func isTarget(word string) bool { return word[0] == '/' || isURL(word) }

// isGuard reports whether a line that cannot be followed was to keep some visitors out.
func isGuard(words []string) bool {
	return forcedError.MatchString(strings.Join(words, " ")) || slices.ContainsFunc(words, func(word string) bool {
		isParameter := strings.Contains(word, "=:")
		return !isTarget(word) && !isParameter && signInWord.MatchString(word)
	})
}

// guardedSource allows for a source with a space in it, and for a line that has none.
func guardedSource(words []string) string {
	if len(words) == 1 || isTarget(words[1]) || statusWord.MatchString(words[1]) || strings.Contains(words[1], "=") {
		return words[0]
	}
	return strings.TrimSuffix(words[0], "*") + "*"
}

// addRedirect reads: from [name=value...] [to] [status[!]] [condition...].
func (r *Rules) addRedirect(words []string) error {
	source, rest := words[0], words[1:]
	end := slices.IndexFunc(rest, func(word string) bool { return isTarget(word) || statusWord.MatchString(word) })
	if end < 0 {
		return errNoTarget
	}
	parameters, rest := rest[:end], rest[end:]
	var to string
	if isTarget(rest[0]) {
		to, rest = rest[0], rest[1:]
	}
	rule := redirect{order: len(r.redirects.rules) + 1}
	if err := rule.parseOptions(rest); err != nil {
		return err
	}
	if err := rule.parseQuery(parameters); err != nil {
		return err
	}
	origin, path, err := splitSource(source)
	if err != nil {
		return err
	}
	rule.origin = origin
	from, err := parsePattern(path, unescape)
	if err != nil {
		return err
	}
	if to == "" && rule.status == http.StatusOK && strings.HasSuffix(path, "/*") {
		to = strings.TrimSuffix(path, "*") + ":" + splat
	}
	if to == "" {
		return errNoTarget
	}
	if rule.to, err = parseTarget(to, rule.placeholders(from)); err != nil {
		return err
	}
	if err := r.checkRedirect(from, rule); err != nil {
		return err
	}
	r.redirects.add(from, rule)
	r.conditional = r.conditional || rule.origin != nil || len(rule.query) > 0
	return nil
}

// splitSource adds a missing first slash, unless the source may start with a host or is not a path at all.
func splitSource(source string) (*url.URL, string, error) {
	origin, path, err := cutOrigin(source)
	if err != nil {
		return nil, "", err
	}
	first, _, _ := strings.Cut(path, "/")
	if strings.ContainsAny(first, `.:="'\`) {
		return nil, "", errors.New("the path to match must start with / or https://")
	}
	return origin, "/" + strings.TrimPrefix(path, "/"), nil
}

// parseOptions reads what follows the target.
func (rule *redirect) parseOptions(words []string) error {
	rule.status = http.StatusMovedPermanently
	if len(words) > 0 && statusWord.MatchString(words[0]) {
		digits, force := strings.CutSuffix(words[0], "!")
		rule.status, _ = strconv.Atoi(digits) // they are three digits
		rule.force = force
		words = words[1:]
	}
	isDenial := rule.status == http.StatusUnauthorized || rule.status == http.StatusForbidden
	switch {
	case isDenial && rule.force, slices.ContainsFunc(words, signInWord.MatchString):
		return errSignIn
	case len(words) > 0 && strings.Contains(words[0], "="):
		name, _, _ := strings.Cut(words[0], "=")
		return fmt.Errorf("the condition %q is not supported: remove it, or the line", name+"=")
	case len(words) > 0:
		return fmt.Errorf("%q is out of place: write the path, the target and then a status such as 301 or 200!, "+
			"and write a space in a path as %%20", words[0])
	case rule.status/100 != 4 && !slices.Contains([]int{200, 301, 302, 303, 307, 308}, rule.status):
		return fmt.Errorf("the status %d is not supported: use 200, 301, 302, 303, 307, 308, 404 or 410", rule.status)
	}
	return nil
}

func (rule *redirect) parseQuery(words []string) error {
	for _, word := range words {
		name, value, ok := strings.Cut(word, "=")
		isRole := name == "Role" || strings.EqualFold(name, "Role") && rule.status == http.StatusOK
		switch {
		case !ok || name == "" || value == ":":
			return fmt.Errorf("%q is neither a target, which starts with / or https://, "+
				"nor a parameter such as id=:id. Write a space in a path as %%20", word)
		case isRole && !strings.HasPrefix(value, ":"): // a condition in the wrong place
			return errSignIn
		case rule.query == nil:
			rule.query = map[string]string{}
		}
		rule.query[unescape(name)] = value
	}
	return nil
}

// placeholders gives the names that a request gives values for.
func (rule *redirect) placeholders(from pattern) []string {
	var names []string
	for _, s := range from.segments {
		if s.name != "" {
			names = append(names, s.name)
		}
	}
	if from.tail != nil {
		names = append(names, splat)
	}
	for value := range maps.Values(rule.query) {
		if name, ok := strings.CutPrefix(value, ":"); ok {
			names = append(names, name)
		}
	}
	return names
}

// checkRedirect refuses a rule that is well formed, but cannot do what it says.
func (r *Rules) checkRedirect(from pattern, rule redirect) error {
	isRewrite := !isRedirect(rule.status)
	isLocal := rule.to.origin == ""
	to := clean(unescape(rule.to.path))
	hasQuery := rule.to.query != "" || len(rule.query) > 0
	switch {
	case from.tail != nil && !from.isSplat():
		return errors.New("a * can only be at the end of the path: move it there, or use a placeholder such as :name")
	case r.isReservedPattern(from), isRewrite && isLocal && r.isReserved(to):
		return errReserved
	case isRewrite && !isLocal:
		return errors.New("a rewrite to another host is not supported: " +
			"redirect with 302, or pass these requests on in a proxy in front of vvv")
	case strings.HasPrefix(from.folder, "/.netlify"), isLocal && strings.HasPrefix(to, "/.netlify"):
		return errors.New("/.netlify/ exists only on Netlify: remove the line")
	case !isRewrite && isLocal && !hasQuery && from.isPlain() && from.folder == to:
		return errors.New("the rule leads to its own path, since a slash at the end does not count: remove the line")
	}
	return nil
}

// isReservedPattern reports whether a pattern matches nothing but the server's own paths.
func (r *Rules) isReservedPattern(p pattern) bool {
	if p.isPlain() {
		return r.isReserved(p.folder)
	}
	return r.isReserved(p.folder + "/")
}
