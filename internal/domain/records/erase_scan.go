package records

import (
	"context"
	"iter"
	"slices"
	"strings"

	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

// maxScanRounds ends a scan that records arrive too fast for.
const maxScanRounds = 10

// scan visits every record, spam included, while others write. A record that changes meanwhile may come twice.
type scan struct {
	repo  interfaces.EraseReader
	visit func(interfaces.Record) error
	// afterCollection, if set, runs after each round's last visit to a collection.
	afterCollection func(name string) error
	// seen has each collection as it was when its last round began.
	seen    map[string]interfaces.Collection
	visited int
}

// run goes round again for what has arrived, moved or been edited, until a round is short.
func (s *scan) run(ctx context.Context) error {
	s.seen = map[string]interfaces.Collection{}
	for round := range maxScanRounds {
		s.visited = 0
		collections, err := s.repo.Collections(ctx)
		if err != nil {
			return err
		}
		for _, c := range collections {
			if err := s.collection(ctx, c); err != nil {
				return err
			}
		}
		if round > 0 && s.visited < pageSize {
			break
		}
	}
	return nil
}

func (s *scan) collection(ctx context.Context, c interfaces.Collection) error {
	last, isKnown := s.seen[c.Name]
	if !isKnown || last.Epoch != c.Epoch {
		last = interfaces.Collection{Revision: c.Revision}
	}
	s.seen[c.Name] = c
	// Good records come before spam, because one that is marked as spam keeps its number.
	for _, records := range []iter.Seq2[interfaces.Record, error]{
		s.repo.After(ctx, c.Name, false, last.LastSeq),
		s.repo.After(ctx, c.Name, true, last.LastSeq),
		s.repo.Revised(ctx, c.Name, last.Revision),
	} {
		for record, err := range records {
			if err != nil {
				return err
			}
			s.visited++
			if err := s.visit(record); err != nil {
				return err
			}
		}
	}
	if s.afterCollection == nil {
		return nil
	}
	return s.afterCollection(c.Name)
}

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
