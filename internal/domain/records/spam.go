package records

import (
	"slices"
	"strings"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// A form's allowance for spam that nobody has marked.
const (
	maxHeld      = 2000
	maxHeldBytes = 1 << 30
)

// A record's spam class lets the defences against spam find it quickly. The numbers are stored.
const (
	unclassed int64 = iota
	// sureSpam is held spam that is least likely to be a customer's.
	sureSpam
	// doubtfulSpam is what the filter or block list caught. It expires only once it is shownSpam.
	doubtfulSpam
	markedSpam
	markedGood
	shownSpam
)

// expendable are the classes that make room for more spam, in that order.
// What may be a customer's message, and has been shown to nobody, is never deleted.
var expendable = []int64{sureSpam, shownSpam}

// errCaptcha refuses one push, which its transaction has kept as spam.
var errCaptcha = &apperr.Error{
	Code: apperr.Forbidden, Reason: apperr.WrongCaptcha, Message: "forbidden: the captcha failed",
}

// errSpamFull refuses one push, whose visitor keeps their text.
var errSpamFull = &apperr.Error{
	Code: apperr.RateLimited, RetryAfter: time.Hour,
	Message: "too many requests: the form's Spam is full of messages that nobody has seen; look through them",
}

// sizeWithFiles is what a record counts for in the allowance.
func sizeWithFiles(fields formdata.Fields) (size int64) {
	for _, f := range fields {
		size += int64(len(f.Name) + len(f.Value))
		if f.File != nil {
			size += f.File.Size
		}
	}
	return size
}

func spamClassOf(r interfaces.Record) int64 {
	switch {
	case r.Marked:
		return markedClass(r.Spam)
	case r.SpamCause == interfaces.ByHoneypot, r.SpamCause == interfaces.ByCaptcha:
		return sureSpam
	case r.SpamCause != "" && r.ShownAt.IsZero():
		return doubtfulSpam
	case r.SpamCause != "":
		return shownSpam
	}
	return unclassed
}

func markedClass(spam bool) int64 {
	if spam {
		return markedSpam
	}
	return markedGood
}

func isHeld(r interfaces.Record) bool { return !r.Marked && r.SpamCause != "" }

// fitsAllowance reports whether the collection may hold one more spam of a size.
func fitsAllowance(c interfaces.Collection, size int64) bool {
	return c.Held <= 0 || c.Held < maxHeld && c.HeldBytes+size <= maxHeldBytes
}

// isFailedTry is true for the spam that a failed captcha left, unless a person has worked on it.
func isFailedTry(r interfaces.Record) bool {
	return isHeld(r) && r.SpamCause == interfaces.ByCaptcha && !r.Edited && r.Note == ""
}

// toldOfSpam picks one notification for each address that wants the fields: one with a digest, or else any.
func toldOfSpam(recipients []interfaces.Notification, fields formdata.Fields) []interfaces.Notification {
	var told []interfaces.Notification
	for _, hasDigest := range []bool{true, false} {
		for _, n := range recipients {
			isSame := func(other interfaces.Notification) bool { return strings.EqualFold(other.Target, n.Target) }
			if (n.Digest != "") == hasDigest && n.Wants(fields) && !slices.ContainsFunc(told, isSame) {
				told = append(told, n)
			}
		}
	}
	return told
}
