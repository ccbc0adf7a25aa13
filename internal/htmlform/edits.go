package htmlform

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"
)

// attributeSyntax matches one attribute of a tag, and captures its name.
var attributeSyntax = regexp.MustCompile(`([^\s/>][^\s/>=]*)(?:\s*=\s*(?:"[^"]*"|'[^']*'|[^\s>]*))?`)

// edit replaces the bytes from start to end.
type edit struct {
	start, end int
	text       string
}

// applyEdits keeps the order of insertions at one place. Of edits that overlap, the first holds.
func applyEdits(page []byte, edits []edit) []byte {
	slices.SortStableFunc(edits, func(a, b edit) int { return cmp.Or(a.start-b.start, a.end-b.end) })
	edited := make([]byte, 0, len(page))
	copied := 0
	for _, e := range edits {
		if e.start < copied {
			continue
		}
		edited = append(edited, page[copied:e.start]...)
		edited = append(edited, e.text...)
		copied = e.end
	}
	return append(edited, page[copied:]...)
}

// editor gathers changes to a page, and leaves every other byte as it is.
type editor struct {
	source
	edits []edit
}

func (e *editor) result() []byte {
	return applyEdits(e.bytes, e.edits)
}

func (e *editor) insert(at int, markup string) {
	e.replace(at, at, markup)
}

func (e *editor) replace(start, end int, markup string) {
	e.edits = append(e.edits, edit{start: start, end: end, text: markup})
}

func (e *editor) setAttr(t *tag, name, value string) {
	markup := name + `="` + e.escape(value) + `"`
	written := e.findAttr(t, name)
	if len(written) == 0 {
		e.insert(t.nameEnd, " "+markup)
		return
	}
	e.replace(written[0].start, written[0].end, markup)
}

func (e *editor) removeAttr(t *tag, name string) {
	e.edits = append(e.edits, e.findAttr(t, name)...)
}

// findAttr returns each place where a tag has an attribute, as an edit that would remove it.
func (e *editor) findAttr(t *tag, name string) []edit {
	var found []edit
	attributes := e.bytes[t.nameEnd:t.end]
	for _, match := range attributeSyntax.FindAllSubmatchIndex(attributes, -1) {
		if bytes.EqualFold(attributes[match[2]:match[3]], []byte(name)) {
			found = append(found, edit{start: t.nameEnd + match[0], end: t.nameEnd + match[1]})
		}
	}
	return found
}
