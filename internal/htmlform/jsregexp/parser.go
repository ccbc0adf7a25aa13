package jsregexp

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

const maxRepeat = 1000

var (
	groupName    = regexp.MustCompile(`^\?<([A-Za-z_$][\w$]*)>`)
	repeatCounts = regexp.MustCompile(`^\{(\d+)(,(\d*))?\}`)
	backRef      = regexp.MustCompile(`^\\([1-9]|k<)`)
	lookAround   = regexp.MustCompile(`^\?<?[=!]`)
)

// parser follows ECMAScript's grammar, and writes the same expression in Go's.
type parser struct {
	rest           string
	out            strings.Builder
	groupNames     []string
	usesProperties bool
}

func (p *parser) at(prefix string) bool { return strings.HasPrefix(p.rest, prefix) }

// eat skips prefix, if it comes next.
func (p *parser) eat(prefix string) (found bool) {
	p.rest, found = strings.CutPrefix(p.rest, prefix)
	return found
}

// eatMatch skips what an anchored expression matches, and gives its groups or nil.
func (p *parser) eatMatch(expression *regexp.Regexp) []string {
	groups := expression.FindStringSubmatch(p.rest)
	if groups != nil {
		p.rest = p.rest[len(groups[0]):]
	}
	return groups
}

func (p *parser) next() rune {
	r, size := utf8.DecodeRuneInString(p.rest)
	p.rest = p.rest[size:]
	return r
}

// disjunction reads up to a closing parenthesis, or the end.
func (p *parser) disjunction() error {
	for p.rest != "" && !p.at(")") {
		if err := p.term(); err != nil {
			return err
		}
		if p.out.Len() > maxTranslatedBytes {
			return errTooLarge
		}
	}
	return nil
}

func (p *parser) term() error {
	// These mean the same in Go, and cannot be repeated.
	for _, token := range [...]string{"|", "^", "$", `\b`, `\B`} {
		if p.eat(token) {
			p.out.WriteString(token)
			return nil
		}
	}
	if err := p.atom(); err != nil {
		return err
	}
	return p.quantifier()
}

func (p *parser) atom() error {
	if p.eat("(") {
		return p.group()
	}
	set, err := p.oneCharacter()
	if err != nil {
		return err
	}
	p.out.WriteString(set.String())
	return nil
}

// oneCharacter reads an atom that matches a single character.
func (p *parser) oneCharacter() (runeSet, error) {
	switch {
	case p.eat("."):
		return lineBreaks.complement(), nil
	case p.atSet():
		return p.set()
	case backRef.MatchString(p.rest):
		return nil, unsupported("it has a back-reference")
	case p.eat(`\`):
		r, err := p.escapedCharacter()
		return only(r), err
	}
	r := p.next()
	if strings.ContainsRune("*+?{}]", r) {
		return nil, invalid(`a %c is out of place; write \%[1]c for the character itself`, r)
	}
	return only(r), nil
}

func (p *parser) group() error {
	if err := p.groupKind(); err != nil {
		return err
	}
	p.out.WriteString("(?:")
	if err := p.disjunction(); err != nil {
		return err
	}
	if !p.eat(")") {
		return invalid("a ( is never closed")
	}
	p.out.WriteString(")")
	return nil
}

// groupKind reads what may follow an opening parenthesis.
func (p *parser) groupKind() error {
	if p.eat("?:") || !p.at("?") {
		return nil
	}
	if lookAround.MatchString(p.rest) {
		return unsupported("it has a look-ahead or a look-behind")
	}
	name := p.eatMatch(groupName)
	if name == nil || slices.Contains(p.groupNames, name[1]) {
		return unsupported("a group has flags, or an unusual or repeated name")
	}
	p.groupNames = append(p.groupNames, name[1])
	return nil
}

func (p *parser) quantifier() error {
	if p.at("*") || p.at("+") || p.at("?") {
		p.out.WriteRune(p.next())
	} else if counts := p.eatMatch(repeatCounts); counts == nil {
		return nil
	} else if err := p.writeCounts(counts); err != nil {
		return err
	}
	p.eat("?") // laziness does not change whether the whole text matches
	return nil
}

// writeCounts spells the numbers again, since Go takes {01} for plain text.
func (p *parser) writeCounts(counts []string) error {
	least, _ := strconv.Atoi(counts[1]) // too many digits give the largest int
	most, _ := strconv.Atoi(counts[3])
	switch {
	case max(least, most) > maxRepeat:
		return errTooLarge
	case counts[2] == "":
		fmt.Fprintf(&p.out, "{%d}", least)
	case counts[3] == "":
		fmt.Fprintf(&p.out, "{%d,}", least)
	case least > most:
		return invalid("the numbers in %s are out of order", counts[0])
	default:
		fmt.Fprintf(&p.out, "{%d,%d}", least, most)
	}
	return nil
}
