package interfaces

import (
	"context"
	"io"
	"iter"
	"time"

	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/naming"
)

// Record is one stored form.
type Record struct {
	Collection string
	ID         naming.RecordID
	// Seq orders a collection. Every push gives the record the next one.
	Seq         int64
	Fields      formdata.Fields
	Pushes      int64
	FirstPushed time.Time
	LastPushed  time.Time
	Spam        bool
	// State is StateSpam just when Spam is set. An imported row that says nothing of its state and Review has "".
	State  State
	Origin Origin
	Review
	// Amends is set for a table's row that names its record. If that is stored, the row changes only its fields.
	Amends bool
}

// Origin is how a record came. Its numbers are stored.
type Origin int64

// The origins.
const (
	FromImport Origin = iota
	// FromToken is a PUSH with the owner's token or an access token.
	FromToken
	// FromVisitor is a submission to a form, or a PUSH with a key.
	FromVisitor
)

// OriginNames has each origin's word at its number.
var OriginNames = []string{"import", "token", "visitor"}

func (o Origin) String() string { return OriginNames[o] }

// State is where a record stands in the inbox.
type State string

// The states.
const (
	StateNew  State = "new"
	StateRead State = "read"
	StateDone State = "done"
	StateSpam State = "spam"
)

// States lists them all.
var States = []State{StateNew, StateRead, StateDone, StateSpam}

// Review is what has been decided about a record. A key's caller sees none of it. It is stored as JSON.
type Review struct {
	Note string `json:"note,omitempty"`
	// Unapproved is set for all spam.
	Unapproved bool `json:"unapproved,omitempty"`
	Suspicion
	// ShownAt is when a person was first shown, or mailed, what the filter or the block list caught.
	ShownAt time.Time `json:"shown_at,omitzero"`
	// Marked says that a person has judged the record: as spam if it is, and else as good.
	Marked bool `json:"marked,omitempty"`
	// Edited says that a person has changed its fields.
	Edited bool `json:"edited,omitempty"`
	// Changes counts all that people have done to it.
	Changes int64 `json:"changes,omitempty"`
	// ChangedBy is the Label of who did the last of that. Opening a record is no change. ChangedAt is in UTC.
	ChangedBy string    `json:"changed_by,omitempty"`
	ChangedAt time.Time `json:"changed_at,omitzero"`
}

// Version rises with every change to the record.
func (r Record) Version() int64 { return r.Pushes + r.Changes }

// Push asks for a form to be stored.
type Push struct {
	Collection string
	Fields     formdata.Fields
	Origin     Origin
	Spam       bool
	// Suspicion is set for a form. One that is ByCaptcha is stored, but fails as Forbidden, unless it is a repeat.
	Suspicion
	// PassedCaptcha deletes the copy that an earlier try left in spam.
	PassedCaptcha bool
	// Approved is set for the owner, whose records need no moderation.
	Approved bool
	// Ack is sent to the visitor if the record is good, within its limits.
	Ack Acknowledgement

	// Keep makes a collection that this push creates keep its repeats.
	Keep bool
	// Max, if set, is the most good records that the collection may hold. A push past it fails as Gone.
	Max *int64
	// Sender tells one address and browser from others, for the rule on double clicks. "" turns the rule off.
	Sender         string
	IdempotencyKey string
}

// RecordStore is VIDI's PUSH.
type RecordStore interface {
	// Push returns once the record is synced to disk, or is known not to be stored.
	Push(ctx context.Context, push Push) (naming.RecordID, error)
}

// Arrival is a push that waits to be saved.
type Arrival struct {
	Push
	// Content is the ID of the fields.
	Content naming.RecordID
	Time    time.Time
}

// PushResult is the record that a push led to, or why it was refused.
type PushResult struct {
	ID  naming.RecordID
	Err error
}

// RecordSaver is the repository of a RecordStore.
type RecordSaver interface {
	// SavePushes gives a result for each push. Those that it does not refuse are on disk when it returns,
	// with their files and notifications. On an error, none is stored.
	SavePushes(ctx context.Context, arrivals []Arrival) ([]PushResult, error)
}

// RecordReader is what every use of stored records reads them through. What is absent is a NotFound error.
type RecordReader interface {
	Collection(ctx context.Context, name string) (Collection, error)
	Collections(ctx context.Context) ([]Collection, error)
	Record(ctx context.Context, collection string, id naming.RecordID) (Record, error)
	// After yields good records, or spam, oldest first. A record pushed again
	// meanwhile may come twice, but is never missed.
	After(ctx context.Context, collection string, spam bool, seq int64) iter.Seq2[Record, error]
	// CopyFile writes out the attachment in one of a record's fields.
	CopyFile(ctx context.Context, w io.Writer, record Record, field int) error
}

// Snapshotter lets read see one moment of the records, however long it takes.
type Snapshotter interface {
	Snapshot(ctx context.Context, read func(RecordSnapshot) error) error
}

// RecordSnapshot is the records as they were at one moment.
type RecordSnapshot interface {
	Collections(ctx context.Context) ([]Collection, error)
	// Select yields a selection oldest first, as often as it is ranged over.
	Select(ctx context.Context, selection Selection) iter.Seq2[Record, error]
	CopyFile(ctx context.Context, w io.Writer, record Record, field int) error
}
