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
func (tx *collectionTx) makeRoom(ctx context.Context, fields formdata.Fields) error {
	size := sizeWithFiles(fields)
	classes := []int64{sureSpam, shownSpam}
	for tx.Held > 0 && (tx.Held >= maxHeld || tx.HeldBytes+size > maxHeldBytes) {
		if len(classes) == 0 {
			return errSpamFull
		}
		oldest, err := tx.q.OldestInClass(ctx, tx.Name, classes[0])
		if err == nil && len(oldest) > 0 {
			err = tx.deleteWithFiles(ctx, oldest[0])
		} else {
			classes = classes[1:]
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// deleteWithFiles leaves nothing for a sweep, which a flood would outrun.
func (tx *collectionTx) deleteWithFiles(ctx context.Context, id string) error {
	if _, err := tx.delete(ctx, id); err != nil {
		return err
	}
	return tx.q.DeleteFileParts(ctx, tx.Name, id)
}

// dropFailedTry deletes the spam that the same content left when its captcha failed.
// That is named by its content even where repeats are kept, so that it can be found.
func (tx *collectionTx) dropFailedTry(ctx context.Context, a interfaces.Arrival) error {
	old, err := tx.record(ctx, a.Content)
	if err == nil && isHeld(old) && old.SpamCause == interfaces.ByCaptcha && !old.Edited && old.Note == "" {
		return tx.deleteWithFiles(ctx, string(old.ID[:]))
	}
	if apperr.Is(err, apperr.NotFound) {
		return nil
	}
	return err
}
