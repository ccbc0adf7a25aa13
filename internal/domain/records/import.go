package records

import (
	"cmp"

	"github.com/vvv-forms/vvv/internal/interfaces"
)

// importedAgain joins a row with the stored record of its name.
func importedAgain(c interfaces.Collection, old, row interfaces.Record) transition {
	r := old
	isOwnersRow := !row.Amends && row.State == ""
	if !row.Amends {
		r.Pushes = max(old.Pushes, row.Pushes)
		joinTimes(&r, row.FirstPushed, row.LastPushed)
		joinReviews(c, &r, row)
	}
	if isOwnersRow {
		r.Origin = min(old.Origin, row.Origin)
	}
	// Where a record is named by its content, a row of the owner's list says what that is.
	undoesEdit := old.Edited && isOwnersRow && old.Origin == interfaces.FromImport && !c.KeepRepeats
	isEdit := (row.Edited || undoesEdit) && row.Fields.ID() != old.Fields.ID()
	if isEdit {
		r.Fields = row.Fields
		r.Edited = row.Edited
	}
	if isEdit || r.State != old.State || r.Review != old.Review {
		r.Changes++
	}
	// A record that an export only names keeps its place.
	renews := isOwnersRow || r.LastPushed.After(old.LastPushed)
	return transition{before: &old, after: &r, renews: renews, isSilent: true}
}

// joinReviews lets a line of an export bring its own. Only a person's mark makes a good record spam, or undoes another.
func joinReviews(c interfaces.Collection, stored *interfaces.Record, brought interfaces.Record) {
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
		setState(c, stored, brought.State)
		stored.Unapproved = brought.Unapproved
		stored.Suspicion = brought.Suspicion
		stored.Marked = brought.Marked
	case stored.Spam && !brought.Spam:
		setState(c, stored, interfaces.StateRead)
		stored.Unapproved = false
	}
}
