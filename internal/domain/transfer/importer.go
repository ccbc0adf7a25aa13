package transfer

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/dustin/go-humanize/english"

	"github.com/vvv-forms/vvv/internal/domain/transfer/tablefile"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

const sampleSize = 5

// importer checks a file, and leaves its records on a stage.
type importer struct {
	interfaces.Import
	ctx     context.Context
	repo    interfaces.RecordReader
	report  interfaces.ImportReport
	notes   notes
	stage   *stage
	counter *recordCounter
	// collections numbers those that the file has rows for.
	collections map[string]uint32
	// settings has the collections that exist, and those that the file describes.
	settings  map[string]interfaces.Collection
	withdrawn map[interfaces.RecordName]bool

	// oldest is the earliest time that an exported record brings to each collection.
	oldest map[string]time.Time

	// newest is the latest time that an exported record brings. It is zero for any other file.
	newest time.Time
	// amended has the line of each row that changes a stored record.
	amended map[naming.RecordID]int
	stale   staleRow
	// joined counts the stored rows whose record was there, from before or from an earlier row.
	joined int
	// blanksAreAbsent is set once an export with no emptyColumn shows that its blank cells are not fields.
	blanksAreAbsent bool
}

func newImporter(ctx context.Context, repo interfaces.RecordReader, request interfaces.Import) *importer {
	im := &importer{Import: request, ctx: ctx, repo: repo}
	if im.Progress == nil {
		im.Progress = func(int, int) {}
	}
	if im.Confirm == nil {
		im.Confirm = func(interfaces.ImportReport) bool { return true }
	}
	im.begin()
	return im
}

// begin starts with no rows.
func (im *importer) begin() {
	im.report = interfaces.ImportReport{}
	im.stage = newStage()
	im.counter = &recordCounter{}
	im.collections = map[string]uint32{}
	im.oldest = map[string]time.Time{}
	im.amended = map[naming.RecordID]int{}
}

func (im *importer) close() {
	im.stage.close()
	im.counter.close()
}

func (im *importer) read() error {
	if im.Collection != "" {
		name, err := naming.ParseName("collection name", im.Collection)
		if err != nil {
			return err
		}
		im.Collection = name
	}
	file, err := tablefile.Open(im.File, tablefile.Options{
		Name: im.Name, Encoding: im.Encoding, Delimiter: im.Delimiter, HeaderRow: im.HeaderRow,
		Sheet: im.Sheet, List: im.List, IsExport: isExport, Note: im.notes.add,
	})
	if err != nil {
		return err
	}
	defer file.Close()

	readRows := im.readTable
	if file.Format == tablefile.JSON {
		readRows = im.readJSON
	}
	err = readRows(file)
	for errors.Is(err, tablefile.ErrReadAgain) {
		im.close()
		im.begin()
		err = readRows(file)
	}
	im.report.Kind = file.Kind
	if err == nil && im.report.Rows == 0 {
		return invalid("the file has no rows to import")
	}
	return err
}

// isData says of a control field that it is left out.
func (im *importer) isData(name string) bool {
	_, control := formdata.ControlName(name)
	if control {
		im.notes.add("%.80q is named like a control field, and is not stored", name)
	}
	return !control
}

// collectionFor gives where a row goes that names a collection, or "".
func (im *importer) collectionFor(named string) string {
	return cmp.Or(im.Collection, named, naming.DefaultCollection)
}

// identify settles a row's ID, and reports whether it still needs an occurrence number.
// A row of an export keeps the ID that it brings, unless it was edited.
func (im *importer) identify(r *interfaces.Record) (isSeparate bool) {
	if r.Edited {
		return false // an edit keeps its record's name
	}
	brought := r.ID
	content := r.Fields.ID()
	if brought == (naming.RecordID{}) || !brought.Fits(content) {
		r.ID = content
		return im.settings[r.Collection].KeepRepeats || brought.IsTimed()
	}
	if brought != content && !im.settings[r.Collection].KeepRepeats {
		im.notes.add("The file's equal records stay apart, but %s merges those that are pushed from now on. "+
			"To keep those too, set its repeats to keep", r.Collection)
	}
	return false
}

