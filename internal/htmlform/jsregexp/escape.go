package jsregexp

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
)

var (
	controlLetter = regexp.MustCompile(`^c([A-Za-z])`)
	surrogatePair = regexp.MustCompile(`^u([dD][89abAB][[:xdigit:]]{2})\\u([dD][c-fC-F][[:xdigit:]]{2})`)
	codePoint     = regexp.MustCompile(
		`^(?:x([[:xdigit:]]{2})|u([[:xdigit:]]{4})|u\{0*((?:10|[[:xdigit:]])?[[:xdigit:]]{1,4})\})`)
	propertyName = regexp.MustCompile(`^\{(?:(\w+)=)?(\w+)\}`)

	controlEscapes = map[rune]rune{'f': '\f', 'n': '\n', 'r': '\r', 't': '\t', 'v': '\v'}

	digits     = between('0', '9')
	word       = digits.union(between('A', 'Z'), between('a', 'z'), only('_'))
	lineBreaks = only('\n').union(only('\r'), between('\u2028', '\u2029'))
	spaces     = lineBreaks.union(between('\t', '\r'), only('\uFEFF'), fromTables(unicode.Zs))
)

// escapedCharacter reads what follows a backslash, and stands for one character.
func (p *parser) escapedCharacter() (rune, error) {
	if p.rest == "" {
		return 0, invalid(`it ends with a \`)
	}
	if letter := p.eatMatch(controlLetter); letter != nil {
		return rune(letter[1][0] % 32), nil
	}
	if pair := p.eatMatch(surrogatePair); pair != nil {
		return utf16.DecodeRune(fromHex(pair[1]), fromHex(pair[2])), nil
	}
	if hex := p.eatMatch(codePoint); hex != nil {
		return fromHex(hex[1] + hex[2] + hex[3]), nil
	}
	r := p.next()
	switch {
	case controlEscapes[r] != 0:
		return controlEscapes[r], nil
	case r == '0' && strings.IndexAny(p.rest, "0123456789") != 0:
		return 0, nil
	case strings.ContainsRune(`^$\.*+?()[]{}|/`, r):
		return r, nil
	}
	return 0, invalid(`a \ cannot come before %q there`, r)
}

func fromHex(hex string) rune {
	n, _ := strconv.ParseInt(hex, 16, 32) // at most six hexadecimal digits
	return rune(n)
}

// escapedSet reads what follows the backslash of \d, \s, \w, \p{…} or their opposites.
func (p *parser) escapedSet() (set runeSet, err error) {
	letter := p.next()
	switch unicode.ToLower(letter) {
	case 'd':
		set = digits
	case 's':
		set = spaces
	case 'w':
		set = word
	default:
		set, err = p.property()
	}
	if unicode.IsUpper(letter) {
		set = set.complement()
	}
	return set, err
}

func (p *parser) property() (runeSet, error) {
	name := p.eatMatch(propertyName)
	if name == nil {
		return nil, invalid(`a \p has no property in { }`)
	}
	set := findProperty(name[1], name[2])
	if set == nil {
		return nil, unsupported("vvv does not know the Unicode property " + name[0])
	}
	p.usesProperties = true
	return set, nil
}
