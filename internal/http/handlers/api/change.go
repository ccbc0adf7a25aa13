package api

import (
	"bytes"
	"encoding/json"
	"errors"
	"maps"
	"regexp"
	"slices"
	"unicode/utf8"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// otherMembersBytes is room in a body for all but its data.
const otherMembersBytes = 256 << 10

// members are those of a JSON object, still encoded.
type members map[string]json.RawMessage

var startsURLEncoded = regexp.MustCompile(`^[\w.]+=`)

// MaxBodyLength is that of the longest change. An escape is three bytes for one, as \u00e9 is for é.
func (h *API) MaxBodyLength() int64 {
	return 3*h.MaxDataBytes + 16*int64(h.MaxFields) + otherMembersBytes
}

// parseChange goes by what the body is, since curl -d calls JSON URL-encoded.
func (h *API) parseChange(body []byte) (change interfaces.RecordChange, err error) {
	parse := jsonMembers
	if startsURLEncoded.Match(body) {
		parse = urlEncodedMembers
	}
	given, err := parse(body)
	if err != nil {
		return change, err
	}
	if given["spam"] != nil && given["state"] == nil {
		return change, apperr.InvalidField("spam", `it cannot be set; send "state"`)
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		value := given[name]
		switch {
		case !utf8.Valid(value):
			err = apperr.InvalidField(name, "it is not UTF-8")
		case name == "state":
			change.State, err = decode[interfaces.State](name, value, "a string: new, read, done or spam")
		case name == "note":
			change.Note, err = decode[string](name, value, `a string, or "" to clear it`)
		case name == "approved":
			change.Approved, err = decode[bool](name, value, "true or false")
		case name == "version":
			change.Version, err = decode[int64](name, bytes.Trim(value, `"`), "the record's version, a whole number")
		case name == "data":
			change.Fields, err = h.parseData(value)
		case !slices.Contains(readOnlyMembers, name):
			err = apperr.FieldErrorf(apperr.Invalid, name,
				"unknown member %.80q: send state, note, approved, data or version", name)
		}
		if err != nil {
			return change, err
		}
	}
	return change, nil
}

func jsonMembers(body []byte) (members, error) {
	var given members
	err := json.Unmarshal(bytes.TrimPrefix(body, []byte("\uFEFF")), &given)
	if broken, ok := errors.AsType[*json.SyntaxError](err); ok && len(body) > 0 {
		return nil, apperr.InvalidField("body", "the JSON is broken near byte %d", broken.Offset)
	}
	if err != nil || given == nil {
		return nil, apperr.InvalidField("body", `send a JSON object, such as {"state": "done"}`)
	}
	return given, nil
}

// urlEncodedMembers leaves out what is empty, but for the note, which that clears.
func urlEncodedMembers(body []byte) (members, error) {
	pairs, err := parsePairs(string(body))
	given := members{}
	for _, p := range pairs {
		switch {
		case p.Value == "" && p.Name != "note":
		case p.Name == "approved":
			given[p.Name] = json.RawMessage(p.Value)
		default:
			given[p.Name] = formdata.AppendJSONString(nil, p.Value)
		}
	}
	return given, err
}

// decode refuses null too, which could mean either to clear a member or to leave it.
func decode[T any](name string, encoded json.RawMessage, wanted string) (*T, error) {
	var value *T
	if err := json.Unmarshal(encoded, &value); err != nil || value == nil {
		return nil, apperr.InvalidField(name, "give %s", wanted)
	}
	return value, nil
}

// parseData reads the fields as those of a JSON form are.
func (h *API) parseData(object json.RawMessage) (formdata.Fields, error) {
	fields := formdata.Fields{} // not nil, which would leave the data as it is
	var size int64
	err := formdata.ReadJSON(object, func(name, value string) error {
		fields = append(fields, formdata.Field{Name: name, Value: value})
		size += int64(len(name) + len(value))
		if size > h.MaxDataBytes || len(fields) > h.MaxFields {
			return apperr.FieldErrorf(apperr.TooLarge, "data",
				"data too large: the most is %d bytes (APP_LIMITS_FORM_BYTES) in %d fields (APP_LIMITS_FIELDS)",
				h.MaxDataBytes, h.MaxFields)
		}
		return nil
	})
	if apperr.Is(err, apperr.Invalid) {
		return nil, apperr.InvalidField("data", "%v", err)
	}
	return fields, err
}
