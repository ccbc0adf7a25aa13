package interfaces

import (
	"context"
	"iter"
	"time"

	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/naming"
)

// SpamCause is what made a record spam. A key's spam has none, and is neither limited nor deleted as a form's is.
type SpamCause string

// The causes.
const (
	ByHoneypot  SpamCause = "honeypot"
	ByCaptcha   SpamCause = "captcha"
	ByBlockList SpamCause = "block"
	ByFilter    SpamCause = "filter"
	ByPerson    SpamCause = "person"
)

// SpamCauses lists them all.
var SpamCauses = []SpamCause{ByHoneypot, ByCaptcha, ByBlockList, ByFilter, ByPerson}

// Suspicion is why a record is spam. A good record may have a SpamReason alone, which says what could not be checked.
type Suspicion struct {
	SpamCause SpamCause `json:"spam_cause,omitempty"`
	// SpamReason is in sentences, for the owner.
	SpamReason string `json:"spam_reason,omitempty"`
}

// SpamFilter judges a submission by its text.
type SpamFilter interface {
	// Judge asks the form's block list, and then what it has learnt. It waits for nothing.
	Judge(form Form, fields formdata.Fields) Suspicion
	Status(ctx context.Context, collection string) (FilterStatus, error)
}

// FilterStatus counts the marks that a filter learns from. It is silent until it has Needed of each kind.
type FilterStatus struct{ Spam, Good, Needed int }

// SpamRepository is the records as the defences against spam need them.
type SpamRepository interface {
	Collections(ctx context.Context) ([]Collection, error)
	// Marked yields the newest records that a person marked as spam, or as good.
	Marked(ctx context.Context, collection string, spam bool, limit int) iter.Seq2[Record, error]
	CountMarked(ctx context.Context, collection string, spam bool, limit int) (int, error)
	// DeleteHeld deletes the spam that came through a form and that nobody marked, if it came before a time.
	// What the filter or the block list caught must have been shown before then too.
	DeleteHeld(ctx context.Context, collection string, before time.Time) error
	// DeleteMarkedSpam does the same for marked spam that has a cause, but spares the newest.
	DeleteMarkedSpam(ctx context.Context, collection string, before time.Time, spared int) error
}

// ShownSpam notes that a person has been shown records. It passes over all but what the filter or block list caught.
type ShownSpam interface {
	MarkShown(ctx context.Context, collection string, ids []naming.RecordID) error
}
