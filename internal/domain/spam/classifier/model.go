// Package classifier tells spam from good texts, in any language, by examples of each.
//
// A model is linear: it adds the weights of a text's features. Those are the sum of a support vector machine's and
// naive Bayes's, which make different mistakes when they have few examples.
package classifier

import (
	"cmp"
	"math"
	"slices"
)

// Model is safe for concurrent use.
type Model struct {
	weights []float32
	bias    float64
	// threshold is the score above which a text is spam.
	threshold float64
}

func newModel() *Model { return &Model{weights: make([]float32, featureCount)} }

// IsSpam errs towards no, since holding a good text costs far more than passing spam.
func (m *Model) IsSpam(text string) bool { return m.score(featuresOf(text)) > m.threshold }

func (m *Model) score(features []uint32) float64 { return m.bias + scale(features)*m.sum(features) }

func (m *Model) sum(features []uint32) float64 {
	sum := 0.0
	for _, f := range features {
		sum += float64(m.weights[f])
	}
	return sum
}

// scale lets each feature of a long text count a little less.
func scale(features []uint32) float64 { return 0.2 * math.Pow(float64(len(features)+10), -0.15) }

// Heaviest gives up to n words of a text that speak for spam, the heaviest first.
func (m *Model) Heaviest(text string, n int) []string {
	words := wordsOf(normalize(text), pieceLength)
	slices.Sort(words)
	words = slices.Compact(words)
	weights := map[string]float64{}
	for _, word := range words {
		weights[word] = m.sum(featuresOf(word))
	}
	words = slices.DeleteFunc(words, func(word string) bool { return weights[word] <= 0 })
	slices.SortStableFunc(words, func(a, b string) int { return cmp.Compare(weights[b], weights[a]) })
	return words[:min(n, len(words))]
}
