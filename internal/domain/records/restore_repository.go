package records

import (
	"context"
	"errors"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

// These start the facts that db.Removals has of approval. A collection's name follows, and then a record's.
const (
	unmoderatedFact = "unmoderated "
	approvedFact    = "approved "
)

// noteApproval notes that a person has withdrawn a record, or approved it after all.
func (tx *collectionTx) noteApproval(ctx context.Context, id naming.RecordID, isApproved bool) error {
	facts := []string{approvedFact + tx.Name + " " + id.String()}
	if isApproved {
		return db.NoteRemovals(ctx, tx.q, nil, facts)
	}
	return db.NoteRemovals(ctx, tx.q, facts, nil)
}

func (tx *collectionTx) setModerate(ctx context.Context, on bool) error {
	tx.Moderate = on
	if on {
		return db.NoteRemovals(ctx, tx.q, []string{unmoderatedFact + tx.Name}, nil)
	}
	return db.NoteRemovals(ctx, tx.q, nil, []string{unmoderatedFact + tx.Name})
}

// Withdrawn implements interfaces.ImportRepository.
func (r *Repository) Withdrawn(ctx context.Context) (map[interfaces.RecordName]bool, error) {
	facts, err := r.q.Removals(ctx)
	return withdrawnIn(slices.Values(facts)), err
}

func withdrawnIn(facts iter.Seq[string]) map[interfaces.RecordName]bool {
	withdrawn := map[interfaces.RecordName]bool{}
	for fact := range facts {
		if record, isApproval := strings.CutPrefix(fact, approvedFact); isApproval {
			collection, name, _ := strings.Cut(record, " ")
			id, _ := naming.ParseRecordID(name) // noteApproval wrote it
			withdrawn[interfaces.RecordName{Collection: collection, ID: id}] = true
		}
	}
	return withdrawn
}

// KeepRemovals hides in a backup that is being restored what was withdrawn since, and keeps moderation on.
func (r *Repository) KeepRemovals(ctx context.Context, removed db.Removals) error {
	collections, err := r.Collections(ctx)
	for _, c := range collections {
		if removed[unmoderatedFact+c.Name] {
			err = errors.Join(err, r.Configure(ctx, c.Name, interfaces.CollectionChange{Moderate: new(true)}))
		}
	}
	withdrawn := map[string][]naming.RecordID{}
	for record := range withdrawnIn(maps.Keys(removed)) {
		withdrawn[record.Collection] = append(withdrawn[record.Collection], record.ID)
	}
	for collection, ids := range withdrawn {
		_, changeErr := r.Change(ctx, collection, ids, interfaces.RecordChange{Approved: new(false)})
		err = errors.Join(err, changeErr)
	}
	return err
}
