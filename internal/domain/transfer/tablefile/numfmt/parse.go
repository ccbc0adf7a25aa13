package numfmt

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

var (
	colourPattern    = regexp.MustCompile(`^(black|blue|cyan|green|magenta|red|white|yellow|colou?r ?\d+)$`)
	conditionPattern = regexp.MustCompile(`^(<=|>=|<>|<|>|=) *(\S+)$`)
	elapsedPattern   = regexp.MustCompile(`^(h+|m+|s+)$`)
	// wordPattern matches the codes that have several characters.
	wordPattern = regexp.MustCompile(`^(?i:(general|standard|g/標準|g/通用格式|g/표준)|(am/pm|a/p|上午/下午)|(e[+-])|(b[12])|` +
		`(y+|m+|d+|h+|s+|e+|g+|b+|a{3,}))`)
	symbols = map[string]kind{
		"0": digit, "#": digit, "?": digit, ".": point, ",": comma, "%": percent, "/": slash, "@": textMark,
	}
)

func parseSections(code string) []*section {
	s := &section{locale: english}
	sections := []*section{s}
	for code != "" {
		if code[0] == ';' {
			s = &section{locale: english}
			sections = append(sections, s)
			code = code[1:]
		} else {
			code = s.scan(code)
		}
	}
	for _, s := range sections {
		s.mergePadding()
		s.settle()
	}
	return sections
}

func (s *section) add(k kind, text string) {
	s.tokens = append(s.tokens, token{kind: k, text: text})
}

func cutRune(text string) (first, rest string) {
	_, size := utf8.DecodeRuneInString(text)
	return text[:size], text[size:]
}

// scan takes one token from the start of code, and returns the rest.
func (s *section) scan(code string) string {
	first, rest := cutRune(code)
	switch first {
	case `"`:
		text, rest, _ := strings.Cut(rest, `"`)
		s.add(literal, text)
		return rest
	case "[":
		inside, rest, closed := strings.Cut(rest, "]")
		s.unsupported = s.unsupported || !closed
		s.scanBracket(inside)
		return rest
	case `\`:
		text, rest := cutRune(rest)
		s.add(literal, text)
		return rest
	case "_":
		s.add(padding, " ")
		_, rest = cutRune(rest)
		return rest
	case "*": // repeats a character to the column's width, which text does not have
		_, rest = cutRune(rest)
		return rest
	}
	if match := wordPattern.FindStringSubmatch(code); match != nil {
		s.scanWord(match)
		return code[len(match[0]):]
	}
	lower := first[0] | 0x20
	s.hasBareWord = s.hasBareWord || lower >= 'a' && lower <= 'z'
	s.add(symbols[first], first)
	return rest
}

func (s *section) scanWord(match []string) {
	word := match[0]
	switch word {
	case match[1]:
		s.add(general, word)
	case match[2]:
		s.add(meridiem, word)
	case match[3]:
		s.add(exponent, word)
	case match[4]: // B1 is the Gregorian calendar, and B2 the Hijri
		s.otherCalendar = word[1] == '2'
	default:
		s.add(datePart, strings.ToLower(word))
	}
}

func (s *section) scanBracket(inside string) {
	lower := strings.ToLower(inside)
	test := conditionPattern.FindStringSubmatch(inside)
	switch {
	case colourPattern.MatchString(lower):
	case elapsedPattern.MatchString(lower):
		s.add(elapsed, lower)
	case test != nil:
		limit, err := strconv.ParseFloat(test[2], 64)
		s.unsupported = s.unsupported || err != nil
		s.condition = &condition{operator: test[1], limit: limit}
	case strings.HasPrefix(inside, "$"):
		currency, tag, _ := strings.Cut(inside[1:], "-")
		if currency != "" {
			s.add(literal, currency)
		}
		s.setLocale(strings.ToLower(tag))
	default: // such as [DBNum1], for Chinese numerals
		s.unsupported = true
	}
}

// mergePadding leaves one space for each run of gaps.
func (s *section) mergePadding() {
	s.tokens = slices.CompactFunc(s.tokens, func(a, b token) bool { return a.kind == padding && b.kind == padding })
}

// settle decides whether the section is for a date. Letters without quotes, as in 0 pcs, make none.
func (s *section) settle() {
	first := slices.IndexFunc(s.tokens, func(t token) bool {
		return t.kind == datePart || t.kind == elapsed || t.kind == meridiem
	})
	switch {
	case first < 0:
		s.settleNumber()
	case indexOf(s.tokens[:first], digit) >= 0, s.has(general), s.has(exponent), s.hasBareWord && !s.hasLongPart():
		s.unsupported = true
	default:
		s.isDate = true
		s.settleDate()
	}
}

// hasLongPart looks for the likes of yy and mm, which few words have.
func (s *section) hasLongPart() bool {
	return slices.ContainsFunc(s.tokens, func(t token) bool {
		return t.kind == datePart && len(t.text) > 1 && strings.ContainsAny(t.text, "ymdh")
	})
}

// settleDate tells minutes from months, and takes .00 for a fraction of a second.
func (s *section) settleDate() {
	var previous *token
	for i := range s.tokens {
		t := &s.tokens[i]
		switch t.kind {
		case datePart, elapsed:
			if t.kind == datePart && t.text[0] == 'm' && len(t.text) <= 2 && isMinutes(previous, s.tokens[i+1:]) {
				t.text = strings.Repeat("n", len(t.text))
			}
			previous = t
		case digit:
			followsPoint := i > 0 && (s.tokens[i-1].kind == point || s.tokens[i-1].kind == digit)
			if t.text != "0" || !followsPoint || previous == nil || previous.text[0] != 's' {
				s.unsupported = true
			}
		case textMark:
			s.unsupported = true
		}
	}
}

func isMinutes(previous *token, following []token) bool {
	if previous != nil && previous.text[0] == 'h' {
		return true
	}
	if next := indexOf(following, datePart); next >= 0 {
		return following[next].text[0] == 's'
	}
	return previous != nil && previous.text[0] == 's'
}

// settleNumber reads the commas and percent signs, and makes a literal of any symbol that stands for itself.
func (s *section) settleNumber() {
	var kept []token
	for i, t := range s.tokens {
		followsDigit := len(kept) > 0 && (kept[len(kept)-1].kind == digit || kept[len(kept)-1].kind == point)
		rest := s.tokens[i+1:]
		switch {
		case t.kind == comma && followsDigit:
			if len(rest) > 0 && rest[0].kind == digit {
				s.grouped = true
			} else {
				s.shift -= 3
			}
			continue
		case t.kind == percent:
			s.shift += 2
		case t.kind == slash && (indexOf(kept, digit) < 0 || !startsDenominator(rest)),
			t.kind == point && (indexOf(kept, point) >= 0 || !s.has(digit)),
			t.kind == comma:
			t.kind = literal
		}
		kept = append(kept, t)
	}
	s.tokens = kept
}

func startsDenominator(tokens []token) bool {
	for _, t := range tokens {
		if t.text != " " {
			return t.kind == digit || isNumeral(t.text)
		}
	}
	return false
}

func isNumeral(text string) bool { return len(text) == 1 && text[0] >= '0' && text[0] <= '9' }
