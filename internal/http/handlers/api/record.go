package api

import (
	"encoding/hex"
	"io"
	"net/http"
	"strconv"
	"time"

	"github.com/go-chi/chi/v5"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/http/respond"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

type deletedJSON struct {
	Deleted string `json:"deleted"`
}

// ShowRecord answers with a record, and leaves it unread.
func (h *API) ShowRecord(w http.ResponseWriter, r *http.Request) error {
	collection, id, err := h.recordPath(r)
	if err != nil {
		return err
	}
	record, err := h.Inbox.Record(r.Context(), collection.Name, id)
	if err != nil {
		return err
	}
	if err := reserveMemory(r, 2*escapedSize(record)); err != nil {
		return err
	}
	return sendJSON(w, newRecordJSON(collection, record))
}

// DownloadFile answers with the attachment that has a place in the record's list, counted from 0.
func (h *API) DownloadFile(w http.ResponseWriter, r *http.Request) error {
	collection, id, err := h.recordPath(r)
	if err != nil {
		return err
	}
	record, err := h.Inbox.Record(r.Context(), collection.Name, id)
	if err != nil {
		return err
	}
	fields := attachmentFields(record)
	n, err := strconv.Atoi(chi.URLParam(r, "n"))
	if err != nil || n < 0 || n >= len(fields) {
		return apperr.Errorf(apperr.NotFound, "no such attachment: the record has %d, numbered from 0", len(fields))
	}
	field := fields[n]
	return respond.Download(w, r, record.Fields[field].Value, "application/octet-stream", func(out io.Writer) error {
		return h.Inbox.CopyFile(r.Context(), out, record, field)
	})
}

// ChangeRecord makes all of a change or none, and answers with the record.
func (h *API) ChangeRecord(w http.ResponseWriter, r *http.Request) error {
	collection, id, err := h.recordPath(r)
	if err != nil {
		return err
	}
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return err
	}
	change, err := h.parseChange(body)
	if err != nil {
		return err
	}
	change.By = request.From(r).Caller.Label()
	record, err := h.Inbox.Change(r.Context(), collection.Name, id, change)
	if err != nil {
		return err
	}
	_ = reserveMemory(r, 2*escapedSize(record)) // a change that is stored must not be answered as refused
	return sendJSON(w, newRecordJSON(collection, record))
}

// DeleteRecord deletes a record with its files.
func (h *API) DeleteRecord(w http.ResponseWriter, r *http.Request) error {
	collection, id, err := h.recordPath(r)
	if err != nil {
		return err
	}
	deleted, err := h.Inbox.Delete(r.Context(), collection.Name, []naming.RecordID{id})
	if err != nil {
		return err
	}
	if deleted == 0 {
		return apperr.Errorf(apperr.NotFound, "no such record")
	}
	return sendJSON(w, deletedJSON{Deleted: id.String()})
}

// recordPath reads the URL of one record, which takes no parameters.
func (h *API) recordPath(r *http.Request) (collection interfaces.Collection, id naming.RecordID, err error) {
	if err := refuseParameters(r); err != nil {
		return collection, id, err
	}
	if collection, err = h.collection(r); err != nil {
		return collection, id, err
	}
	id, err = naming.ParseRecordID(chi.URLParam(r, "record"))
	return collection, id, err
}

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
