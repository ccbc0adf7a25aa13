package interfaces

import (
	"context"
	"iter"

	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/lib/budget"
)

// Pull asks for the records that share the most pairs with Fields.
type Pull struct {
	Collection string
	Fields     formdata.Fields
	// Require names those of Fields that a record must share to count at all.
	Require []string
	// Reveal, unless nil, names the only fields that the matches keep.
	Reveal []string
	// ApprovedOnly hides the records that are not approved.
	ApprovedOnly bool
	// OwnersFirst is for a look-up, in which a visitor's record must not stand in for one of the owner's.
	OwnersFirst bool
	Limit       int
	// MaxBytes, unless 0, bounds the EscapedSize of the matches. The best one is given whatever its size.
	MaxBytes int64
	// Memory, if set, must have room for the matches, or the PULL fails.
	Memory *budget.Claim
}

// Match is a record and the pairs that it shares with a Pull.
type Match struct {
	Record Record
	Count  int
	// Shared has a flag for each of the record's fields.
	Shared []bool
}

// Matches is the result of a Pull, best first.
type Matches struct {
	Best  []Match
	Total int64
	// Truncated says that MaxBytes left matches out.
	Truncated bool
}

// Matcher is VIDI's PULL.
type Matcher interface {
	// Pull is exact, and sees every change acknowledged before it began. No match is not an error.
	Pull(ctx context.Context, pull Pull) (Matches, error)
	// Having yields, newest first, good records numbered below before. Those that have all the pairs are among them.
	// No value may be empty.
	Having(ctx context.Context, c Collection, pairs formdata.Fields, before int64) iter.Seq2[Record, error]
}

// MatchRepository is what a Matcher keeps its index in step with.
type MatchRepository interface {
	RecordReader
	// ManyAfter is After for a long walk through the good records, of which about that many are expected.
	// It reads ahead, and a record's slice of fields is used again for the next.
	ManyAfter(ctx context.Context, collection string, seq, expected int64) iter.Seq2[Record, error]
	// Seqs lists the numbers from first to last that good records have, in order.
	Seqs(ctx context.Context, collection string, first, last int64) ([]int64, error)
	// Restarts rises whenever the database may have gone back in time, as in a failover.
	Restarts() int64
	// Revised yields the records that were changed in their place after a revision of the collection.
	Revised(ctx context.Context, collection string, revision int64) iter.Seq2[Record, error]
}
