package db

import (
	"context"

	"github.com/vvv-forms/vvv/internal/db/generated"
)

// Removals are the facts that once held and were taken away, such as "this person is an admin". A restore joins
// two databases' removals, so it need not know which is the newer. Only granting a fact again ends its removal.
type Removals map[string]bool

// AccessFact says that a person or an access token has a collection.
func AccessFact(holder, collection string) string { return "access " + holder + " " + collection }

// NoteRemovals is for a change from some facts to others, inside its transaction.
func NoteRemovals(ctx context.Context, q *generated.Queries, before, after []string) error {
	for _, fact := range before {
		if err := q.InsertRemoval(ctx, fact); err != nil {
			return err
		}
	}
	for _, fact := range after {
		if err := q.DeleteRemoval(ctx, fact); err != nil {
			return err
		}
	}
	return nil
}

// TakeRemovals adds those of a database that this one replaces, and gives them.
func (d *DB) TakeRemovals(ctx context.Context, replaced *DB) (Removals, error) {
	facts, err := replaced.Read.Removals(ctx)
	if err != nil {
		return nil, err
	}
	removals := Removals{}
	for _, fact := range facts {
		removals[fact] = true
	}
	return removals, d.Write(ctx, func(q *generated.Queries) error { return NoteRemovals(ctx, q, facts, nil) })
}
