package interfaces

import (
	"context"
	"io"

	"github.com/vvv-forms/vvv/internal/naming"
)

// Import asks for a file's rows to be stored.
type Import struct {
	// Name is the file's name, which is only a hint at its kind.
	Name string
	File *io.SectionReader
	// Collection, if set, also overrides those that a JSON Lines export names.
	Collection string
	// Replace deletes, once all is stored, the records that the file does not have.
	// If the file is an export, the submissions that came after it stay.
	Replace, DryRun bool
	// Confirm, if set, is asked before a Replace that would delete records. On false, the import is a dry run.
	Confirm func(ImportReport) bool

	// These settle what the file leaves open.
	Encoding, Delimiter, Sheet, List string
	HeaderRow                        int

	// Progress, if set, is told now and then. stored is 0 while the file is being checked.
	Progress func(read, stored int)
}

// ImportReport says what was understood, and what was done.
type ImportReport struct {
	// Kind describes the file, such as "CSV, UTF-8, separated by commas".
	Kind        string
	Notes       []string
	Collections []string
	// Sample has the first records.
	Sample []Record
	// Records is fewer than Rows if equal rows merge. Stored counts rows.
	Rows, Records, Stored int
	// Deleted is how many records a Replace deleted or, in a dry run, would delete.
	Deleted int
	// Of those, DeletedEdited were edited by a person, and DeletedSubmissions were not imported but sent.
	DeletedEdited, DeletedSubmissions int
	// AlreadyStored is how many of Records the collections had before.
	AlreadyStored int
	// DryRun says that nothing was changed, on request or because Confirm said no.
	DryRun bool
}

// Format is a kind of export, and its file extension.
type Format string

// The formats.
const (
	JSONLines Format = "jsonl"
	CSV       Format = "csv"
	XLSX      Format = "xlsx"
)

// Export asks for a selection of records, oldest first.
type Export struct {
	Selection
	// Whole asks JSON Lines for spam as well and, with no Collection, for every collection.
	Whole  bool
	Format Format
	// Note, if set, is told before anything is written of what did not fit a table as it is.
	Note func(note string)
}

// EventDetail says what was exported. It leaves out the search and the filters, which may name a visitor.
func (e Export) EventDetail() string {
	what := e.Collection
	switch {
	case e.Collection == "" && e.Format == JSONLines:
		what = "all collections"
	case e.Collection == "":
		what = "the default or only collection"
	}
	return "exported " + what + " as " + string(e.Format)
}

// TransferService moves records in and out of files.
type TransferService interface {
	// Import checks the whole file before it stores any of it.
	Import(ctx context.Context, request Import) (ImportReport, error)
	// Export writes one moment's records. A request that it refuses writes nothing.
	Export(ctx context.Context, w io.Writer, request Export) error
}

// RecordName tells a record from those of all collections.
type RecordName struct {
	Collection string
	ID         naming.RecordID
}

// ImportRepository is the storage behind an import.
type ImportRepository interface {
	RecordReader
	// SaveImported stores all the records or none.
	// They keep the history that they have or bring, and are not announced.
	// It gives how many of them were there already.
	SaveImported(ctx context.Context, records []Record) (joined int, err error)
	Configure(ctx context.Context, collection string, change CollectionChange) error
	// Withdrawn names the records whose approval a person took away, even those that were then deleted.
	Withdrawn(ctx context.Context) (map[RecordName]bool, error)
	// DeleteReplaced deletes those of the records that are still good, and still numbered up to seq.
	DeleteReplaced(ctx context.Context, collection string, ids []naming.RecordID, seq int64) (int, error)
}

// BackupService copies the whole database.
type BackupService interface {
	// Backup writes one moment to a checked SQLite file, which appears whole or not at all.
	Backup(ctx context.Context, path string) error
}
