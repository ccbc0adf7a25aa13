package naming

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/vvv-forms/vvv/internal/apperr"
)

// RecordID names a record. A content ID is the first half of the SHA-256 of the record's content.
// Where equal content is kept apart, the ID is made from that one by Timed or Occurrence.
type RecordID [16]byte

// String gives the record's name, vidi_<HEX>.json.
func (id RecordID) String() string {
	return "vidi_" + strings.ToUpper(hex.EncodeToString(id[:])) + ".json"
}

// ParseRecordID reverses RecordID.String.
func ParseRecordID(name string) (RecordID, error) {
	raw, err := hex.DecodeString(strings.TrimSuffix(strings.TrimPrefix(name, "vidi_"), ".json"))
	if err != nil || len(raw) != len(RecordID{}) {
		return RecordID{}, apperr.Errorf(apperr.NotFound, "no such record")
	}
	return RecordID(raw), nil
}

// checkStart is where the bytes begin that every ID shares with its content ID.
// By them an import tells an edited row from one that is as it was exported.
const checkStart = 12

// Timed gives a new ID for this content: a UUIDv7, which rises with the time.
func (id RecordID) Timed() (RecordID, error) {
	timed, err := uuid.NewV7()
	copy(timed[checkStart:], id[checkStart:])
	return RecordID(timed), err
}

// IsTimed reports whether the ID looks like one from Timed. So does about one other ID in 10,000.
func (id RecordID) IsTimed() bool {
	u := uuid.UUID(id)
	made := time.Unix(u.Time().UnixTime())
	return u.Version() == 7 && u.Variant() == uuid.RFC4122 && made.Before(time.Now().AddDate(0, 0, 1))
}

// Occurrence gives the ID of this content when n equal rows came before it in a file.
func (id RecordID) Occurrence(n uint32) RecordID {
	if n == 0 {
		return id
	}
	sum := sha256.Sum256(binary.BigEndian.AppendUint32(id[:], n))
	copy(id[:checkStart], sum[:])
	return id
}

// Fits reports whether the ID is a content ID, or was made from it.
func (id RecordID) Fits(content RecordID) bool {
	return bytes.Equal(id[checkStart:], content[checkStart:])
}
