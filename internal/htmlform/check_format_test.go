package htmlform

import (
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestIsEmailAgreesWithItsGrammar(t *testing.T) {
	const edge = `[a-zA-Z0-9\x{a1}-\x{10ffff}]`
	const label = edge + `((` + edge + `|-){0,61}` + edge + `)?`
	grammar := regexp.MustCompile("^[\\w.!#$%&'*+/=?^`{|}~-]+@" + label + `(\.` + label + `)*$`)
	random := rand.New(rand.NewPCG(1, 2))
	pieces := []string{
		"a", "z", "A", "Z", "0", "9", ".", ".", "-", "_", "+", "`", "{", "@", "[", ":", " ", "é", "\u00a0", "\xff",
		strings.Repeat("b", 31), strings.Repeat("ü", 31),
	}
	text := func(most int) (s string) {
		for range random.IntN(most + 1) {
			s += pieces[random.IntN(len(pieces))]
		}
		return s
	}
	accepted := 0
	for range 10_000 {
		address := text(2) + "@" + text(4)
		require.Equal(t, grammar.MatchString(trimASCIISpace(address)), isEmail(address), "%q", address)
		if isEmail(address) {
			accepted++
		}
	}
	assert.Greater(t, accepted, 300)
	assert.True(t, isEmail("a@"+strings.Repeat("ü", 63)))
	assert.False(t, isEmail("a@"+strings.Repeat("b", 64)))
}

func TestACountIsReadAsBrowsersDo(t *testing.T) {
	for attribute, want := range map[string]int{"3": 3, " \n+3": 3, "3px": 3, "33.3": 33, "3 3": 3, "-0": 0, "007": 7} {
		count, ok := parseCount(attribute)
		assert.True(t, ok, attribute)
		assert.Equal(t, want, count, attribute)
	}
	for _, attribute := range []string{"", "px", "-3", "+", "+-3", "+ 3", "\u00a03", "2147483648"} {
		_, ok := parseCount(attribute)
		assert.False(t, ok, attribute)
	}
}
