// Package manifest lists a deploy's files, each with the digest by which its content is stored.
package manifest

import (
	"bytes"
	"fmt"
	"io/fs"
	"iter"
	"slices"
	"strconv"
	"strings"
)

// ProjectRules is the name of the netlify.toml that came from outside the deployed folder.
const ProjectRules = ".vvv/netlify.toml"

// File is one of a deploy's.
type File struct {
	// Name has slashes, and is in Unicode's composed form.
	Name string
	// SHA256 is in hexadecimal.
	SHA256 string
	Size   int64
	// Modified is in Unix seconds. It only tells whether a precompressed copy is as new as its file.
	Modified int64
}

// Manifest is in the order of the names.
type Manifest []File

// Sort makes a Manifest of any files.
func Sort(files []File) Manifest {
	slices.SortFunc(files, func(a, b File) int { return strings.Compare(a.Name, b.Name) })
	return files
}

func (m Manifest) search(name string) (int, bool) {
	return slices.BinarySearchFunc(m, name, func(f File, name string) int { return strings.Compare(f.Name, name) })
}

// Find gives the file of a name.
func (m Manifest) Find(name string) (File, bool) {
	if at, found := m.search(name); found {
		return m[at], true
	}
	return File{}, false
}

// Under gives the files in a folder, and in the folders below it.
func (m Manifest) Under(dir string) Manifest {
	if dir == "." {
		return m
	}
	start, _ := m.search(dir + "/")
	end, _ := m.search(dir + string('/'+1))
	return m[start:end]
}

// Bytes has a line for each file.
func (m Manifest) Bytes() []byte {
	var text bytes.Buffer
	for _, f := range m {
		fmt.Fprintf(&text, "%s %d %d %s\n", f.SHA256, f.Size, f.Modified, f.Name)
	}
	return text.Bytes()
}

// Parse reverses Bytes.
func Parse(text string) (Manifest, error) {
	var m Manifest
	for line := range strings.Lines(text) {
		f, ok := parseLine(line)
		if !ok || len(m) > 0 && f.Name <= m[len(m)-1].Name {
			return nil, fmt.Errorf("line %d of the list of files is damaged", len(m)+1)
		}
		m = append(m, f)
	}
	return m, nil
}

func parseLine(line string) (f File, ok bool) {
	line, isWhole := strings.CutSuffix(line, "\n")
	f.SHA256, line, _ = strings.Cut(line, " ")
	size, line, _ := strings.Cut(line, " ")
	modified, name, _ := strings.Cut(line, " ")
	var sizeErr, timeErr error
	f.Name = name
	f.Size, sizeErr = strconv.ParseInt(size, 10, 64)
	f.Modified, timeErr = strconv.ParseInt(modified, 10, 64)
	isDigest := len(f.SHA256) == 64 && strings.Trim(f.SHA256, "0123456789abcdef") == ""
	return f, isWhole && isDigest && sizeErr == nil && timeErr == nil && f.Size >= 0 &&
		fs.ValidPath(name) && name != "."
}

// Digests reads only those of a manifest's text, which is quicker than Parse.
func Digests(text string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for line := range strings.Lines(text) {
			if sha256, _, _ := strings.Cut(line, " "); !yield(sha256) {
				return
			}
		}
	}
}
