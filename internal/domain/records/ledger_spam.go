package records

import (
	"context"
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

// makeRoom deletes the oldest held spam until the allowance has room for more. What may be a customer's
// message, and has been shown to nobody, is never deleted.
func (l *ledger) makeRoom(ctx context.Context, fields formdata.Fields) error {
	size := sizeWithFiles(fields)
	piles := []int64{surePile, shownPile}
	for l.Held > 0 && (l.Held >= maxHeld || l.HeldBytes+size > maxHeldBytes) {
		if len(piles) == 0 {
			return errSpamFull
		}
		oldest, err := l.q.OldestInPile(ctx, l.Name, piles[0])
		if err == nil && len(oldest) > 0 {
			err = l.deleteWithFiles(ctx, oldest[0])
		} else {
			piles = piles[1:]
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// deleteWithFiles leaves nothing for a sweep, which a flood would outrun.
func (l *ledger) deleteWithFiles(ctx context.Context, id string) error {
	if _, err := l.delete(ctx, id); err != nil {
		return err
	}
	return l.q.DeleteFileParts(ctx, l.Name, id)
}

// dropFailedTry deletes the spam that the same content left when its captcha failed.
// That is named by its content even where repeats are kept, so that it can be found.
func (l *ledger) dropFailedTry(ctx context.Context, a interfaces.Arrival) error {
	old, err := l.record(ctx, a.Content)
	if err == nil && isHeld(old) && old.SpamCause == interfaces.ByCaptcha && !old.Edited && old.Note == "" {
		return l.deleteWithFiles(ctx, string(old.ID[:]))
	}
	if apperr.Is(err, apperr.NotFound) {
		return nil
	}
	return err
}
