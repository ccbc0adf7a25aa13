// Package formdata is a form's fields, in order and exactly as sent, with their JSON and their stored form.
package formdata

import (
	"crypto/sha256"
	"encoding/hex"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/vvv-forms/vvv/internal/naming"
)

// Field is one name and value of a form, exactly as it was sent.
type Field struct {
	Name  string
	Value string
	// File is set for an attachment, whose Value is the file's name.
	File *File
}

// File describes an attachment.
type File struct {
	SHA256 [sha256.Size]byte
	Size   int64
	// Content is set only on the way in, and lasts as long as the request.
	Content io.ReaderAt
}

// Reader reads an incoming file from its start.
func (f *File) Reader() *io.SectionReader { return io.NewSectionReader(f.Content, 0, f.Size) }

// Fields is a form's content: in order, with every repeat.
type Fields []Field

// Find returns the first field of a name.
func (fs Fields) Find(name string) (Field, bool) {
	for _, f := range fs {
		if f.Name == name {
			return f, true
		}
	}
	return Field{}, false
}

// Get returns the first value of a name, or "".
func (fs Fields) Get(name string) string {
	f, _ := fs.Find(name)
	return f.Value
}

// Values returns every value of a name.
func (fs Fields) Values(name string) []string {
	var values []string
	for _, f := range fs {
		if f.Name == name {
			values = append(values, f.Value)
		}
	}
	return values
}

// Only returns the fields that have one of the names.
func (fs Fields) Only(names []string) Fields {
	return slices.DeleteFunc(slices.Clone(fs), func(f Field) bool { return !slices.Contains(names, f.Name) })
}

// HasFiles reports whether any field is an attachment.
func (fs Fields) HasFiles() bool {
	return slices.ContainsFunc(fs, func(f Field) bool { return f.File != nil })
}

// EscapedSize is about the most bytes that the fields take in an answer, as HTML or as JSON.
func (fs Fields) EscapedSize() int64 {
	const perField, perEscape = 32, 5
	size := 0
	for _, f := range fs {
		size += perField + len(f.Name) + len(f.Value)
		for _, text := range [...]string{f.Name, f.Value} {
			for i := range len(text) {
				switch c := text[i]; {
				case c < ' ', c == '"', c == '&', c == '\'', c == '+', c == '<', c == '>', c == '\\':
					size += perEscape
				}
			}
		}
	}
	return int64(size)
}

// Group is a name with all its values.
type Group struct {
	Name   string
	Values []string
}

// Groups gathers repeated names, in the order of their first appearance.
func (fs Fields) Groups() []Group {
	groups := make([]Group, 0, len(fs))
	firsts := make([]string, len(fs)) // one allocation serves every name that does not repeat
	at := make(map[string]int, len(fs))
	for i, f := range fs {
		if g, ok := at[f.Name]; ok {
			groups[g].Values = append(groups[g].Values, f.Value)
			continue
		}
		at[f.Name] = len(groups)
		firsts[i] = f.Value
		groups = append(groups, Group{Name: f.Name, Values: firsts[i : i+1 : i+1]})
	}
	return groups
}

// ID names the content, whatever the order of its different names.
func (fs Fields) ID() naming.RecordID {
	sorted := append(make(Fields, 0, 16), fs...)
	slices.SortStableFunc(sorted, func(a, b Field) int { return strings.Compare(a.Name, b.Name) })
	content := make([]byte, 0, 512)
	for _, f := range sorted {
		var digest string
		if f.File != nil {
			digest = hex.EncodeToString(f.File.SHA256[:])
		}
		for _, s := range [...]string{f.Name, f.Value, digest} {
			content = strconv.AppendInt(content, int64(len(s)), 10)
			content = append(content, ':')
			content = append(content, s...)
		}
	}
	sum := sha256.Sum256(content)
	return naming.RecordID(sum[:len(naming.RecordID{})])
}

// IsFilledIn reports whether there is a file, or any text but spaces.
func (fs Fields) IsFilledIn() bool {
	return slices.ContainsFunc(fs, func(f Field) bool { return f.File != nil || strings.TrimSpace(f.Value) != "" })
}

// Without leaves out the fields of some names. It does not change fs.
func (fs Fields) Without(names ...string) Fields {
	isLeftOut := func(f Field) bool { return slices.Contains(names, f.Name) }
	if !slices.ContainsFunc(fs, isLeftOut) {
		return fs
	}
	return slices.DeleteFunc(slices.Clone(fs), isLeftOut)
}
