package records

import (
	"strings"

	"github.com/vvv-forms/vvv/internal/domain/match/matchindex"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// pairFunc gives a name and a value as one collection compares them.
type pairFunc func(name, value string) matchindex.Pair

func pairFuncOf(c interfaces.Collection) pairFunc {
	if c.Loose {
		return loosePair
	}
	return exactPair
}

func exactPair(name, value string) matchindex.Pair {
	return matchindex.Pair{Name: name, Value: value}
}

func loosePair(name, value string) matchindex.Pair {
	return matchindex.Pair{Name: name, Value: strings.TrimSpace(formdata.Fold(value))}
}
