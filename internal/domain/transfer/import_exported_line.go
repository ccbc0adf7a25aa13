package transfer

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"slices"
	"time"

	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

var errDamagedExport = invalid("an exported record's pushes, times or attachments are missing or damaged")

// exported is a line of a JSON Lines export, as it is read back.
type exported struct {
	File, Collection string
	Repeats          string
	Moderate         bool
	Pushes           int64
	FirstPushed      time.Time `json:"first_pushed"`
	LastPushed       time.Time `json:"last_pushed"`
	Origin           string
	Spam             bool
	// A line may lack these.
	State    interfaces.State
	Approved *bool
	Note     string
	interfaces.Suspicion
	Marked    bool
	Edited    string
	ChangedBy string    `json:"changed_by"`
	ChangedAt time.Time `json:"changed_at"`

	Data        json.RawMessage
	Attachments []attachment
}

// attachment belongs to the value of Field that has the place Index among its repeats.
type attachment struct {
	Field   string `json:"field"`
	Index   int    `json:"index"`
	Name    string `json:"name"`
	Size    int64  `json:"size"`
	SHA256  string `json:"sha256"`
	Content []byte `json:"content,omitempty"`
}

func (im *importer) exportedRecord(id naming.RecordID, e exported) (interfaces.Record, error) {
	collection, err := naming.ParseCollection(e.Collection)
	if err != nil {
		return interfaces.Record{}, err
	}
	if err := im.learnSettings(im.collectionFor(collection), e); err != nil {
		return interfaces.Record{}, err
	}
	fields, err := im.fieldsOf(e.Data)
	if err != nil {
		return interfaces.Record{}, err
	}
	for _, a := range e.Attachments {
		if err := attach(fields, a); err != nil {
			return interfaces.Record{}, err
		}
	}
	record := interfaces.Record{
		Collection: collection, ID: id, Fields: fields,
		Pushes: e.Pushes, FirstPushed: e.FirstPushed, LastPushed: e.LastPushed,
	}
	record.Edited = e.Edited != "" && e.Edited == fields.ID().String()
	record.Origin = likelyOrigin(id, e.Spam || e.State == interfaces.StateNew)
	if e.Origin != "" {
		at := slices.Index(interfaces.OriginNames, e.Origin)
		if at < 0 {
			return record, invalid(`"origin" is %.80q: use one of %q`, e.Origin, interfaces.OriginNames)
		}
		record.Origin = interfaces.Origin(at)
	}
	return withReview(record, e)
}

// likelyOrigin is for an export that does not say. No import names a record by the time, or leaves it unread.
func likelyOrigin(id naming.RecordID, isNewOrSpam bool) interfaces.Origin {
	if id.IsTimed() || isNewOrSpam {
		return interfaces.FromVisitor
	}
	return interfaces.FromImport
}

func withReview(r interfaces.Record, e exported) (interfaces.Record, error) {
	if e.State != "" && !slices.Contains(interfaces.States, e.State) {
		return r, invalid(`"state" is %.80q: use "new", "read", "done" or "spam"`, e.State)
	}
	if e.SpamCause != "" && !slices.Contains(interfaces.SpamCauses, e.SpamCause) {
		return r, invalid(`"spam_cause" is %.80q: use one of %q`, e.SpamCause, interfaces.SpamCauses)
	}
	if e.ChangedBy != "" {
		r.ChangedBy = e.ChangedBy
		r.ChangedAt = e.ChangedAt.UTC()
		if r.ChangedAt.Year() < 1970 || r.ChangedAt.Year() > 9999 {
			return r, invalid(`"changed_by" needs a "changed_at", an RFC 3339 time from 1970 on`)
		}
	}
	r.State = e.State
	r.Spam = e.Spam || e.State == interfaces.StateSpam
	r.Note = e.Note
	r.Marked = e.Marked
	r.Unapproved = r.Spam || e.Approved != nil && !*e.Approved
	if r.Spam && e.State != "" {
		r.State = interfaces.StateSpam
		r.Suspicion = e.Suspicion
	} else if e.SpamCause == "" {
		r.SpamReason = e.SpamReason
	}
	return r, nil
}

// learnSettings lets the first line for a collection that does not exist say how it will be set up.
func (im *importer) learnSettings(collection string, e exported) error {
	if e.Repeats != "" && e.Repeats != interfaces.RepeatsKeep && e.Repeats != interfaces.RepeatsMerge {
		return invalid(`"repeats" is %.80q: use "keep" or "merge"`, e.Repeats)
	}
	if _, known := im.settings[collection]; !known {
		im.settings[collection] = interfaces.Collection{
			KeepRepeats: e.Repeats == interfaces.RepeatsKeep, Moderate: e.Moderate,
		}
	}
	if e.Moderate && !im.settings[collection].Moderate {
		im.notes.add("The file is from a moderated collection, but %s is not moderated. "+
			"The file's records keep their approval, and new ones will need none", collection)
	}
	return nil
}

func attach(fields formdata.Fields, a attachment) error {
	digest := sha256.Sum256(a.Content)
	if hex.EncodeToString(digest[:]) != a.SHA256 {
		return invalid("the attachment of %.80q does not match its sha256", a.Field)
	}
	for i, at := range slotsOf(fields) {
		if at == (slot{name: a.Field, repeat: a.Index}) {
			fields[i].File = &formdata.File{
				SHA256: digest, Size: int64(len(a.Content)), Content: bytes.NewReader(a.Content),
			}
			return nil
		}
	}
	return invalid("an attachment belongs to %.80q, which is not in the data", a.Field)
}
