// Package tablefile reads and writes tables as files: CSV, XLSX and JSON. It knows nothing of records.
package tablefile

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"sync/atomic"

	"github.com/vvv-forms/vvv/internal/apperr"
)

// Format is a kind of file that can be read.
type Format string

// The formats. CSV has any delimiter, and JSON includes JSON Lines.
const (
	CSV  Format = "CSV"
	XLSX Format = "XLSX"
	JSON Format = "JSON"
)

// noteFunc tells the owner of something that may surprise them, in a sentence with no full stop.
type noteFunc = func(format string, args ...any)

// Options settle what a file leaves open.
type Options struct {
	// Name is the file's name, which is only a hint at its kind.
	Name                       string
	Encoding, Delimiter, Sheet string
	HeaderRow                  int
	// List names the list in a JSON object that has the rows.
	List string
	// IsExport, if set, recognises the header of a table that a Writer wrote. Nothing is guessed about such a table.
	IsExport func(header []string) bool
	// Note is required. It may be called from another goroutine, and twice with the same note.
	Note noteFunc
}

// File is an open file. It has Objects if its Format is JSON, and Rows otherwise.
type File struct {
	Format Format
	// Kind describes the file, such as "CSV, UTF-8, separated by commas".
	Kind string

	content *io.SectionReader
	reads   *watchedReader // under content
	options Options
	note    noteFunc

	text      text       // of CSV and JSON
	delimiter byte       // of CSV
	sheet     *worksheet // of XLSX, until it has been read
	// usedColumns has the columns in which a value has been seen although the header gives them no name.
	usedColumns map[int]bool
}

// Open tells the kind of file by its content, since names and extensions mislead.
func Open(content *io.SectionReader, options Options) (*File, error) {
	reads := &watchedReader{inner: content}
	content = io.NewSectionReader(reads, 0, content.Size())
	f := &File{content: content, reads: reads, options: options, note: options.Note, usedColumns: map[int]bool{}}
	start := make([]byte, 4096)
	n, _ := content.ReadAt(start, 0) // a failure comes again when the file is read
	start = start[:n]
	if err := refuseBySignature(start); err != nil {
		return nil, err
	}
	open := func() error { return f.openText(start) }
	if bytes.HasPrefix(start, []byte("PK\x03\x04")) {
		open = f.openSheet
	}
	if err := open(); err != nil {
		return nil, reads.cause(err)
	}
	f.noteUnusedOptions()
	return f, nil
}

func (f *File) openSheet() error {
	sheet, err := openWorkbook(f.content, f.options.Sheet, f.note)
	if err != nil {
		return err
	}
	f.Format = XLSX
	f.Kind = "XLSX, sheet " + sheet.name
	f.sheet = sheet
	return nil
}

func (f *File) noteUnusedOptions() {
	for _, option := range []struct {
		flag    string
		given   bool
		formats []Format
	}{
		{flag: "--encoding", given: f.options.Encoding != "", formats: []Format{CSV, JSON}},
		{flag: "--delimiter", given: f.options.Delimiter != "", formats: []Format{CSV}},
		{flag: "--header-row", given: f.options.HeaderRow != 0, formats: []Format{CSV, XLSX}},
		{flag: "--sheet", given: f.options.Sheet != "", formats: []Format{XLSX}},
		{flag: "--list", given: f.options.List != "", formats: []Format{JSON}},
	} {
		if option.given && !slices.Contains(option.formats, f.Format) {
			f.note("%s has no effect, because the file is %s", option.flag, f.Format)
		}
	}
}

func (f *File) isExport(header Row) bool {
	return f.options.IsExport != nil && f.options.IsExport(header.Cells)
}

// Close frees what reading took. It does not close the content.
func (f *File) Close() error {
	sheet := f.sheet
	if sheet == nil {
		return nil
	}
	f.sheet = nil
	return sheet.close()
}

func invalid(format string, args ...any) error {
	return apperr.Errorf(apperr.Invalid, format, args...)
}

// watchedReader remembers a failed read, which a parser may take for damage or pass over.
type watchedReader struct {
	inner  io.ReaderAt
	failed atomic.Pointer[error]
}

func (w *watchedReader) ReadAt(p []byte, offset int64) (int, error) {
	n, err := w.inner.ReadAt(p, offset)
	if err != nil && !errors.Is(err, io.EOF) {
		w.failed.Store(new(err))
	}
	return n, err
}

// cause gives the failed read if there was one, and otherwise the parser's own outcome.
func (w *watchedReader) cause(outcome error) error {
	if failed := w.failed.Load(); failed != nil {
		return *failed
	}
	return outcome
}
