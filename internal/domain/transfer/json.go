package transfer

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io"
	"iter"
	"time"

	"github.com/vvv-forms/vvv/internal/ahead"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// exported is a line of a JSON Lines export, as it is read back.
type exported struct {
	File, Collection string
	Pushes           int64
	FirstPushed      time.Time `json:"first_pushed"`
	LastPushed       time.Time `json:"last_pushed"`
	Spam             bool
	Data             json.RawMessage
	Attachments      []attachment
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

// jsonObject is one of a file's objects, and where it starts.
type jsonObject struct {
	text   json.RawMessage
	offset int64
}

// readJSON takes an array of objects, or one object after another.
func (rd *reading) readJSON(t text) error {
	start, _ := t.open().Peek(4096)
	isArray := bytes.HasPrefix(bytes.TrimSpace(start), []byte("["))
	if rd.report.Kind = "JSON Lines, " + t.name; isArray {
		rd.report.Kind = "JSON, " + t.name
	}
	for object, err := range ahead.Of(jsonObjects(t, isArray), func(o jsonObject) int { return len(o.text) }) {
		var record interfaces.Record
		if err == nil {
			record, err = rd.recordOf(object.text)
		}
		if interfaces.Is(err, interfaces.Invalid) {
			return invalid("line %d: %v", t.lineAt(object.offset), err)
		} else if err == nil {
			err = rd.add(record)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func jsonObjects(t text, isArray bool) iter.Seq2[jsonObject, error] {
	return func(yield func(jsonObject, error) bool) {
		dec, broken := json.NewDecoder(t.open()), invalid("the JSON is broken")
		if isArray {
			_, _ = dec.Token() // the bracket that is known to be there
		}
		for dec.More() {
			object := jsonObject{offset: dec.InputOffset()}
			if dec.Decode(&object.text) != nil {
				yield(object, broken)
				return
			} else if !yield(object, nil) {
				return
			}
		}
		var unclosed error
		if isArray {
			_, unclosed = dec.Token()
		}
		if _, err := dec.Token(); unclosed != nil || !errors.Is(err, io.EOF) {
			yield(jsonObject{offset: dec.InputOffset()}, broken)
		}
	}
}

// lineAt gives the line of the first thing at or after an offset.
func (t text) lineAt(offset int64) int {
	line, in := 1, t.open()
	for c, err := in.ReadByte(); err == nil && (offset > 0 || c <= ' ' || c == ','); c, err = in.ReadByte() {
		if offset--; c == '\n' {
			line++
		}
	}
	return line
}

func (rd *reading) fieldsOf(object []byte) (fields interfaces.Fields, err error) {
	// The text was checked whole, so there is nothing to mend.
	err = interfaces.ReadJSONFields(object, func(s string) string { return s }, func(name, value string) error {
		if name != "" && rd.isData(name) {
			fields = append(fields, interfaces.Field{Name: name, Value: value})
		}
		return nil
	})
	if err == nil && len(fields) == 0 {
		err = invalid("the object has no data fields")
	}
	return fields, err
}

func (rd *reading) recordOf(object []byte) (interfaces.Record, error) {
	fields, err := rd.fieldsOf(object)
	if err == nil {
		return interfaces.Record{Fields: fields}, nil
	}
	// An object that is not flat may be a line of an export.
	var e exported
	unreadable := json.Unmarshal(object, &e)
	if _, unnamed := interfaces.ParseRecordID(e.File); unnamed != nil || e.Data == nil {
		return interfaces.Record{}, err
	}
	if unreadable != nil || e.Pushes < 1 || e.FirstPushed.IsZero() || e.LastPushed.IsZero() {
		return interfaces.Record{}, invalid("an exported record's pushes, times or attachments are missing or damaged")
	}
	record := interfaces.Record{Pushes: e.Pushes, FirstPushed: e.FirstPushed, LastPushed: e.LastPushed, Spam: e.Spam}
	if record.Collection, err = interfaces.ParseCollection(e.Collection); err != nil {
		return record, err
	}
	record.Fields, err = rd.fieldsOf(e.Data)
	for i := 0; err == nil && i < len(e.Attachments); i++ {
		err = attach(record.Fields, e.Attachments[i])
	}
	return record, err
}

func attach(fields interfaces.Fields, a attachment) error {
	file := &interfaces.File{SHA256: sha256.Sum256(a.Content), Size: int64(len(a.Content)), Content: bytes.NewReader(a.Content)}
	if hex.EncodeToString(file.SHA256[:]) != a.SHA256 {
		return invalid("the attachment of %.80q does not match its sha256", a.Field)
	}
	for i := range fields {
		if fields[i].Name != a.Field {
			continue
		}
		if a.Index--; a.Index == -1 {
			fields[i].File = file
			return nil
		}
	}
	return invalid("an attachment belongs to %.80q, which the data lacks", a.Field)
}
