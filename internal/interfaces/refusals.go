package interfaces

import (
	"context"
	"time"
)

// The senders of refused forms that have no key's name. No key can be called so.
const (
	SenderOwner      = "(the owner's token)"
	SenderNoKey      = "(no key)"
	SenderUnknownKey = "(an unknown key)"
)

// RevokedMark follows the name of a sender whose key is revoked.
const RevokedMark = " (revoked)"

// Refusal counts the forms that one sender had refused, from one page, for one reason.
type Refusal struct {
	// Sender is a key's name, marked if it is revoked, or one of the Sender constants.
	Sender string
	// Page is the form's URL without its query, as far as the browser told it.
	Page   string
	Reason string
	Times  int64
	Latest time.Time
}

// RefusalService tells the owner of the forms that did not get through. It keeps none of their values.
type RefusalService interface {
	// Note does not wait for the database.
	Note(credential, page, reason string)
	// Refusals gives the latest of each sender, newest first.
	Refusals(ctx context.Context) ([]Refusal, error)
}

// KeyName is what a key is called, or was until it was revoked.
type KeyName struct {
	Name    string
	Revoked bool
}
