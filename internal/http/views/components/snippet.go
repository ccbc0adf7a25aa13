package components

import (
	"fmt"
	"html"
	"net/url"
	"strings"
	"unicode"

	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// Snippet is a request to copy, as a command or as a form.
type Snippet struct {
	URL string
	// Key is a form key. With none, there is a placeholder for the token.
	Key             string
	Control, Inputs formdata.Fields
	// File adds a file input, and Honeypot a trap for bots.
	File, Honeypot bool
}

func shellQuote(s string) string { return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'" }

// CurlGet gives a command that fetches a URL of the API, for any POSIX shell.
func CurlGet(link string) string {
	return "curl " + shellQuote(link) + " \\\n  " + `-H "Authorization: Bearer $VICI"`
}

// Curl gives a command for any POSIX shell.
func (s Snippet) Curl() string {
	lines := []string{"curl " + shellQuote(s.URL), `-H "Authorization: Bearer $VICI"`}
	if s.Key != "" {
		lines[1] = "-d VICI=" + s.Key
	}
	for _, f := range append(s.Control[:len(s.Control):len(s.Control)], s.Inputs...) {
		// curl encodes a value but not its name, and a control character does not survive a page.
		name := url.QueryEscape(f.Name) + "="
		if strings.ContainsFunc(f.Value, unicode.IsControl) {
			lines = append(lines, "-d "+shellQuote(name+url.QueryEscape(f.Value)))
		} else {
			lines = append(lines, "--data-urlencode "+shellQuote(name+f.Value))
		}
	}
	return strings.Join(lines, " \\\n  ")
}

// HTML gives a form for any page.
func (s Snippet) HTML() string {
	var b strings.Builder
	line := func(format string, texts ...string) {
		escaped := make([]any, len(texts))
		for i, text := range texts {
			escaped[i] = html.EscapeString(text)
		}
		fmt.Fprintf(&b, format+"\n", escaped...)
	}
	if s.File {
		line(`<form method="post" action="%s" enctype="multipart/form-data">`, s.URL)
	} else {
		line(`<form method="post" action="%s">`, s.URL)
	}
	key := formdata.Field{Name: formdata.FieldToken, Value: s.Key}
	if _, isFreeCall := s.Control.Find(formdata.FieldURI); isFreeCall {
		key.Value = "YOUR_TOKEN" // no key may make one
	} else if s.Key == "" {
		key.Value = "YOUR_TOKEN_OR_KEY"
	}
	for _, f := range append(formdata.Fields{key}, s.Control...) {
		line(`  <input type="hidden" name="%s" value="%s">`, f.Name, f.Value)
	}
	if s.Honeypot {
		line(`  <input name="_gotcha" hidden>`)
	}
	for _, f := range s.Inputs {
		switch {
		case strings.ContainsAny(f.Value, "\r\n"):
			line("  <label>%s <textarea name=\"%[1]s\">\n%s</textarea></label>", f.Name, f.Value)
		case f.Value == "":
			line(`  <label>%s <input name="%[1]s"></label>`, f.Name)
		default:
			line(`  <label>%s <input name="%[1]s" value="%s"></label>`, f.Name, f.Value)
		}
	}
	if s.File {
		line(`  <label>file <input type="file" name="file"></label>`)
	}
	return b.String() + "  <button>Send</button>\n</form>"
}

// KeySnippets gives a form for each thing that a key may do.
func KeySnippets(siteURL string, key interfaces.Key, requests []interfaces.SavedRequest) []Snippet {
	var snippets []Snippet
	add := func(field, value string, lists ...[]string) *Snippet {
		s := Snippet{URL: siteURL, Key: key.Value, Control: formdata.Fields{{Name: field, Value: value}}}
		for _, list := range lists {
			for _, name := range list {
				if _, again := s.Inputs.Find(name); !again {
					s.Inputs = append(s.Inputs, formdata.Field{Name: name})
				}
			}
		}
		snippets = append(snippets, s)
		return &snippets[len(snippets)-1]
	}
	or := func(list, otherwise []string) []string {
		if len(list) == 0 {
			return otherwise
		}
		return list
	}
	if key.Push {
		s := add(formdata.FieldAction, "PUSH", key.Require, or(key.Fields, []string{"name", "email", "message"}))
		s.File = key.Files && len(key.Fields) == 0
		s.Honeypot = true
	}
	if key.Pull {
		add(formdata.FieldAction, "PULL", or(key.Require, key.Reveal))
	}
	for _, name := range key.Calls {
		var inputs []string
		for _, saved := range requests {
			if saved.Name == name {
				inputs = saved.Inputs
			}
		}
		add(formdata.FieldRequest, name, key.Require, inputs)
	}
	return snippets
}

// formControls has a place for a captcha's lines.
const formControls = `  <label>Name <input name="name" required></label>
  <label>Email <input name="email" type="email" required></label>
  <label>Message <textarea name="message" required></textarea></label>
  <input name="_gotcha" hidden>
%s  <button>Send</button>
</form>`

// DeclaredFormHTML is a form for a page that vvv serves, and so adds proof of work to.
func DeclaredFormHTML(name string, captcha interfaces.CaptchaStatus) string {
	attributes := "data-vvv"
	if captcha.FromHTML {
		// One page without the attribute would turn the captcha off for all.
		attributes += " data-vvv-captcha"
	}
	widget := captcha.HTML
	if captcha.Kind == interfaces.ProofOfWork {
		widget = ""
	}
	return fmt.Sprintf("<form name=\"%s\" %s>\n%s", html.EscapeString(name), attributes, controlsWith(widget))
}

// RemoteFormHTML is a form for a page on any other site. The widget is a captcha's HTML, or "".
func RemoteFormHTML(address, widget string) string {
	return fmt.Sprintf("<form method=\"post\" action=\"%s\">\n%s", html.EscapeString(address), controlsWith(widget))
}

func controlsWith(widget string) string {
	if widget != "" {
		widget = "  " + strings.ReplaceAll(widget, "\n", "\n  ") + "\n"
	}
	return fmt.Sprintf(formControls, widget)
}
