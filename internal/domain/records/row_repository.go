package records

import (
	"cmp"
	"encoding/json"
	"slices"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

// honeypotReason is that of spam with no other.
const honeypotReason = "A hidden field was filled in, as only programs do."

// storedStates has each state at its number. Spam has a column of its own.
var storedStates = []interfaces.State{interfaces.StateRead, interfaces.StateNew, interfaces.StateDone}

func stateNumber(state interfaces.State) int64 {
	return int64(max(0, slices.Index(storedStates, state)))
}

// packReview is empty for most records, which keeps rows short and scans quick.
func packReview(review interfaces.Review) string {
	if review == (interfaces.Review{}) {
		return ""
	}
	packed, _ := json.Marshal(review) // it holds only plain values, and a time whose year has four digits
	return string(packed)
}

func recordOf(collection string, id naming.RecordID, row generated.RecordRow) (interfaces.Record, error) {
	return recordIn(make(formdata.Fields, 0, 8), collection, listedRow{id: id, RecordRow: row})
}

// recordIn appends the record's fields to an empty slice.
func recordIn(fields formdata.Fields, collection string, row listedRow) (interfaces.Record, error) {
	r := interfaces.Record{
		Collection: collection, ID: row.id, Seq: row.Seq, Spam: row.Spam, State: storedStates[row.State],
		Pushes: row.Pushes, FirstPushed: db.Time(row.FirstPushed), LastPushed: db.Time(row.LastPushed),
		Origin: interfaces.Origin(row.Origin),
	}
	var err error
	if row.Review != "" {
		if r.Review, err = unpackReview(row.Review); err != nil {
			return r, err
		}
	}
	if r.Spam {
		r.State = interfaces.StateSpam
		r.Unapproved = true
		r.SpamReason = cmp.Or(r.SpamReason, honeypotReason)
	}
	r.Fields, err = fields.AppendUnpacked(row.Fields)
	return r, err
}

func unpackReview(packed string) (interfaces.Review, error) {
	var review interfaces.Review
	err := json.Unmarshal([]byte(packed), &review)
	return review, err
}

func recordID(stored string) (id naming.RecordID) {
	copy(id[:], stored)
	return id
}
