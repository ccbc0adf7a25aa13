// Package siterules reads a site's _redirects, _headers and netlify.toml, with Netlify's meaning.
//
// Paths are given to it decoded, as in url.URL.Path, and need not be clean.
package siterules

import (
	"bytes"
	"fmt"
	"iter"
	"strings"
	"unicode"

	"github.com/vvv-forms/vvv/internal/sitefile"
)

// The files' names. ProjectFile is the netlify.toml where Netlify has it: in the project, outside the built site.
const (
	RedirectsFile = sitefile.Redirects
	HeadersFile   = sitefile.Headers
	TOMLFile      = sitefile.TOML
	ProjectFile   = "the project's " + TOMLFile
)

// File is a rule file as it was read. One that does not exist is the zero File.
type File struct {
	Content []byte
	// Err says why it could not be read.
	Err error
}

// Problem is a line that is not followed, with how to fix it.
type Problem struct {
	File string
	// Line is 0 where Text says which part of the file is meant.
	Line int
	Text string
	// ClosesSite says that the whole file cannot be read, so that every page gets 403.
	ClosesSite bool
}

func (p Problem) String() string {
	if p.ClosesSite {
		p.Text += ". Every page gets 403 until then, since the file may guard some"
	}
	if p.Line == 0 {
		return fmt.Sprintf("%s: %s", p.File, p.Text)
	}
	return fmt.Sprintf("%s line %d: %s", p.File, p.Line, p.Text)
}

// Rules are all the files' rules. They are safe for concurrent use, and the zero value has none.
type Rules struct {
	Problems []Problem

	redirects   table[redirect]
	headers     table[*headerBlock]
	guards      table[struct{}]
	passwords   table[*Password]
	conditional bool
	isReserved  func(path string) bool
}

// Parse takes the files by their names. It keeps the lines that it can follow, and notes the others as Problems.
// isReserved tells the server's own paths, which no rule can reach.
func Parse(files map[string]File, isReserved func(path string) bool) *Rules {
	r := &Rules{isReserved: isReserved}
	r.parseRedirects(r.text(RedirectsFile, files[RedirectsFile]))
	r.parseHeaders(r.text(HeadersFile, files[HeadersFile]))
	inSite, inProject := r.text(TOMLFile, files[TOMLFile]), r.text(ProjectFile, files[ProjectFile])
	r.parseTOML(TOMLFile, inSite)
	if inProject != inSite {
		r.parseTOML(ProjectFile, inProject)
	}
	return r
}

func (r *Rules) text(name string, file File) string {
	switch {
	case file.Err != nil:
		r.closeSite(name, 0, fmt.Sprintf("cannot be read (%v): make it a file that vvv may read", file.Err))
	case bytes.IndexByte(file.Content, 0) >= 0:
		r.closeSite(name, 0, "is not plain text, and may be UTF-16: save it as UTF-8")
	default:
		return string(file.Content)
	}
	return ""
}

// closeSite is for a file that cannot be read, and so may have guarded any path.
func (r *Rules) closeSite(file string, line int, why string) {
	r.Problems = append(r.Problems, Problem{File: file, Line: line, Text: why, ClosesSite: true})
	r.guard(wholeSite)
}

func (r *Rules) report(file string, line int, text string) {
	r.Problems = append(r.Problems, Problem{File: file, Line: line, Text: text})
}

type line struct {
	number   int
	text     string
	indented bool
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\ufeff", "")

// lines leaves out comments and empty lines.
func lines(text string) iter.Seq[line] {
	return func(yield func(line) bool) {
		for i, raw := range strings.Split(lineEnds.Replace(text), "\n") {
			indented := strings.IndexFunc(raw, unicode.IsSpace) == 0
			l := line{number: i + 1, text: strings.TrimSpace(raw), indented: indented}
			if l.text != "" && l.text[0] != '#' && !yield(l) {
				return
			}
		}
	}
}

// words splits a line, and drops a comment at its end.
func (l line) words() []string {
	words := strings.Fields(l.text)
	for i, word := range words {
		if word[0] == '#' {
			return words[:i]
		}
	}
	return words
}
