package jsregexp

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestPatternsHaveJavaScriptsMeaning(t *testing.T) {
	for _, c := range []struct{ pattern, allowed, refused string }{
		{pattern: `a|bc`, allowed: "bc", refused: "abc"},
		{pattern: ``, allowed: "", refused: "a"},
		{pattern: `^a$`, allowed: "a", refused: "a\n"},
		{pattern: `.`, allowed: "😀", refused: "\u2028"},
		{pattern: `\s+`, allowed: "\v\u00a0\ufeff\u3000", refused: "\u0085"},
		{pattern: `\d\w`, allowed: "1_", refused: "٣é"},
		{pattern: `a\b.`, allowed: "aé", refused: "ab"},
		{pattern: `\d{01,2}?`, allowed: "12", refused: "123"},
		{pattern: `[\p{L} \-]+`, allowed: "Zoë-日本", refused: "a1"},
		{pattern: `\p{Lu}`, allowed: "\U00010D50", refused: "a"}, // a letter from Unicode 16
		{pattern: `\p{Script=Greek}\P{Letter}`, allowed: "α1", refused: "a1"},
		{pattern: `[\w--[a-c]--\d]`, allowed: "d", refused: "b"},
		{pattern: `[^\w&&\D]`, allowed: "1", refused: "a"},
		{pattern: `[^]|a[]`, allowed: "\n", refused: "ab"},
		{pattern: `(?<face>\uD83D\uDE00)\u{1F600}\x41\cJ\0`, allowed: "😀😀A\n\x00", refused: "😀"},
		{pattern: `(a+)+`, allowed: "aa", refused: strings.Repeat("a", 5000) + "b"},
	} {
		pattern, err := Compile(c.pattern)
		require.NoError(t, err, c.pattern)
		assert.True(t, pattern.Allows(c.allowed), c.pattern)
		assert.False(t, pattern.Allows(c.refused), c.pattern)
	}
}

func TestPatternsThatCannotBeUsed(t *testing.T) {
	for want, patterns := range map[error]string{
		ErrInvalid: `[a-z-] [\w-.] [(] [a|b] [z-a] [a..] [a&&&b] [ab--b] [a [a- [\ \ \- \_ \pL \00 \u{110000}
			a)(b (a a** ^* a{ a{,2} a{2,1} ] [[:alpha:]-]`,
		ErrUnsupported: `(?=a)a (?<!a)b (a)\1 (?<n>a)\k<n> (?i:a) [\q{ab}] \p{Emoji} \p{Greek} a{1001} (a{100}){100} ` +
			strings.Repeat(`\p{L}`, 1000) + " " + strings.Repeat("(", 1<<20),
	} {
		for pattern := range strings.FieldsSeq(patterns) {
			_, err := Compile(pattern)
			assert.ErrorIs(t, err, want, "%.40s", pattern)
		}
	}
}
