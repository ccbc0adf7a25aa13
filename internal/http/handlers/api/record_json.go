package api

import (
	"encoding/hex"
	"net/http"
	"time"

	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// recordJSON is a line of the JSON export, without its attachments' content and with a version.
type recordJSON struct {
	File        string           `json:"file"`
	Collection  string           `json:"collection"`
	Repeats     string           `json:"repeats,omitempty"`
	Moderate    bool             `json:"moderate,omitempty"`
	Pushes      int64            `json:"pushes"`
	FirstPushed time.Time        `json:"first_pushed"`
	LastPushed  time.Time        `json:"last_pushed"`
	Origin      string           `json:"origin"`
	Spam        bool             `json:"spam"`
	State       interfaces.State `json:"state"`
	Approved    bool             `json:"approved"`
	Note        string           `json:"note"`
	SpamReason  string           `json:"spam_reason"`
	SpamCause   string           `json:"spam_cause,omitempty"`
	Marked      bool             `json:"marked,omitempty"`
	Edited      string           `json:"edited,omitempty"`
	ChangedBy   string           `json:"changed_by,omitempty"`
	ChangedAt   time.Time        `json:"changed_at,omitzero"`
	Data        formdata.Fields  `json:"data"`
	Attachments []attachmentJSON `json:"attachments"`
	Version     int64            `json:"version"`
}

// readOnlyMembers are those of recordJSON that a change ignores, so that a whole record can be sent back.
var readOnlyMembers = []string{
	"file", "collection", "repeats", "moderate", "pushes", "first_pushed", "last_pushed", "origin",
	"spam", "spam_reason", "spam_cause", "marked", "edited", "changed_by", "changed_at", "attachments",
}

type attachmentJSON struct {
	Field  string `json:"field"`
	Index  int    `json:"index"`
	Name   string `json:"name"`
	Size   int64  `json:"size"`
	SHA256 string `json:"sha256"`
}

func newRecordJSON(collection interfaces.Collection, r interfaces.Record) recordJSON {
	out := recordJSON{
		File: r.ID.String(), Collection: collection.Name, Moderate: collection.Moderate,
		Pushes: r.Pushes, FirstPushed: r.FirstPushed, LastPushed: r.LastPushed, Origin: r.Origin.String(),
		Spam: r.Spam, State: r.State, Approved: !r.Unapproved, Note: r.Note, SpamReason: r.SpamReason,
		SpamCause: string(r.SpamCause), Marked: r.Marked, ChangedBy: r.ChangedBy, ChangedAt: r.ChangedAt,
		Data: r.Fields, Attachments: []attachmentJSON{}, Version: r.Version(),
	}
	if collection.KeepRepeats {
		out.Repeats = interfaces.RepeatsKeep
	}
	if r.Edited {
		out.Edited = r.Fields.ID().String()
	}
	for _, i := range attachmentFields(r) {
		f := r.Fields[i]
		out.Attachments = append(out.Attachments, attachmentJSON{
			Field: f.Name, Index: len(r.Fields[:i].Values(f.Name)), Name: f.Value,
			Size: f.File.Size, SHA256: hex.EncodeToString(f.File.SHA256[:]),
		})
	}
	return out
}

// attachmentFields gives the places of the fields that have a file.
func attachmentFields(r interfaces.Record) (places []int) {
	for i, f := range r.Fields {
		if f.File != nil {
			places = append(places, i)
		}
	}
	return places
}

func escapedSize(records ...interfaces.Record) (size int64) {
	for _, r := range records {
		size += r.Fields.EscapedSize() + int64(len(r.Note))
	}
	return size
}

// reserveMemory claims room for an answer. The wait is short, since it holds a throttle slot.
func reserveMemory(r *http.Request, size int64) error {
	return request.From(r).Memory.ReserveMemory(r.Context(), size, time.Second)
}
