package records

import (
	"strings"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/mail/contact"
	"github.com/vvv-forms/vvv/internal/naming"
)

// errFull refuses one push, and leaves its transaction as it was.
var errFull = &apperr.Error{Code: apperr.Gone, Reason: apperr.FormFull, Message: "this form is full"}

// ackWindow is the day that an acknowledgement's limits count in. It moves, so no midnight doubles them.
const ackWindow = day

// hasPlace lets only a push that merges with a good record into a full collection. stored may be nil.
func hasPlace(c interfaces.Collection, a interfaces.Arrival, stored *interfaces.Record) bool {
	return a.Max == nil || c.Records < *a.Max || stored != nil && !stored.Spam && !a.Spam && !c.KeepRepeats
}

// mayRepeat is also true where a captcha failed, since a repeat's does: it is good once.
func mayRepeat(a interfaces.Arrival) bool { return !a.Spam || a.SpamCause == interfaces.ByCaptcha }

// isClick says that a push is known by its sender when it comes again. Where repeats merge, its content tells.
func isClick(c interfaces.Collection, a interfaces.Arrival) bool {
	return mayRepeat(a) && a.Sender != "" && (c.KeepRepeats || a.Spam || a.PassedCaptcha)
}

// isNamedByContent is also true where a captcha failed, so that the next try finds that spam.
func isNamedByContent(c interfaces.Collection, a interfaces.Arrival) bool {
	return !c.KeepRepeats || a.SpamCause == interfaces.ByCaptcha
}

func pushed(c interfaces.Collection, a interfaces.Arrival, id naming.RecordID) transition {
	r := interfaces.Record{
		ID: id, Fields: a.Fields, Spam: a.Spam, Pushes: 1, FirstPushed: a.Time, LastPushed: a.Time, Origin: a.Origin,
	}
	r.Suspicion = a.Suspicion
	if !a.Spam {
		r.State = interfaces.StateNew
		r.Unapproved = c.Moderate && !a.Approved
	}
	return transition{after: &r, at: a.Time}
}

// clickedAgain is the same message, so it keeps its place, and what has been done with it meanwhile.
func clickedAgain(old interfaces.Record) transition {
	r := old
	r.Pushes++
	return transition{before: &old, after: &r}
}

// pushedAgain counts a push on a stored record. Its fields stay as first sent, and so do its note and approval.
func pushedAgain(c interfaces.Collection, a interfaces.Arrival, old interfaces.Record) transition {
	r := old
	t := transition{before: &old, after: &r, at: a.Time}
	if a.Spam && !old.Spam {
		return t // a spam copy leaves a good record alone
	}
	// The newest record wins a look-up, so a visitor cannot renew one of the owner's.
	t.renews = a.Origin != interfaces.FromVisitor || old.Origin == interfaces.FromVisitor || old.Spam
	r.Pushes++
	joinTimes(&r, a.Time, a.Time)
	if a.Origin == interfaces.FromToken {
		r.Origin = min(r.Origin, a.Origin) // the owner now says so too
	}
	if isMarkedSpam := old.Spam && old.Marked; !a.Spam && !isMarkedSpam {
		setState(c, &r, interfaces.StateNew)
		r.Unapproved = r.Unapproved && (!old.Spam || !a.Approved)
	}
	return t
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

// ackAddress is where a push's acknowledgement would go, or "".
func ackAddress(a interfaces.Arrival) string {
	if !a.Ack.IsOn() {
		return ""
	}
	to := contact.Of(a.Fields).Email
	if strings.Contains(to, "@[") { // an IP address has many spellings
		return ""
	}
	return to
}

// mayAcknowledge takes how many the form has sent in ackWindow: to this mailbox, and in all.
func mayAcknowledge(ack interfaces.Acknowledgement, toMailbox, inAll int64) bool {
	return toMailbox == 0 && inAll < ack.DailyLimit()
}
