package siterules

import (
	"iter"
	"net/http"
	"net/url"
	"path"
	"strings"
)

type redirect struct {
	// order counts from 1, through all the files.
	order int
	// origin is nil for a rule that holds on every host.
	origin *url.URL
	// query has the parameters that a request must have, each with its value or a placeholder.
	query  map[string]string
	to     target
	status int
	force  bool
}

// Match is what a rule says of a request. It is the zero Match if no rule does.
type Match struct {
	Status int
	// To is the Location of a redirect, and otherwise the decoded path of the page to serve.
	To string
	// Force says that the rule holds even where the site has a file.
	Force bool

	order int
	// depth is the length of the plain text that the rule's path starts with, and hasNames says that it has a :name.
	depth    int
	hasNames bool
	// written is the target's path as the rule has it, with its placeholders.
	written string
}

// IsRedirect reports whether the visitor is sent on, rather than given a page.
func (m Match) IsRedirect() bool { return isRedirect(m.Status) }

func isRedirect(status int) bool {
	return status >= http.StatusMultipleChoices && status < http.StatusBadRequest
}

// Conditional reports whether Match looks at more than a URL's path to choose a rule.
func (r *Rules) Conditional() bool { return r.conditional }

// Match finds the first rule for a request's whole URL.
func (r *Rules) Match(request *url.URL) Match {
	for m := range r.matches(request) {
		return m
	}
	return Match{}
}

func (r *Rules) matches(request *url.URL) iter.Seq[Match] {
	return func(yield func(Match) bool) {
		for from, rule := range r.redirects.matches(clean(request.Path)) {
			values := from.values(request.Path)
			if !rule.matchOrigin(request) || !rule.matchQuery(request, values) {
				continue
			}
			to, ok := rule.destination(request, values)
			if ok && !yield(Match{
				Status: rule.status, To: to, Force: rule.force,
				order: rule.order, depth: len(from.folder), hasNames: from.segments != nil, written: rule.to.path,
			}) {
				return
			}
		}
	}
}

// matchExisting is Match for a URL that has a file.
func (r *Rules) matchExisting(request *url.URL) (holds Match) {
	for m := range r.matches(request) {
		if m.outranks(holds) {
			holds = m
		}
		if holds.Force {
			break
		}
	}
	return holds
}

// outranks says which of two rules holds for a file. That is the earlier one, but one without ! makes an
// exception only if it is as narrow. So a fallback for /* does not open what a later rule hides.
func (m Match) outranks(other Match) bool {
	return other.order == 0 || m.order < other.order || !other.Force && m.depth > other.depth
}

// MatchFile is Match for a request that leads to a file, which links may give several names.
// A forced rule for the file holds by any of them, unless the request's own rule outranks it.
func (r *Rules) MatchFile(request *url.URL, names ...string) Match {
	own := r.matchExisting(request)
	if forced := r.forcedFor(request, names); forced.Force && forced.outranks(own) {
		return forced
	}
	return own
}

// MatchTarget gives the rule that holds for the file that a rewrite led to. That is the rewrite, unless its
// placeholders let the visitor choose a file that a forced rule covers. What the owner wrote out is meant.
func (r *Rules) MatchTarget(request *url.URL, rewrite Match, names ...string) Match {
	written := unescape(rewrite.written)
	if written == rewrite.To {
		return rewrite
	}
	forced := r.forcedFor(request, names)
	if forced.Force && forced.order != r.forcedFor(request, []string{written}).order {
		return forced
	}
	return rewrite
}

// forcedFor finds the first forced rule for any path of a file. It passes over one that would go round in a circle,
// as /about.html /about 301! does for /about.
func (r *Rules) forcedFor(request *url.URL, names []string) (first Match) {
	if r.redirects.isEmpty() {
		return first
	}
	other := *request
	for _, name := range names {
		for _, other.Path = range spellings(name) {
			m := r.matchExisting(&other)
			// /blog/:slug is not meant for the index of /blog/.
			takesIndex := m.hasNames && m.Status < http.StatusBadRequest && isIndex(other.Path)
			if m.Force && !takesIndex && !m.leadsTo(request, name) && m.outranks(first) {
				first = m
			}
		}
	}
	return first
}

func isIndex(name string) bool { return strings.Split(path.Base(name), ".")[0] == "index" }

// leadsTo reports whether a rule sends the visitor to the request's own page, or to the file of that name.
func (m Match) leadsTo(request *url.URL, name string) bool {
	target := m.To
	if m.IsRedirect() {
		to, err := request.Parse(m.To)
		if err != nil || !strings.EqualFold(to.Hostname(), request.Hostname()) {
			return false
		}
		target = to.Path
	}
	target = shortestSpelling(target)
	isSame := target == shortestSpelling(name) || target == shortestSpelling(request.Path)
	return isSame && m.Status < http.StatusBadRequest
}

func (rule redirect) matchOrigin(request *url.URL) bool {
	origin := rule.origin
	if origin == nil {
		return true
	}
	isHost := strings.EqualFold(origin.Hostname(), strings.TrimSuffix(request.Hostname(), "."))
	return isHost && origin.Scheme == request.Scheme && (origin.Port() == "" || origin.Port() == request.Port())
}

// matchQuery wants exactly the rule's parameters, if it names any. It adds their placeholders to values.
func (rule redirect) matchQuery(request *url.URL, values map[string]string) bool {
	if len(rule.query) == 0 {
		return true
	}
	sent := request.Query()
	for name, wanted := range rule.query {
		placeholder, isPlaceholder := strings.CutPrefix(wanted, ":")
		switch {
		case !sent.Has(name):
			return false
		case isPlaceholder:
			values[placeholder] = sent.Get(name)
		case sent.Get(name) != unescape(wanted):
			return false
		}
	}
	return len(sent) == len(rule.query)
}

// destination fails for values that would lead out of the target's folder, and for a redirect to the request itself.
func (rule redirect) destination(request *url.URL, values map[string]string) (string, bool) {
	path, ok := rule.to.fillPath(values)
	if !ok || !isRedirect(rule.status) {
		return unescape(path), ok
	}
	query := fill(rule.to.query, values, url.QueryEscape)
	if query == "" && len(rule.query) == 0 {
		query = escapeUnsafe(request.RawQuery)
	}
	isSameOrigin := rule.to.origin == "" || strings.EqualFold(rule.to.origin, request.Scheme+"://"+request.Host)
	if isSameOrigin && unescape(path) == request.Path && query == escapeUnsafe(request.RawQuery) {
		return "", false
	}
	location := rule.to.origin + path
	if query != "" {
		location += "?" + query
	}
	if rule.to.fragment != "" {
		location += "#" + fill(rule.to.fragment, values, escapePath)
	}
	return location, true
}
