package transfer

import (
	"bytes"
	"encoding/json"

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
	const isOne = "The file is one object, and becomes one record. "
	const nameList = "If its rows are in one of the lists %.80q, name that with --list"
	switch {
	case len(object.Lists) > 0 && err != nil:
		err = invalid("%v. "+nameList, err, object.Lists)
	case len(object.Lists) > 0:
		im.notes.add(isOne+nameList, object.Lists)
	case object.IsAlone && bytes.ContainsAny(object.Text[1:], "[{"):
		im.notes.add(isOne + "If it holds a table of its own, save the rows as CSV, or as one list of objects")
	}
	return interfaces.Record{Fields: fields}, err
}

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
