package records

import (
	"context"
	"slices"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// markedReason is that of a good record that a person made spam.
const markedReason = "A person marked it as spam."

var (
	errStale = apperr.FieldErrorf(apperr.Conflict, "version",
		"stale version: the record has changed since you read it, so your change was not saved")
	errNameTaken = apperr.FieldErrorf(apperr.Conflict, "data",
		"conflicting data: another record has just these values, so your change was not saved")
	errApprovedSpam = apperr.InvalidField("approved", "spam cannot be approved; restore it first")
)

// change does to a record what a person asked for.
func (tx *collectionTx) change(
	ctx context.Context, old interfaces.Record, c interfaces.RecordChange,
) (interfaces.Record, error) {
	if c.Version != nil && *c.Version != old.Version() {
		return old, errStale
	}
	r, err := tx.withReview(old, c)
	if err != nil {
		return old, err
	}
	fields := keepAttachments(c.Fields, old.Fields)
	isEdit := c.Fields != nil && fields.ID() != old.Fields.ID()
	if !isEdit && r.State == old.State && r.Review == old.Review {
		return old, nil
	}
	r.Changes++
	if c.By != "" {
		r.ChangedBy = c.By
		r.ChangedAt = time.Now().UTC().Truncate(time.Microsecond)
	}
	if isEdit {
		r.Fields = fields
		r.Edited = true
	}
	if isEdit && !tx.KeepRepeats {
		r.ID = fields.ID()
	}
	isRestored := old.Spam && !r.Spam
	if isRestored {
		r.Seq = tx.nextSeq() // the match index may have forgotten its place
	}
	if err := tx.update(ctx, old, r); err != nil {
		return old, err
	}
	if isEdit || !r.Spam && !isRestored && r.Unapproved != old.Unapproved {
		if err := tx.revise(ctx, old, r); err != nil {
			return old, err
		}
	}
	if isRestored && old.SpamCause != interfaces.ByPerson {
		return r, tx.queueDeliveries(ctx, string(r.ID[:]), r.Fields, time.Now())
	}
	return r, nil
}

// withReview applies all of a change but its fields. An approval that is as it was asks for
// nothing, so that a whole record can be sent back with only its state changed.
func (tx *collectionTx) withReview(r interfaces.Record, c interfaces.RecordChange) (interfaces.Record, error) {
	wasSpam := r.Spam
	changesApproval := c.Approved != nil && *c.Approved == r.Unapproved
	if c.State != nil {
		if *c.State == interfaces.StateSpam && !r.Spam {
			r.Suspicion = interfaces.Suspicion{SpamCause: interfaces.ByPerson, SpamReason: markedReason}
		}
		r.Marked = r.Marked || r.Spam || *c.State == interfaces.StateSpam || *c.State == interfaces.StateDone
		tx.setState(&r, *c.State)
	}
	if c.Note != nil {
		r.Note = *c.Note
	}
	if changesApproval && wasSpam && r.Spam {
		return r, errApprovedSpam
	}
	if changesApproval && !r.Spam {
		r.Unapproved = !*c.Approved
	}
	if c.Approved != nil && *c.Approved && (changesApproval || c.State == nil) {
		r.Marked = true
	}
	return r, nil
}

// keepAttachments gives each stored file to the value that is its name, or else to another value of its field.
// A value that has its file already tells which of two namesakes stays.
func keepAttachments(edited, stored formdata.Fields) formdata.Fields {
	given := edited
	edited = slices.Clone(edited)
	var renamed formdata.Fields
	isClaimed := make([]bool, len(edited))
	claim := func(file *formdata.File, fits func(formdata.Field) bool) bool {
		for i, f := range edited {
			if !isClaimed[i] && f.File == nil && fits(f) {
				isClaimed[i] = true
				edited[i].File = file
				return true
			}
		}
		return false
	}
	for _, old := range stored {
		isSame := func(f formdata.Field) bool { return f.Name == old.Name && f.Value == old.Value }
		hasIt := func(f formdata.Field) bool { return f.File != nil && old.File != nil && *f.File == *old.File }
		if !slices.ContainsFunc(given, hasIt) && !claim(old.File, isSame) && old.File != nil {
			renamed = append(renamed, old)
		}
	}
	for _, old := range renamed {
		claim(old.File, func(f formdata.Field) bool { return f.Name == old.Name && f.Value != "" })
	}
	return edited
}

// revise stores a record's ID and fields. It keeps its place, so the match index is told by a revision.
func (tx *collectionTx) revise(ctx context.Context, old, r interfaces.Record) error {
	id := string(old.ID[:])
	for _, f := range old.Fields {
		isKept := func(kept formdata.Field) bool { return kept.File != nil && kept.File.SHA256 == f.File.SHA256 }
		if f.File != nil && !slices.ContainsFunc(r.Fields, isKept) {
			if err := tx.q.DeleteFile(ctx, tx.Name, id, string(f.File.SHA256[:])); err != nil {
				return err
			}
		}
	}
	if r.ID != old.ID {
		clear(tx.isTaken)
		if err := tx.rename(ctx, old, r); err != nil {
			return err
		}
	}
	tx.Revision++
	if r.Marked {
		tx.Lessons++
	}
	return tx.q.ReviseRecord(ctx, generated.ReviseRecordParams{
		Collection: tx.Name, ID: id, NewID: string(r.ID[:]), Fields: r.Fields.Pack(), Revision: tx.Revision,
	})
}

// rename moves what belongs to a record to its new ID.
func (tx *collectionTx) rename(ctx context.Context, old, r interfaces.Record) error {
	_, err := tx.record(ctx, r.ID)
	if err == nil {
		return errNameTaken
	}
	if !apperr.Is(err, apperr.NotFound) {
		return err
	}
	id, newID := string(old.ID[:]), string(r.ID[:])
	// A deleted record of that name may have left parts for the sweep.
	if err := tx.q.DeleteFileParts(ctx, tx.Name, newID); err != nil {
		return err
	}
	if err := tx.q.RenameFileParts(ctx, newID, tx.Name, id); err != nil {
		return err
	}
	if err := tx.q.RenameOldPositions(ctx, newID, tx.Name, id); err != nil {
		return err
	}
	if err := tx.q.RenameDigestItems(ctx, newID, tx.Name, id); err != nil {
		return err
	}
	return tx.q.RenameDeliveries(ctx, newID, id, tx.Name)
}
