// Package mailpage lays out a mail's body, as plain text and as HTML. Every text in a Page stays text.
package mailpage

import (
	_ "embed"
	"html/template"
	"strings"
)

// Page is a mail's body. Any part of it, or of a Section, may be empty.
type Page struct {
	// Title is left out of the plain text, where the subject does its job.
	Title    string
	Sections []Section
	Footer   string
}

// Section shows its parts in this order.
type Section struct {
	Heading string
	Text    string
	Rows    []Row
	Link    Link
}

// Row is a named value, such as a field.
type Row struct {
	Label, Value string
	// Note is a remark on the value.
	Note string
	Link Link
}

// Link is left out if it has no URL. That must never come from a visitor.
type Link struct{ Text, URL string }

//go:embed page.html
var source string

var layout = template.Must(template.New("page").Funcs(template.FuncMap{"lines": lines}).Parse(source))

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

func lines(text string) []string { return strings.Split(lineEnds.Replace(text), "\n") }

// HTML is a whole document, which loads nothing.
func (p Page) HTML() string {
	var html strings.Builder
	if err := layout.Execute(&html, p); err != nil {
		panic(err) // only a mistake in page.html can cause it
	}
	return html.String()
}

// Text has an empty line between its paragraphs.
func (p Page) Text() string {
	var paragraphs []string
	add := func(paragraph string) {
		if paragraph != "" {
			paragraphs = append(paragraphs, paragraph)
		}
	}
	for _, section := range p.Sections {
		add(section.Heading)
		add(section.Text)
		for _, row := range section.Rows {
			add(row.text())
		}
		add(section.Link.URL)
	}
	add(p.Footer)
	return strings.Join(paragraphs, "\n\n") + "\n"
}

func (r Row) text() string {
	text := r.Label + ": " + r.Value
	if strings.ContainsAny(r.Value, "\r\n") {
		text = r.Label + ":\n" + r.Value
	}
	if r.Note != "" {
		text += " (" + r.Note + ")"
	}
	if r.Link.URL != "" {
		text += "\n" + r.Link.URL
	}
	return text
}
