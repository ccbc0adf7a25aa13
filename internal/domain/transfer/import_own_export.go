package transfer

import (
	"bytes"
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/domain/transfer/tablefile"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

func isExport(header []string) bool {
	return slices.ContainsFunc(header, func(name string) bool { return slices.Contains(addedColumns, name) })
}

// exportReader undoes what writeTable did, for a table that may have been edited since.
type exportReader struct {
	im *importer
	// data has the columns that are fields, and added the others, by name.
	data  []cellRange
	added map[string]cellRange

	// edited rows differ from a stored record. unmatched ones differ from a record that is not stored.
	edited, unmatched tablefile.Lines
	// keptBlanks is set once blank cells have been taken for empty fields on a guess.
	keptBlanks bool
}

// cellRange is a column, with those that continue it.
type cellRange struct {
	name     string
	from, to int
}

func (c cellRange) text(row tablefile.Row) string { return strings.Join(row.Cells[c.from:c.to], "") }

func newExportReader(im *importer, header []string) *exportReader {
	im.notes.add("This is a vvv export. Its VIDI_ columns are not data, and change nothing in a stored record")
	e := &exportReader{im: im, added: map[string]cellRange{}}
	for from := 0; from < len(header); {
		c := cellRange{name: header[from], from: from, to: from + 1}
		for c.to < len(header) && header[c.to] == continuedColumn {
			c.to++
		}
		from = c.to
		if slices.Contains(addedColumns, c.name) {
			e.added[c.name] = c
		} else if c.name != "" && im.isData(c.name) {
			e.data = append(e.data, c)
		}
	}
	return e
}

// record gives the one that the row was written from, which its name tells, with any edits.
func (e *exportReader) record(row tablefile.Row) (interfaces.Record, error) {
	cells, present, err := e.cells(row)
	if err != nil {
		return interfaces.Record{}, err
	}
	id, err := naming.ParseRecordID(e.added[fileColumn].text(row))
	if err != nil && slices.Contains(row.Cells, pushesColumn) {
		return interfaces.Record{},
			invalid("line %d begins another export, with other columns: import each file by itself", row.Line)
	}
	if err != nil {
		// The owner added the row, or removed the column.
		r := interfaces.Record{Fields: withoutBlankRepeats(cells)}
		r.Unapproved = e.saysApproved(row, false)
		return r, nil
	}
	r := e.history(id, row)
	r.Fields, r.Edited, err = e.fields(id, row, cells, present)
	return r, err
}

func (e *exportReader) saysApproved(row tablefile.Row, answer bool) bool {
	return strings.EqualFold(strings.TrimSpace(e.added[approvedColumn].text(row)), yesOrNo[answer])
}

// history is what a row says of its record, for when that is not stored.
func (e *exportReader) history(id naming.RecordID, row tablefile.Row) interfaces.Record {
	r := interfaces.Record{ID: id, Amends: true, Origin: likelyOrigin(id, false)}
	// Where approval is needed, a row has it only if it says so.
	needsApproval := e.im.settings[e.im.collectionFor("")].Moderate
	r.Unapproved = e.saysApproved(row, false) || needsApproval && !e.saysApproved(row, true)
	if last, err := time.Parse(time.RFC3339, e.added[lastPushedColumn].text(row)); err == nil {
		pushes, _ := strconv.ParseInt(e.added[pushesColumn].text(row), 10, 64)
		first, _ := time.Parse(time.RFC3339, e.added[firstPushedColumn].text(row))
		r.Pushes, r.FirstPushed, r.LastPushed = max(pushes, 1), cmp.Or(first, last), last
	}
	return r
}

// fields also reports whether they are not those that the record is named by.
func (e *exportReader) fields(
	id naming.RecordID, row tablefile.Row, cells, present formdata.Fields,
) (_ formdata.Fields, isEdited bool, _ error) {
	// If the record had been edited, a row that fits its name has been changed back.
	exportedEdit := strings.TrimSpace(e.added[editedColumn].text(row))
	wasEdited := exportedEdit != ""
	if len(present) > 0 && id.Fits(present.ID()) {
		e.im.blanksAreAbsent = e.im.blanksAreAbsent || len(present) < len(cells)
		if !wasEdited {
			return present, false, nil
		}
	}
	if !wasEdited && id.Fits(cells.ID()) {
		return cells, false, nil
	}
	// The row or its record was edited, or it had attachments, whose bytes a table lacks.
	stored, err := e.im.repo.Record(e.im.ctx, e.im.collectionFor(""), id)
	if err == nil {
		fields, err := e.applyEdits(stored, cells)
		if fields.ID() == stored.Fields.ID() {
			return fields, stored.Edited, err
		}
		isEditedSince := stored.Edited && stored.Fields.ID().String() != exportedEdit
		if isEditedSince && stored.ChangedAt.After(e.im.stale.changedAt) {
			e.im.stale = staleRow{line: row.Line, changedAt: stored.ChangedAt}
		}
		e.edited.Add(row.Line)
		e.im.amended[id] = row.Line
		return fields, true, err
	}
	if !apperr.Is(err, apperr.NotFound) {
		return nil, false, err
	}
	e.unmatched.Add(row.Line)
	if _, listsEmpty := e.added[emptyColumn]; listsEmpty || e.im.blanksAreAbsent {
		return present, false, nil
	}
	e.keptBlanks = e.keptBlanks || len(present) < len(cells)
	return withoutBlankRepeats(cells), false, nil
}

// cells gives a field for each data column, and then those in moreColumn.
// present is the same without the blank cells that emptyColumn does not list.
func (e *exportReader) cells(row tablefile.Row) (cells, present formdata.Fields, err error) {
	var more formdata.Fields
	if text := e.added[moreColumn].text(row); strings.TrimSpace(text) != "" {
		more, err = e.im.fieldsOf([]byte(text))
		if err != nil {
			return nil, nil, invalid("line %d, column %s: %v", row.Line, moreColumn, err)
		}
	}
	overflowed := map[string]bool{}
	for _, f := range more {
		overflowed[f.Name] = true
	}
	isEmpty := map[int]bool{}
	for number := range strings.FieldsSeq(e.added[emptyColumn].text(row)) {
		if n, err := strconv.Atoi(number); err == nil {
			isEmpty[n-1] = true
		}
	}
	cells = make(formdata.Fields, 0, len(e.data)+len(more))
	for i, c := range e.data {
		field := formdata.Field{Name: c.name, Value: c.text(row)}
		isPresent := field.Value != "" || isEmpty[i]
		if isPresent {
			present = append(present, field)
		}
		if isPresent || !overflowed[c.name] {
			cells = append(cells, field)
		}
	}
	return append(cells, more...), append(present, more...), nil
}

// withoutBlankRepeats drops a name's blank cells after its first.
func withoutBlankRepeats(cells formdata.Fields) formdata.Fields {
	var fields formdata.Fields
	for i, at := range slotsOf(cells) {
		if cells[i].Value != "" || at.repeat == 0 {
			fields = append(fields, cells[i])
		}
	}
	return fields
}

// applyEdits gives a stored record's fields, in their order and with their attachments, the values of the cells.
func (e *exportReader) applyEdits(stored interfaces.Record, cells formdata.Fields) (formdata.Fields, error) {
	cellSlots := slotsOf(cells)
	unused := make(map[slot]string, len(cells))
	for i, at := range cellSlots {
		unused[at] = cells[i].Value
	}
	var fields formdata.Fields
	for i, at := range slotsOf(stored.Fields) {
		value, hasColumn := unused[at]
		if !hasColumn && e.im.Replace {
			e.im.notes.add("The table has no column %.80q, so --replace removes that field from its records", at.name)
			continue
		}
		if !hasColumn {
			value = stored.Fields[i].Value
		}
		delete(unused, at)
		field := formdata.Field{Name: at.name, Value: value}
		isCleared := value == "" && stored.Fields[i].Value != ""
		if stored.Fields[i].File != nil && !isCleared {
			file, err := e.loadFile(stored, i)
			if err != nil {
				return nil, err
			}
			field.File = file
		}
		fields = append(fields, field)
	}
	for _, at := range cellSlots {
		if value := unused[at]; value != "" {
			fields = append(fields, formdata.Field{Name: at.name, Value: value})
		}
	}
	return fields, nil
}

func (e *exportReader) loadFile(stored interfaces.Record, field int) (*formdata.File, error) {
	file := *stored.Fields[field].File
	if e.im.DryRun {
		return &file, nil
	}
	var content bytes.Buffer
	err := e.im.repo.CopyFile(e.im.ctx, &content, stored, field)
	file.Content = bytes.NewReader(content.Bytes())
	return &file, err
}

func (e *exportReader) end() error {
	if e.keptBlanks && e.im.blanksAreAbsent {
		return tablefile.ErrReadAgain
	}
	if e.edited.Count > 0 {
		e.im.notes.add("An edited row changes its record, which keeps its time, state, note and approval: %s", e.edited)
	}
	if e.unmatched.Count > 0 {
		e.im.notes.add("Some rows were edited or had attachments, and their records are not in this collection. "+
			"They are imported as text, without any attachments: %s", e.unmatched)
	}
	return nil
}
