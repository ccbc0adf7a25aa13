package records

import (
	"cmp"
	"context"

	"github.com/vvv-forms/vvv/internal/interfaces"
)

// saveImported stores a record, or joins it with the one of its name. Either way it uses one sequence number.
func (tx *collectionTx) saveImported(ctx context.Context, r interfaces.Record) error {
	inserted, err := tx.insert(ctx, r)
	if err != nil || inserted {
		return err
	}
	old, err := tx.record(ctx, r.ID)
	if err != nil {
		return err
	}
	tx.joined++
	seq := tx.nextSeq()
	joined := old
	isOwnersRow := !r.Amends && r.State == ""
	if !r.Amends {
		joined.Pushes = max(old.Pushes, r.Pushes)
		joinTimes(&joined, r.FirstPushed, r.LastPushed)
		tx.joinReviews(&joined, r)
	}
	if isOwnersRow {
		joined.Origin = min(old.Origin, r.Origin)
	}
	// A record that an export only names keeps its place. One that leaves spam has none in the match index.
	if isOwnersRow || joined.LastPushed.After(old.LastPushed) || old.Spam && !joined.Spam {
		joined.Seq = seq
	}
	// Where a record is named by its content, a row of the owner's list says what that is.
	undoesEdit := old.Edited && isOwnersRow && old.Origin == interfaces.FromImport && !tx.KeepRepeats
	isEdit := (r.Edited || undoesEdit) && r.Fields.ID() != old.Fields.ID()
	if isEdit {
		joined.Fields = r.Fields
		joined.Edited = r.Edited
	}
	if isEdit || joined.Seq == old.Seq && joined.Unapproved != old.Unapproved {
		if err := tx.revise(ctx, old, joined); err != nil {
			return err
		}
	}
	if isEdit {
		if err := tx.saveFiles(ctx, string(r.ID[:]), r.Fields); err != nil {
			return err
		}
	}
	if isEdit || joined.State != old.State || joined.Review != old.Review {
		joined.Changes++
	}
	return tx.update(ctx, old, joined)
}

// joinReviews lets a line of an export bring its own. Only a person's mark makes a good record spam, or undoes another.
func (tx *collectionTx) joinReviews(stored *interfaces.Record, brought interfaces.Record) {
	// An old file does not publish what has been withdrawn since.
	isWithheldSince := stored.Unapproved && stored.ChangedAt.After(brought.ChangedAt) && brought.State != ""
	stored.Note = cmp.Or(brought.Note, stored.Note)
	if brought.ChangedAt.After(stored.ChangedAt) {
		stored.ChangedBy = brought.ChangedBy
		stored.ChangedAt = brought.ChangedAt
	}
	isProtected := stored.Spam != brought.Spam && (brought.Spam || stored.Marked)
	switch {
	case isWithheldSince, isProtected && !brought.Marked:
	case brought.State != "":
		tx.setState(stored, brought.State)
		stored.Unapproved = brought.Unapproved
		stored.Suspicion = brought.Suspicion
		stored.Marked = brought.Marked
	case stored.Spam && !brought.Spam:
		tx.setState(stored, interfaces.StateRead)
		stored.Unapproved = false
	}
}
