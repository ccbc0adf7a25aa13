package siterules

import (
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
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

// Password is what Basic-Auth asks for under one path.
type Password struct {
	// Realm tells it from the site's other passwords, and gives nothing away.
	Realm string
	// accounts are the digests of the user:password pairs, so that comparing them takes the same time.
	accounts [][sha256.Size]byte
}

// Accepts reports whether a user and password are among those of the rule.
func (p *Password) Accepts(user, password string) bool {
	sent := sha256.Sum256([]byte(user + ":" + password))
	accepted := 0
	for _, account := range p.accounts {
		accepted |= subtle.ConstantTimeCompare(sent[:], account[:])
	}
	return accepted == 1
}

// Password gives the one that a path needs, however it is spelt, or nil. A browser sends only one, so the narrowest
// rule holds: the password of /* does not open /admin/*.
func (r *Rules) Password(path string) *Password {
	var narrowest pattern
	var needed *Password
	for p, password := range r.passwords.matchesAnySpelling(path) {
		if needed == nil || p.compareNarrowness(narrowest) > 0 {
			narrowest, needed = p, password
		}
	}
	return needed
}

// addPassword adds to the accounts of an earlier rule for the same path.
func (r *Rules) addPassword(source string, accounts []string) {
	p, _ := guardedPattern(source)
	at := slices.IndexFunc(r.passwords.patterns, p.equal)
	if at < 0 {
		at = len(r.passwords.rules)
		r.passwords.add(p, &Password{Realm: fmt.Sprint("Private pages ", at+1)})
	}
	password := r.passwords.rules[at]
	for _, account := range accounts {
		password.accounts = append(password.accounts, sha256.Sum256([]byte(account)))
	}
}

// parseAccounts reads "Basic-Auth: ann:pw bo:pw2". It gives nil for any other line.
func parseAccounts(l line) []string {
	name, value, _ := strings.Cut(l.text, ":")
	accounts := line{text: value}.words()
	isMalformed := func(account string) bool {
		_, password, _ := strings.Cut(account, ":")
		return password == ""
	}
	isBasicAuth := strings.EqualFold(strings.TrimSpace(name), "Basic-Auth")
	if !isBasicAuth || len(accounts) == 0 || slices.ContainsFunc(accounts, isMalformed) {
		return nil
	}
	return accounts
}
