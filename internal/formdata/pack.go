package formdata

import (
	"encoding/binary"
	"errors"
)

const packedFileSize = len(File{}.SHA256) + 8

var errDamaged = errors.New("a record's stored fields are damaged")

// Pack gives the stored form: for each field its name, value and file, each
// after its length as a uvarint. A file is its SHA-256 and big-endian size.
func (fs Fields) Pack() string {
	b := make([]byte, 0, 512)
	for _, f := range fs {
		var file []byte
		if f.File != nil {
			file = binary.BigEndian.AppendUint64(f.File.SHA256[:], uint64(f.File.Size))
		}
		for _, s := range [...]string{f.Name, f.Value, string(file)} {
			b = append(binary.AppendUvarint(b, uint64(len(s))), s...)
		}
	}
	return string(b)
}

// Unpack reverses Pack. The fields share the memory of packed.
func Unpack(packed string) (Fields, error) { return make(Fields, 0, 8).AppendUnpacked(packed) }

// AppendUnpacked is Unpack into a slice that is used again.
func (fs Fields) AppendUnpacked(packed string) (Fields, error) {
	for packed != "" {
		var parts [3]string
		for i := range parts {
			size, n := uvarint(packed)
			if n <= 0 || size > uint64(len(packed)-n) {
				return nil, errDamaged
			}
			parts[i], packed = packed[n:n+int(size)], packed[n+int(size):]
		}
		f := Field{Name: parts[0], Value: parts[1]}
		if file := parts[2]; file != "" {
			if len(file) != packedFileSize {
				return nil, errDamaged
			}
			f.File = &File{}
			n := copy(f.File.SHA256[:], file)
			f.File.Size = int64(binary.BigEndian.Uint64([]byte(file[n:])))
		}
		fs = append(fs, f)
	}
	return fs, nil
}

func uvarint(s string) (value uint64, size int) {
	if s != "" && s[0] < 0x80 { // most lengths are one byte
		return uint64(s[0]), 1
	}
	return binary.Uvarint([]byte(s[:min(len(s), binary.MaxVarintLen64)]))
}
