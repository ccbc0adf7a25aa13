package jsregexp

import (
	"regexp"
	"strings"
)

// What the v flag reserves within brackets.
const (
	mustBeEscaped   = "()[]{}/-|"
	mayBeEscaped    = "&-!#%,:;<=>@`~"
	mustNotBeDouble = "&!#$%*+,.:;<=>?@^`~"
)

var startsSet = regexp.MustCompile(`^(\[|\\[dDsSwWpP])`)

func (p *parser) atSet() bool { return startsSet.MatchString(p.rest) }

// set reads a class in brackets, or an escape such as \d.
func (p *parser) set() (runeSet, error) {
	if p.eat(`\`) {
		return p.escapedSet()
	}
	p.eat("[")
	negated := p.eat("^")
	set, err := p.classContents()
	if negated {
		set = set.complement()
	}
	return set, err
}

// classContents reads up to and with the closing bracket.
func (p *parser) classContents() (runeSet, error) {
	var set runeSet
	for first := true; !p.eat("]"); first = false {
		isSet := p.atSet()
		item, err := p.operand()
		if err != nil {
			return nil, err
		}
		if first && (p.at("--") || p.at("&&")) {
			return p.operations(item, p.rest[:2])
		}
		if !isSet && p.eat("-") {
			item, err = p.rangeFrom(item[0].first)
			if err != nil {
				return nil, err
			}
		}
		set = set.union(item)
	}
	return set, nil
}

// operations reads the rest of a subtraction or an intersection, which cannot be mixed with anything else.
func (p *parser) operations(set runeSet, operator string) (runeSet, error) {
	for !p.eat("]") {
		if !p.eat(operator) || operator == "&&" && p.at("&") {
			return nil, invalid("a class mixes %s with something else", operator)
		}
		other, err := p.operand()
		if err != nil {
			return nil, err
		}
		if operator == "&&" {
			other = other.complement()
		}
		set = set.without(other)
	}
	return set, nil
}

func (p *parser) operand() (runeSet, error) {
	if p.atSet() {
		return p.set()
	}
	r, err := p.classCharacter()
	return only(r), err
}

func (p *parser) rangeFrom(first rune) (runeSet, error) {
	if p.at("]") || p.atSet() {
		return nil, invalid(`a - within [ ] must be written \-`)
	}
	last, err := p.classCharacter()
	if err != nil {
		return nil, err
	}
	if last < first {
		return nil, invalid("the range from %q to %q is out of order", first, last)
	}
	return runeSet{{first: first, last: last}}, nil
}

func (p *parser) classCharacter() (rune, error) {
	switch {
	case p.rest == "":
		return 0, invalid("a [ is never closed")
	case p.at(`\q{`):
		return 0, unsupported(`it has \q{…}`)
	case p.eat(`\b`):
		return '\b', nil
	case p.eat(`\`):
		if strings.IndexAny(p.rest, mayBeEscaped) == 0 {
			return p.next(), nil
		}
		return p.escapedCharacter()
	}
	r := p.next()
	if strings.ContainsRune(mustBeEscaped, r) || strings.ContainsRune(mustNotBeDouble, r) && p.at(string(r)) {
		return 0, invalid(`a %c within [ ] must be written \%[1]c`, r)
	}
	return r, nil
}
