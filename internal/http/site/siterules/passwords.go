package siterules

import (
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"slices"
	"strings"
)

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
