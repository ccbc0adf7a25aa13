package classifier

import (
	"math"
	"math/rand/v2"
	"slices"
)

const (
	// passes is how often the support vector machine sees each example.
	passes = 15
	// bayesShare is naive Bayes's part in a weight, and smoothing what it adds to each count.
	bayesShare = 0.2
	smoothing  = 0.2
	// folds is into how many parts the examples are cut, to try a model on those that it has not seen.
	folds = 4
)

// examples are texts as their features.
type examples [][]uint32

// Train needs at least folds texts of each kind. The same texts in the same order give the same model.
func Train(spamTexts, goodTexts []string) *Model {
	spam, good := examplesOf(spamTexts), examplesOf(goodTexts)
	m := fitBalanced(spam, good)
	// Fewer examples call for a wider margin.
	m.threshold = 0.39 + 12/float64(min(len(spam), len(good)))
	m.threshold = max(m.threshold, safeThreshold(spam, good))
	return m
}

func examplesOf(texts []string) examples {
	all := make(examples, len(texts))
	for i, text := range texts {
		all[i] = slices.Clone(featuresOf(text)) // without its spare room
	}
	return all
}

// safeThreshold would hold at most one in 40 of the good examples, were they new.
// It guards against texts for which the usual margin is too narrow.
func safeThreshold(spam, good examples) float64 {
	var scores []float64
	for fold := range folds {
		unseen, seen := good.split(fold, folds)
		_, seenSpam := spam.split(fold, folds)
		m := fitBalanced(seenSpam, seen)
		for _, features := range unseen {
			scores = append(scores, m.score(features))
		}
	}
	slices.Sort(scores)
	return scores[len(scores)-1-len(scores)/40]
}

// split gives every nth example from first on, and the rest.
func (e examples) split(first, n int) (part, rest examples) {
	for i, features := range e {
		if i%n == first {
			part = append(part, features)
		} else {
			rest = append(rest, features)
		}
	}
	return part, rest
}

// window gives size examples from start on, going round at the end.
func (e examples) window(start, size int) examples {
	part := make(examples, size)
	for i := range part {
		part[i] = e[(start+i)%len(e)]
	}
	return part
}

// fitBalanced averages models that each see as much spam as good.
// One that saw far more spam would take any unfamiliar word for spam's.
func fitBalanced(spam, good examples) *Model {
	size := min(len(spam), len(good))
	rounds := (max(len(spam), len(good)) + size - 1) / size
	mean, one := newModel(), newModel()
	for round := range rounds {
		clear(one.weights)
		one.bias = 0
		someSpam, someGood := spam.window(round*size, size), good.window(round*size, size)
		one.fitSVM(someSpam, someGood)
		one.addBayes(someSpam, someGood)
		for f, weight := range one.weights {
			mean.weights[f] += weight / float32(rounds)
		}
		mean.bias += one.bias / float64(rounds)
	}
	return mean
}

// fitSVM is dual coordinate descent on the squared hinge loss, with a cost of 1.
func (m *Model) fitSVM(spam, good examples) {
	const slack = 0.5
	all := slices.Concat(spam, good)
	alphas := make([]float64, len(all))
	random := rand.New(rand.NewPCG(1, 2))
	for range passes {
		for _, i := range random.Perm(len(all)) {
			features, label := all[i], 1.0
			if i >= len(spam) {
				label = -1
			}
			value := scale(features)
			gradient := label*m.score(features) - 1 + slack*alphas[i]
			curvature := float64(len(features))*value*value + 1 + slack
			step := max(-alphas[i], -gradient/curvature)
			alphas[i] += step
			m.bias += step * label
			for _, f := range features {
				m.weights[f] += float32(step * label * value)
			}
		}
	}
}

// addBayes adds to each feature's weight the log of how much more often spam has it.
func (m *Model) addBayes(spam, good examples) {
	type counts struct{ spam, good float64 }
	byFeature := map[uint32]counts{}
	var total counts
	for i, features := range slices.Concat(spam, good) {
		one := counts{spam: 1}
		if i >= len(spam) {
			one = counts{good: 1}
		}
		for _, f := range features {
			c := byFeature[f]
			byFeature[f] = counts{spam: c.spam + one.spam, good: c.good + one.good}
			total = counts{spam: total.spam + one.spam, good: total.good + one.good}
		}
	}
	added := smoothing * float64(len(byFeature))
	for f, c := range byFeature {
		inSpam := (c.spam + smoothing) / (total.spam + added)
		inGood := (c.good + smoothing) / (total.good + added)
		m.weights[f] += float32(bayesShare * math.Log(inSpam/inGood))
	}
}
