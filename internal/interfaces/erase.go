package interfaces

import (
	"context"
	"fmt"
	"iter"

	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/naming"
)

// Eraser deletes all that is stored about a person, who is known by a value such as their email address.
// A blank value is an Invalid error. Nothing that it gives as an error or a warning holds the value.
type Eraser interface {
	// Preview says what Erase would delete, and changes nothing.
	Preview(ctx context.Context, value string) (Erasure, error)
	// Erase searches again, and says what it deleted. After an error, it is safe to repeat.
	Erase(ctx context.Context, value string) (Erasure, error)
}

// Erasure is what holds a value, or held it.
type Erasure struct {
	// Collections are those with any such record, by name.
	Collections []ErasedCollection
	// Files counts those records' attachments.
	Files      int64
	Deliveries int64
	Refusals   int64
	// Acknowledgements counts the forms that remember having answered the address.
	Acknowledgements int64
	// Errors counts other people's deliveries whose last error mentions the value. They stay, and lose its text.
	Errors int64
	// Samples are a few of the records. Only a preview has them.
	Samples []Record
	// Notes counts the other records whose text or private note mentions the value. They stay. Noted has a few.
	Notes int64
	Noted []Record
	// Warnings say where copies may remain, and what to do about it. Each is a sentence with no capital or full stop.
	Warnings []string
}

// ErasedCollection counts a collection's part of an Erasure. Records leaves out Spam.
type ErasedCollection struct {
	Name          string
	Records, Spam int64
}

// Records counts the records in all collections, spam included.
func (e Erasure) Records() (n int64) {
	for _, c := range e.Collections {
		n += c.Records + c.Spam
	}
	return n
}

// EventDetail says what was erased, in counts alone.
func (e Erasure) EventDetail() string {
	return fmt.Sprintf("erased a person (records: %d, attachments: %d, deliveries: %d, refusals: %d)",
		e.Records(), e.Files, e.Deliveries, e.Refusals)
}

// IsEmpty reports whether there is nothing to delete.
func (e Erasure) IsEmpty() bool {
	return e.Records()+e.Deliveries+e.Refusals+e.Errors+e.Acknowledgements == 0
}

// DeliveryText is the parts of a delivery that can tell whom it is about.
type DeliveryText struct {
	ID        string
	LastError string
	// Fields are the delivery's own copy, and RecordFields those that its record has now. Either may be gone.
	Fields, RecordFields formdata.Fields
}

// EraseReader is what an Eraser searches.
type EraseReader interface {
	RecordReader
	// Revised yields the records that were changed in their place after a collection's revision.
	Revised(ctx context.Context, collection string, revision int64) iter.Seq2[Record, error]
	// DeliveryTexts yields every delivery, oldest first.
	DeliveryTexts(ctx context.Context) iter.Seq2[DeliveryText, error]
}

// RecordErasure asks for some records of one collection to be erased.
type RecordErasure struct {
	Collection string
	IDs        []naming.RecordID
	// Matches is asked inside the transaction, since a record may have been edited since it was found.
	Matches func(formdata.Fields) bool
	// LastDelivery is the ID of the newest delivery that has been dealt with. Newer ones go with their record.
	LastDelivery string
}

// ErasedRecord is what went with one record.
type ErasedRecord struct {
	Spam              bool
	Files, Deliveries int64
}

// EraseRepository is the storage behind an Eraser.
type EraseRepository interface {
	EraseReader
	// EraseSnapshot lets read see one moment of the database.
	EraseSnapshot(ctx context.Context, read func(EraseReader) error) error
	EraseRecords(ctx context.Context, erasure RecordErasure) ([]ErasedRecord, error)
	// EraseDeliveries gives how many of them were there.
	EraseDeliveries(ctx context.Context, ids []string) (int, error)
	// EraseDeliveryErrors replaces the text of their last errors, and changes nothing else.
	EraseDeliveryErrors(ctx context.Context, ids []string) error
	EraseRefusals(ctx context.Context, refusals []Refusal) error
	// CountAcknowledgements counts the forms that remember having answered an email address.
	CountAcknowledgements(ctx context.Context, address string) (int64, error)
	// EraseAcknowledgements makes them forget it, and gives that count.
	EraseAcknowledgements(ctx context.Context, address string) (int64, error)
	// EraseOrphans deletes the attachments, recent pushes and moves of records that are gone.
	EraseOrphans(ctx context.Context) error
}

// Purger clears what has been deleted out of the database's files.
type Purger interface {
	// Purge gives a warning for each place where copies may remain.
	Purge(ctx context.Context) (warnings []string)
}
