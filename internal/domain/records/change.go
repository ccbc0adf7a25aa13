package records

import (
	"slices"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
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

// changed does to a record what a person asked for.
func changed(
	collection interfaces.Collection, old interfaces.Record, c interfaces.RecordChange, now time.Time,
) (transition, error) {
	if c.Version != nil && *c.Version != old.Version() {
		return transition{}, errStale
	}
	r, err := withReview(collection, old, c)
	t := transition{before: &old, after: &r, at: now}
	fields := keepAttachments(c.Fields, old.Fields)
	isEdit := c.Fields != nil && fields.ID() != old.Fields.ID()
	if err != nil || !isEdit && r.State == old.State && r.Review == old.Review {
		return t, err
	}
	r.Changes++
	if c.By != "" {
		r.ChangedBy = c.By
		r.ChangedAt = now.UTC().Truncate(time.Microsecond)
	}
	if isEdit {
		r.Fields = fields
		r.Edited = true
	}
	if isEdit && !collection.KeepRepeats {
		r.ID = fields.ID()
	}
	return t, nil
}

// opened makes a new record read.
func opened(c interfaces.Collection, old interfaces.Record) (transition, error) {
	var change interfaces.RecordChange
	if old.State == interfaces.StateNew {
		change.State = new(interfaces.StateRead)
	}
	return changed(c, old, change, time.Now())
}

// shown lets doubtful spam expire. It is no change to the record, whose version stays.
func shown(_ interfaces.Collection, old interfaces.Record) (transition, error) {
	r := old
	if spamClassOf(old) == doubtfulSpam {
		r.ShownAt = time.Now().UTC().Truncate(time.Second)
	}
	return transition{before: &old, after: &r}, nil
}

// withReview applies all of a change but its fields. An approval that is as it was asks for
// nothing, so that a whole record can be sent back with only its state changed.
func withReview(
	collection interfaces.Collection, r interfaces.Record, c interfaces.RecordChange,
) (interfaces.Record, error) {
	wasSpam := r.Spam
	changesApproval := c.Approved != nil && *c.Approved == r.Unapproved
	if c.State != nil {
		if *c.State == interfaces.StateSpam && !r.Spam {
			r.Suspicion = interfaces.Suspicion{SpamCause: interfaces.ByPerson, SpamReason: markedReason}
		}
		r.Marked = r.Marked || r.Spam || *c.State == interfaces.StateSpam || *c.State == interfaces.StateDone
		setState(collection, &r, *c.State)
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