// settleApproval keeps an older export from publishing what was withdrawn since.
func (im *importer) settleApproval(r *interfaces.Record) {
	if im.withdrawn[interfaces.RecordName{Collection: r.Collection, ID: r.ID}] {
		r.Unapproved = true
	}
	if r.ID == (naming.RecordID{}) && !r.Unapproved && im.settings[r.Collection].Moderate {
		im.notes.add("%s is moderated, but a row with no %s counts as your own, and shows in public at once",
			r.Collection, fileColumn)
	}
}

// add takes a row, with the ID that it brings if it is from an export.
func (im *importer) add(r interfaces.Record, line int) error {
	r.Collection = im.collectionFor(r.Collection)
	im.settleApproval(&r)
	countRow := im.counter.addRow
	if im.identify(&r) {
		countRow = im.counter.addSeparateRow
	}
	if _, known := im.collections[r.Collection]; !known {
		im.collections[r.Collection] = uint32(len(im.collections))
		im.report.Collections = append(im.report.Collections, r.Collection)
	}
	if oldest, known := im.oldest[r.Collection]; r.Pushes > 0 && (!known || r.LastPushed.Before(oldest)) {
		im.oldest[r.Collection] = r.LastPushed
	}
	if r.LastPushed.After(im.newest) {
		im.newest = r.LastPushed
	}
	im.report.Rows++
	if im.report.Rows <= sampleSize {
		im.report.Sample = append(im.report.Sample, r)
	}
	if im.report.Rows%batchRows == 0 {
		im.Progress(im.report.Rows, 0)
	}
	if err := countRow(recordKey{collection: im.collections[r.Collection], id: r.ID}, line); err != nil {
		return err
	}
	if err := im.ctx.Err(); err != nil || im.DryRun {
		return err
	}
	return im.stage.put(r)
}

func (im *importer) noteExpiring(collections []interfaces.Collection) {
	for _, c := range collections {
		oldest, known := im.oldest[c.Name]
		if known && c.KeepDays > 0 && oldest.Before(time.Now().AddDate(0, 0, -int(c.KeepDays))) {
			im.notes.add("The file has records older than the %d days that %s keeps, and "+
				"the server deletes those at once. To keep them, change --keep-days first", c.KeepDays, c.Name)
		}
	}
}

// count reports how many records the rows make, and gives the stored ones that they replace.
func (im *importer) count() (recordIDs, error) {
	counts, err := im.counter.count()
	if err != nil {
		return nil, err
	}
	for key := range counts.repeated {
		if line, isAmended := im.amended[key.id]; isAmended {
			return nil, invalid("line %d changes a record that another line names too: "+
				"if it is a new row, clear its %s", line, fileColumn)
		}
	}
	im.report.Records = counts.records
	im.report.AlreadyStored = counts.stored
	im.report.Deleted = counts.lackingAll
	im.report.DeletedEdited = counts.lackingEdited
	im.report.DeletedSubmissions = counts.lackingSubmitted
	if counts.spared > 0 {
		im.notes.add("What came after this export stays: %s", english.Plural(counts.spared, "submission", ""))
	}
	if counts.records < im.report.Rows {
		im.notes.add("Equal rows become one record, so the %d rows make %s. For example, line %d repeats line %d. "+
			"To keep them apart, add a column that numbers the rows"+im.keepAdvice(),
			im.report.Rows, english.Plural(counts.records, "record", ""), counts.repeatLine, counts.originalLine)
	}
	return counts.lacking, nil
}

func (im *importer) keepAdvice() string {
	if im.settings[im.report.Collections[0]].KeepRepeats {
		return "" // the rows bring the same name
	}
	return ", or set the collection's repeats to keep"
}

// noteAlreadyStored is for rows that may be other people's equal answers.
func (im *importer) noteAlreadyStored() {
	keeps := func(name string) bool { return im.settings[name].KeepRepeats }
	isExport := !im.newest.IsZero()
	if im.report.AlreadyStored > 0 && !isExport && !im.Replace && slices.ContainsFunc(im.report.Collections, keeps) {
		im.notes.add("A row that equals one of an earlier file counts as the same record. " +
			"If they are different answers, add a column such as the file's name, and import those rows again")
	}
}
