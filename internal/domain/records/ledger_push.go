package records

import (
	"context"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

// quietWindow is how long after a record's last push another is not announced.
const quietWindow = time.Minute

// errFull refuses one push, and leaves its transaction as it was.
var errFull = &apperr.Error{Code: apperr.Gone, Reason: apperr.FormFull, Message: "this form is full"}

// push gives the record that a push made, or that it repeats.
func (tx *collectionTx) push(ctx context.Context, a interfaces.Arrival, clicks *clickLog) (naming.RecordID, error) {
	if tx.isNew && !tx.changed {
		tx.KeepRepeats = a.Keep
	}
	// A repeat's captcha fails, since it is good once.
	mayRepeat := !a.Spam || a.SpamCause == interfaces.ByCaptcha
	isClick := mayRepeat && a.Sender != "" && (tx.KeepRepeats || a.Spam || a.PassedCaptcha)
	if mayRepeat {
		// A program's retry does not count on its record.
		if id, found, err := tx.recallRetry(ctx, a); err != nil || found {
			return id, err
		}
	}
	var digest pushDigest
	if isClick {
		digest = digestOf(a, a.Sender)
		if first, found := clicks.recall(digest, a.Time); found {
			if counted, err := tx.doubleClick(ctx, a, first); err != nil || counted {
				return first, err
			}
		}
	}
	id, err := tx.store(ctx, a)
	switch {
	case err != nil:
		return id, err
	case a.SpamCause == interfaces.ByCaptcha:
		return id, errCaptcha
	case a.Spam:
		return id, nil
	}
	if err := tx.acknowledge(ctx, id, a); err != nil {
		return id, err
	}
	if isClick {
		clicks.remember(digest, a.Time, id)
	}
	return id, tx.rememberRetry(ctx, a, id)
}

// doubleClick counts a push on the record that its first click made, if that is still there and good.
func (tx *collectionTx) doubleClick(ctx context.Context, a interfaces.Arrival, id naming.RecordID) (counted bool, err error) {
	old, err := tx.record(ctx, id)
	if apperr.Is(err, apperr.NotFound) || old.Spam {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	// It is the same message, so it keeps its place, and what has been done with it meanwhile.
	r := old
	r.Pushes++
	if err := tx.update(ctx, old, r); err != nil {
		return false, err
	}
	return true, tx.rememberRetry(ctx, a, id)
}

func (tx *collectionTx) store(ctx context.Context, a interfaces.Arrival) (id naming.RecordID, err error) {
	if err := tx.checkRoom(ctx, a); err != nil {
		return id, err
	}
	if a.PassedCaptcha {
		if err := tx.dropFailedTry(ctx, a); err != nil {
			return id, err
		}
	}
	if a.SpamCause != "" {
		if err := tx.makeRoom(ctx, a.Fields); err != nil {
			return id, err
		}
	}
	id = a.Content
	if tx.KeepRepeats && a.SpamCause != interfaces.ByCaptcha {
		if id, err = tx.newID(a.Content); err != nil {
			return id, err
		}
	}
	inserted, err := tx.insertArrival(ctx, id, a)
	if err != nil || inserted {
		return id, err
	}
	old, err := tx.record(ctx, id)
	if err != nil {
		return id, err
	}
	if !old.Edited || old.Fields.ID() == a.Content {
		return id, tx.pushAgain(ctx, old, a)
	}
	// The record of this name was edited while the collection kept repeats.
	if id, err = tx.newID(a.Content); err == nil {
		_, err = tx.insertArrival(ctx, id, a)
	}
	return id, err
}

func (tx *collectionTx) insertArrival(ctx context.Context, id naming.RecordID, a interfaces.Arrival) (bool, error) {
	record := interfaces.Record{
		ID: id, Fields: a.Fields, Spam: a.Spam, Pushes: 1, FirstPushed: a.Time, LastPushed: a.Time,
		Origin: a.Origin,
	}
	record.Suspicion = a.Suspicion
	if !a.Spam {
		record.State = interfaces.StateNew
		record.Unapproved = tx.Moderate && !a.Approved
	}
	inserted, err := tx.insert(ctx, record)
	if err != nil || !inserted {
		return inserted, err
	}
	if a.Spam {
		return true, tx.gatherHeld(ctx, record)
	}
	return true, tx.queueDeliveries(ctx, string(id[:]), a.Fields, a.Time)
}

// checkRoom lets only a push that merges with a good record into a full collection.
func (tx *collectionTx) checkRoom(ctx context.Context, a interfaces.Arrival) error {
	if a.Max == nil || tx.Records < *a.Max {
		return nil
	}
	if a.Spam || tx.KeepRepeats {
		return errFull
	}
	old, err := tx.record(ctx, a.Content)
	if apperr.Is(err, apperr.NotFound) || old.Spam {
		return errFull
	}
	return err
}

// pushAgain counts a push on a stored record. Its fields stay as they were first sent, and so do its note and approval.
func (tx *collectionTx) pushAgain(ctx context.Context, old interfaces.Record, a interfaces.Arrival) error {
	if a.Spam && !old.Spam {
		return nil // a spam copy leaves a good record alone
	}
	r := old
	// The newest record wins a look-up, so a visitor cannot renew one of the owner's.
	if a.Origin != interfaces.FromVisitor || old.Origin == interfaces.FromVisitor || old.Spam {
		r.Seq = tx.nextSeq()
	}
	r.Pushes++
	joinTimes(&r, a.Time, a.Time)
	if a.Origin == interfaces.FromToken {
		r.Origin = min(r.Origin, a.Origin) // the owner now says so too
	}
	if isMarkedSpam := old.Spam && old.Marked; !a.Spam && !isMarkedSpam {
		tx.setState(&r, interfaces.StateNew)
		r.Unapproved = r.Unapproved && (!old.Spam || !a.Approved)
	}
	if err := tx.update(ctx, old, r); err != nil {
		return err
	}
	if r.Spam {
		return nil // not even its move is noted, or a flood could fill the disk with those
	}
	if err := tx.notePosition(ctx, old, r); err != nil {
		return err
	}
	if justAnnounced := !old.Spam && a.Time.Sub(old.LastPushed) < quietWindow; justAnnounced {
		return nil
	}
	return tx.queueDeliveries(ctx, string(r.ID[:]), r.Fields, a.Time)
}

// joinTimes widens a record's history to take in other pushes.
func joinTimes(r *interfaces.Record, first, last time.Time) {
	if first.Before(r.FirstPushed) {
		r.FirstPushed = first
	}
	if last.After(r.LastPushed) {
		r.LastPushed = last
	}
}
