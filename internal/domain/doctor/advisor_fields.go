package doctor

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/vvv-forms/vvv/internal/interfaces"
)

// sampleSize is how many of a collection's newest records tell what its fields are called.
const sampleSize = 50

// AboutImport implements interfaces.Advisor.
func (a Advisor) AboutImport(ctx context.Context, sample []interfaces.Record) []string {
	if len(sample) == 0 {
		return nil
	}
	name := sample[0].Collection
	isElsewhere := func(r interfaces.Record) bool { return r.Collection != name }
	names := namesIn(slices.DeleteFunc(slices.Clone(sample), isElsewhere))
	var warnings []string
	keys, _ := a.Keys.Keys(ctx)
	for _, key := range keys {
		if key.Pull && key.Collection == name {
			warnings = append(warnings, missingFields(key, names)...)
		}
	}
	collection, _ := a.Collections.Collection(ctx, name)
	capital := slices.IndexFunc(names, func(name string) bool { return name != strings.ToLower(name) })
	if len(warnings) == 0 && collection.Loose && capital >= 0 {
		warnings = append(warnings, fmt.Sprintf(
			"loose matching is for values, not names: a look-up must send %.80q, not %.80q",
			names[capital], strings.ToLower(names[capital])))
	}
	return warnings
}

func (a Advisor) fieldNames(ctx context.Context, collection string) []string {
	page, _ := a.Inbox.Browse(ctx, interfaces.Browse{
		Selection: interfaces.Selection{Collection: collection}, Limit: sampleSize, Budget: time.Second,
	})
	return namesIn(page.Records)
}

func namesIn(records []interfaces.Record) []string {
	var names []string
	for _, record := range records {
		for _, f := range record.Fields {
			names = append(names, f.Name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// missingFields finds the fields of a look-up key that records with these names lack.
func missingFields(key interfaces.Key, names []string) []string {
	if len(names) == 0 {
		return nil
	}
	var warnings []string
	for _, wanted := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(key.Require, key.Reveal)))) {
		if slices.Contains(names, wanted) {
			continue
		}
		problem := "the latest records have no such field"
		isSimilar := func(name string) bool { return normalizeName(name) == normalizeName(wanted) }
		if at := slices.IndexFunc(names, isSimilar); at >= 0 {
			problem = fmt.Sprintf(
				"the records call it %.80q, and names must be equal even with loose matching", names[at])
		}
		warnings = append(warnings, fmt.Sprintf("key %q looks for the field %q, but %s", key.Name, wanted, problem))
	}
	return warnings
}

// normalizeName is the same for "Order No." and order_no.
func normalizeName(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}
