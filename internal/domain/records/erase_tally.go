package records

import (
	"slices"
	"strings"

	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

// maxSamples is enough records to tell whether the value is the right one.
const maxSamples = 5

// erasureTally adds up an Erasure.
type erasureTally struct {
	interfaces.Erasure
	// noted keeps a record that is visited twice from counting twice.
	noted map[notedRecord]bool
}

type notedRecord struct {
	collection string
	id         naming.RecordID
}

func newErasureTally() *erasureTally { return &erasureTally{noted: map[notedRecord]bool{}} }

func (t *erasureTally) addRecord(collection string, r interfaces.ErasedRecord) {
	byName := func(c interfaces.ErasedCollection, name string) int { return strings.Compare(c.Name, name) }
	i, found := slices.BinarySearchFunc(t.Collections, collection, byName)
	if !found {
		t.Collections = slices.Insert(t.Collections, i, interfaces.ErasedCollection{Name: collection})
	}
	if r.Spam {
		t.Collections[i].Spam++
	} else {
		t.Collections[i].Records++
	}
	t.Files += r.Files
	t.Deliveries += r.Deliveries
}

// checkMentions counts someone else's record if its note or its text mentions the person.
func (t *erasureTally) checkMentions(p person, r interfaces.Record) {
	key := notedRecord{collection: r.Collection, id: r.ID}
	mentions := func(f formdata.Field) bool { return p.isWordIn(f.Value) }
	if t.noted[key] || (r.Note == "" || !p.isMentioned(r.Note)) && !slices.ContainsFunc(r.Fields, mentions) {
		return
	}
	t.noted[key] = true
	t.Notes++
	t.Noted = addSample(t.Noted, r)
}

func addSample(samples []interfaces.Record, r interfaces.Record) []interfaces.Record {
	if len(samples) == maxSamples {
		return samples
	}
	return append(samples, r)
}

func countFiles(fields formdata.Fields) (n int64) {
	for _, f := range fields {
		if f.File != nil {
			n++
		}
	}
	return n
}
