package interfaces

import (
	"context"

	"github.com/vvv-forms/vvv/internal/formdata"
)

// Collection is a named set of records, with its settings.
type Collection struct {
	Name string
	// Epoch tells this collection from a deleted one of the same name.
	Epoch    int64
	LastSeq  int64
	Records  int64
	Spam     int64
	Loose    bool
	KeepDays int64
	// KeepRepeats makes equal content a record of its own. Otherwise it merges with the record that is there.
	KeepRepeats bool
	// Moderate makes what visitors and access tokens send wait for approval.
	Moderate bool
	// Unread, Done and Unapproved count some of Records.
	Unread     int64
	Done       int64
	Unapproved int64
	// Revision rises when a record's fields or approval change, which gives it no new number.
	Revision int64
	// Held and HeldBytes count the spam that came through a form, and that nobody has marked.
	Held      int64
	HeldBytes int64
	// Lessons rises when the records that people have marked change.
	Lessons int64
}

// The words for what a collection does with equal content.
const (
	RepeatsKeep  = "keep"
	RepeatsMerge = "merge"
)

// HasApproval reports whether people approve its records. Those that wait stay hidden when Moderate is turned off.
func (c Collection) HasApproval() bool { return c.Moderate || c.Unapproved > 0 }

// Comparable gives a value as the collection compares it.
func (c Collection) Comparable(value string) string {
	if c.Loose {
		return formdata.Loose(value)
	}
	return value
}

// Repeats gives the word for KeepRepeats.
func (c Collection) Repeats() string {
	if c.KeepRepeats {
		return RepeatsKeep
	}
	return RepeatsMerge
}

// CollectionChange sets those of a collection's settings that are not nil.
type CollectionChange struct {
	Loose       *bool
	KeepDays    *int64
	KeepRepeats *bool
	Moderate    *bool
}

// CollectionService manages collections as wholes.
type CollectionService interface {
	Collection(ctx context.Context, name string) (Collection, error)
	Collections(ctx context.Context) ([]Collection, error)
	// Configure makes the collection if need be.
	Configure(ctx context.Context, collection string, change CollectionChange) error
	// CountExpired counts the records, spam included, that keeping them for so many days would delete now.
	CountExpired(ctx context.Context, collection string, keepDays int64) (int64, error)
	// DeleteCollection deletes the records numbered up to seq, and returns how many went, spam included.
	// The collection stays, with its settings, if it is moderated or if a form or key depends on those.
	DeleteCollection(ctx context.Context, collection string, seq int64) (int, error)
}
