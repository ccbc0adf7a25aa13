package classifier

import (
	"slices"
	"strings"
	"unicode"

	"github.com/vvv-forms/vvv/internal/formdata"
)

const (
	// featureCount is the size of a model, whatever it has learnt. Features that collide share a weight.
	featureCount = 1 << 18
	// MaxText is how many bytes of a text are read.
	MaxText = 4000
	// pieceLength is in characters. Pieces see through spelling tricks, and need no spaces.
	pieceLength = 4
)

// unspaced are the scripts that put no spaces between words.
var unspaced = []*unicode.RangeTable{
	unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Thai, unicode.Lao, unicode.Khmer, unicode.Myanmar,
}

// featuresOf gives a text's words, pairs of words and pieces, each once.
func featuresOf(text string) []uint32 {
	text = normalize(text)
	features := make([]uint32, 0, 2*len(text))
	previous := ""
	for _, word := range wordsOf(text, 1) {
		features = append(features, hash("word ", word))
		if previous != "" {
			features = append(features, hash("pair ", previous, " ", word))
		}
		previous = word
	}
	// One telephone number or price is like another.
	shape := strings.Map(zeroForDigit, " "+strings.Join(strings.Fields(text), " ")+" ")
	starts := make([]int, 0, len(shape)+1)
	for start := range shape {
		starts = append(starts, start)
	}
	starts = append(starts, len(shape))
	for i := 0; i+pieceLength < len(starts); i++ {
		features = append(features, hash("piece ", shape[starts[i]:starts[i+pieceLength]]))
	}
	slices.Sort(features)
	return slices.Compact(features)
}

// normalize drops the invisible characters with which spam breaks up its words. Folding can make a text longer.
func normalize(text string) string {
	visible := strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII && unicode.Is(unicode.Cf, r) {
			return -1
		}
		return r
	}, cut(text))
	return cut(formdata.Fold(visible))
}

func cut(text string) string { return strings.ToValidUTF8(text[:min(len(text), MaxText)], "") }

// wordsOf cuts text of the unspaced scripts into words of so many characters.
func wordsOf(text string, unspacedLength int) []string {
	var words []string
	isSeparator := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsNumber(r) && !unicode.IsMark(r) }
	for run := range strings.FieldsFuncSeq(text, isSeparator) {
		start, seen := 0, 0
		for i, r := range run {
			isUnspaced := r > unicode.MaxLatin1 && unicode.In(r, unspaced...)
			if i > start && (seen == unspacedLength || isUnspaced != (seen > 0)) {
				words = append(words, run[start:i])
				start, seen = i, 0
			}
			if isUnspaced {
				seen++
			}
		}
		words = append(words, run[start:])
	}
	return words
}

func zeroForDigit(r rune) rune {
	if unicode.IsDigit(r) {
		return '0'
	}
	return r
}

// hash is FNV-1a. hash/fnv would allocate for each of a text's hundreds of features.
func hash(parts ...string) uint32 {
	sum := uint32(2166136261)
	for _, part := range parts {
		for i := range len(part) {
			sum = (sum ^ uint32(part[i])) * 16777619
		}
	}
	return (sum ^ sum>>18) % featureCount
}
