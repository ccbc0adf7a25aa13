package transfer

import (
	"bytes"
	"encoding/json"
	"regexp"
	"strings"

	"github.com/vvv-forms/vvv/internal/domain/transfer/tablefile"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

func (im *importer) readJSON(file *tablefile.File) error {
	for object, err := range file.Objects() {
		if err != nil {
			return err
		}
		record, err := im.recordOf(object)
		if err != nil {
			return invalid("line %d: %v", object.Line, err)
		}
		if err := im.add(record, object.Line); err != nil {
			return err
		}
	}
	return nil
}

func (im *importer) recordOf(object tablefile.Object) (interfaces.Record, error) {
	// A line of an export is recognised first, or its data would be flattened.
	if bytes.Contains(object.Text, []byte(`"vidi_`)) {
		var e exported
		decodeErr := json.Unmarshal(object.Text, &e)
		if id, err := naming.ParseRecordID(e.File); err == nil && bytes.HasPrefix(e.Data, []byte("{")) {
			if decodeErr != nil || e.Pushes < 1 || e.FirstPushed.IsZero() || e.LastPushed.IsZero() {
				return interfaces.Record{}, errDamagedExport
			}
			return im.exportedRecord(id, e)
		}
	}
	fields, err := im.fieldsOf(object.Text)
	if len(object.Lists) > 0 {
		const advice = "If its rows are in one of the lists %.80q, name that with --list"
		if err != nil {
			return interfaces.Record{}, invalid("%v. "+advice, err, object.Lists)
		}
		im.notes.add("The file is one object, and becomes one record. "+advice, object.Lists)
	}
	im.noteNesting(object.Text, fields)
	im.noteInnerTable(fields, object.Line)
	return interfaces.Record{Fields: fields}, err
}

// noteNesting shows the owner, once, a name that flattening made.
func (im *importer) noteNesting(object []byte, fields formdata.Fields) {
	if im.nestingNoted || bytes.Count(object, []byte("{")) < 2 {
		return
	}
	var members map[string]json.RawMessage
	_ = json.Unmarshal(object, &members) // it is a valid object
	for _, f := range fields {
		if members[f.Name] == nil && strings.Contains(f.Name, ".") {
			im.notes.add("Nested values become fields with names such as %.80q", f.Name)
			im.nestingNoted = true
			return
		}
	}
}

// noteInnerTable finds an object that holds nothing but a table, as Firebase, pandas and paged APIs write one.
func (im *importer) noteInnerTable(fields formdata.Fields, line int) {
	if im.report.Rows >= sampleSize {
		return
	}
	// In a table, most names differ from another only in the part that tells the row.
	shapes := map[string]int{}
	for _, f := range fields {
		if _, column, nested := strings.Cut(rowNumber.ReplaceAllString(f.Name, ".N"), "."); nested {
			shapes[column]++
		}
	}
	inRows := 0
	for _, times := range shapes {
		if times > 1 {
			inRows += times
		}
	}
	if 2*inRows > len(fields) {
		im.notes.add("The object at line %d looks like a table of its own, but becomes one record. "+
			"For a record from each row, save the rows as CSV, or as one list of objects", line)
	}
}

var rowNumber = regexp.MustCompile(`\.\d+\b`)

func (im *importer) fieldsOf(object []byte) (formdata.Fields, error) {
	var fields formdata.Fields
	err := formdata.ReadJSON(object, func(name, value string) error {
		switch {
		case name == "" && value != "":
			im.notes.add(`A value whose name is "" is not stored: give it a name in the file`)
		case name != "" && im.isData(name):
			fields = append(fields, formdata.Field{Name: name, Value: value})
		}
		return nil
	})
	if err == nil && len(fields) == 0 {
		return nil, invalid("the object has no data fields: remove it from the file")
	}
	return fields, err
}
