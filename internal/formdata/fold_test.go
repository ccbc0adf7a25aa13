package formdata

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestContainsFoldedAgreesWithFold(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pieces := []string{"a", "A", "z", "Z", "@", "[", "`", "{", "s", "S", "ß", "İ", "\u0301", strings.Repeat("A", 127)}
	text := func(most int) (s string) {
		for range random.IntN(most + 1) {
			s += pieces[random.IntN(len(pieces))]
		}
		return s
	}
	for range 5000 {
		value, search := text(8), Fold(text(2))
		require.Equal(t, strings.Contains(Fold(value), search), ContainsFolded(value, search), "%q in %q", search, value)
	}
}
