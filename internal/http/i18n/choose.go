package i18n

import (
	"cmp"
	"slices"
	"strings"
	"sync"

	"golang.org/x/text/language"
)

// Strangers write these lists, so only so much of each is read.
const (
	maxTagLength = 64
	maxAccepted  = 16
)

var matcher = sync.OnceValue(func() language.Matcher {
	var tags []language.Tag
	for _, l := range languages() {
		tags = append(tags, l.tag)
	}
	return language.NewMatcher(tags)
})

// Choose gives the first language that vvv has: of those asked for, then of an Accept-Language header, then English.
func Choose(asked []string, acceptLanguage string) Language {
	for _, name := range asked {
		if found, ok := find(name); ok {
			return found
		}
	}
	for _, name := range accepted(acceptLanguage) {
		if found, ok := find(name); ok {
			return found
		}
	}
	english, _ := find("en")
	return english
}

func find(name string) (Language, bool) {
	if name == "" || len(name) > maxTagLength {
		return Language{}, false
	}
	for _, l := range languages() {
		if l.Tag() == name {
			return l, true
		}
	}
	tag := language.Make(strings.TrimSpace(name))
	_, index, _ := matcher().Match(tag)
	found := languages()[index]
	// The matcher also offers neighbours, such as Dutch for Afrikaans. The visitor's next choice is a better guess.
	wanted, _, _ := tag.Raw()
	offered, _ := found.tag.Base()
	return found, wanted == offered
}

// accepted lists a header's languages, best first. Each is parsed alone, so that an unknown one spoils no other.
func accepted(header string) []string {
	type choice struct {
		name    string
		quality float32
	}
	var choices []choice
	items := strings.SplitN(header, ",", maxAccepted+1)
	for _, item := range items[:min(len(items), maxAccepted)] {
		tags, qualities, err := language.ParseAcceptLanguage(item[:min(len(item), maxTagLength)])
		if err == nil && len(tags) > 0 {
			choices = append(choices, choice{name: tags[0].String(), quality: qualities[0]})
		}
	}
	slices.SortStableFunc(choices, func(a, b choice) int { return cmp.Compare(b.quality, a.quality) })
	var names []string
	for _, c := range choices {
		names = append(names, c.name)
	}
	return names
}
