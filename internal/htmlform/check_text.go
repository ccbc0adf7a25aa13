package htmlform

import (
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/vvv-forms/vvv/internal/htmlform/jsregexp"
)

const cachedPatterns = 256

var (
	// lineTypes are the inputs that take a pattern. With textarea, they take lengths.
	lineTypes = []string{"text", "search", "tel", "url", "email", "password"}
	// hardWraps make a textarea send a line break wherever it wraps. Chromium still knows two old names.
	hardWraps = []string{"hard", "physical", "on"}

	patterns, _ = lru.New[string, compiledPattern](cachedPatterns) // it fails only for a size below 1
)

type compiledPattern struct {
	pattern *jsregexp.Pattern
	err     error
}

// checkText judges a value that is not empty, and not a number, date or time.
func (c Control) checkText(value string) Problem {
	items := []string{value}
	if c.Type == "email" && c.Multiple {
		items = strings.Split(value, ",")
		for i, item := range items {
			items[i] = trimASCIISpace(item)
		}
	}
	if format, ok := formats[c.Type]; ok && !allPass(items, format) {
		return c.problem(WrongType, "")
	}
	if problem := c.checkLength(value); problem.Rule != "" && !c.isUntouched(value) {
		return problem
	}
	if pattern := c.compiledPattern().pattern; pattern != nil && !allPass(items, pattern.Allows) {
		return c.problem(NoMatch, *c.Pattern)
	}
	return Problem{}
}

func allPass(items []string, test func(string) bool) bool {
	return !slices.ContainsFunc(items, func(item string) bool { return !test(item) })
}

func (c Control) checkLength(value string) Problem {
	value = unixLines(value)
	length := 0
	for _, r := range value {
		length += utf16.RuneLen(r)
	}
	if least, ok := c.lengthLimit(c.MinLength); ok && length < least {
		return c.problem(TooShort, strconv.Itoa(least))
	}
	if c.Type == "textarea" && slices.Contains(hardWraps, strings.ToLower(c.Wrap)) {
		length -= strings.Count(value, "\n")
	}
	if most, ok := c.lengthLimit(c.MaxLength); ok && length > most {
		return c.problem(TooLong, strconv.Itoa(most))
	}
	return Problem{}
}

// lengthLimit reads minlength or maxlength, if it applies.
func (c Control) lengthLimit(attribute string) (int, bool) {
	if attribute == "" || c.Type != "textarea" && !slices.Contains(lineTypes, c.Type) {
		return 0, false
	}
	return parseCount(attribute)
}

// parseCount reads a whole number that is not negative. Browsers ignore what follows it, as in "3px".
func parseCount(attribute string) (int, bool) {
	number := trimASCIISpace(attribute)
	digits := strings.TrimLeft(number, "+-")
	rest := strings.TrimLeft(digits, "0123456789")
	count, err := strconv.ParseInt(strings.TrimSuffix(number, rest), 10, 32)
	return int(count), err == nil && count >= 0
}

// isUntouched reports whether a value is the page's own, whose length browsers do not check.
// They may have added or removed white space, or written an email address's domain in ASCII.
func (c Control) isUntouched(value string) bool {
	initial := c.Value
	if c.Type == "email" {
		initial = asciiDomains(initial)
		value = asciiDomains(value)
	}
	if c.Type == "email" || c.Type == "url" {
		initial = trimASCIISpace(initial)
	}
	return c.Value != "" && withoutLineBreaks.Replace(value) == withoutLineBreaks.Replace(initial)
}

var withoutLineBreaks = strings.NewReplacer("\r", "", "\n", "")

// compiledPattern has neither a pattern nor an error if the control has no pattern that applies.
func (c Control) compiledPattern() compiledPattern {
	if c.Pattern == nil || !slices.Contains(lineTypes, c.Type) {
		return compiledPattern{}
	}
	compiled, ok := patterns.Get(*c.Pattern)
	if !ok {
		compiled.pattern, compiled.err = jsregexp.Compile(*c.Pattern)
		patterns.Add(*c.Pattern, compiled)
	}
	return compiled
}

func trimASCIISpace(text string) string { return strings.Trim(text, asciiSpace) }
