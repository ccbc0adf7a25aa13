package records

import (
	"context"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/calendar"
	"github.com/vvv-forms/vvv/internal/naming"
)

// maxNote is the most characters in a note.
const maxNote = 10_000

// Inbox implements interfaces.Inbox.
type Inbox struct {
	interfaces.RecordReader
	repo *Repository
	// matcher lends its index to filters.
	matcher interfaces.Matcher
}

var _ interfaces.Inbox = (*Inbox)(nil)

// NewInbox makes an Inbox.
func NewInbox(repo *Repository, matcher interfaces.Matcher) *Inbox {
	return &Inbox{RecordReader: repo, repo: repo, matcher: matcher}
}

// Open implements interfaces.Inbox.
func (s *Inbox) Open(ctx context.Context, collection string, id naming.RecordID) (interfaces.Record, error) {
	record, err := s.repo.Record(ctx, collection, id)
	s.NoteShown(ctx, record)
	if err != nil || record.State != interfaces.StateNew {
		return record, err
	}
	_ = s.repo.MarkRead(ctx, collection, id) // it can be read even while nothing can be written
	return s.repo.Record(ctx, collection, id)
}

// NoteShown implements interfaces.Inbox. The records are of one collection.
func (s *Inbox) NoteShown(ctx context.Context, records ...interfaces.Record) {
	var ids []naming.RecordID
	for _, record := range records {
		if spamClassOf(record) == doubtfulSpam {
			ids = append(ids, record.ID)
		}
	}
	if len(ids) > 0 {
		_ = s.repo.MarkShown(ctx, records[0].Collection, ids) // at worst they are kept longer
	}
}

// Change implements interfaces.Inbox.
func (s *Inbox) Change(
	ctx context.Context, collection string, id naming.RecordID, change interfaces.RecordChange,
) (interfaces.Record, error) {
	if err := checkChange(change); err != nil {
		return interfaces.Record{}, err
	}
	changed, err := s.repo.Change(ctx, collection, []naming.RecordID{id}, change)
	if err != nil {
		return interfaces.Record{}, err
	}
	if len(changed) == 0 {
		return interfaces.Record{}, apperr.Errorf(apperr.NotFound, "no such record")
	}
	return changed[0], nil
}

// ChangeAll implements interfaces.Inbox.
func (s *Inbox) ChangeAll(
	ctx context.Context, collection string, ids []naming.RecordID, change interfaces.RecordChange,
) error {
	if err := checkChange(change); err != nil {
		return err
	}
	_, err := s.repo.Change(ctx, collection, ids, change)
	return err
}

func checkChange(c interfaces.RecordChange) error {
	switch {
	case c.State != nil && !slices.Contains(interfaces.States, *c.State):
		return apperr.InvalidField("state", "use new, read, done or spam")
	case c.Note != nil && utf8.RuneCountInString(*c.Note) > maxNote:
		return apperr.InvalidField("note", "it may have %d characters at most", maxNote)
	case c.Fields != nil && len(c.Fields) == 0:
		return apperr.InvalidField("data", "a record needs at least one field")
	}
	for _, f := range c.Fields {
		if _, isControl := formdata.ControlName(f.Name); isControl || f.Name == "" {
			return apperr.InvalidField("data", "a field cannot be named %.80q", f.Name)
		}
	}
	return nil
}

// Delete implements interfaces.Inbox.
func (s *Inbox) Delete(ctx context.Context, collection string, ids []naming.RecordID) (int, error) {
	return s.repo.Delete(ctx, collection, ids)
}

// What the overview shows.
const (
	overviewDays   = 30
	overviewNewest = 8
)

// Overview implements interfaces.Inbox.
func (s *Inbox) Overview(ctx context.Context, zone *time.Location) (o interfaces.Overview, err error) {
	if o.Collections, err = s.repo.Collections(ctx); err != nil {
		return o, err
	}
	now := time.Now().In(zone)
	for ago := overviewDays - 1; ago >= 0; ago-- {
		d := interfaces.Day{Start: calendar.StartOfDay(now, -ago, zone)}
		if d.Records, err = s.repo.CountPushed(ctx, d.Start, calendar.StartOfDay(now, 1-ago, zone)); err != nil {
			return o, err
		}
		o.Days = append(o.Days, d)
	}
	o.Newest, err = s.repo.Newest(ctx, overviewNewest)
	return o, err
}
