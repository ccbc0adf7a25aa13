package proxy

import (
	"encoding/json"
	"errors"
	"mime"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/outbound"
	"github.com/vvv-forms/vvv/internal/placeholder"
)

var (
	secretName    = regexp.MustCompile(`^[A-Za-z0-9_]+$`)
	looksLikeJSON = regexp.MustCompile(`^(\[\s*)?\{\s*["'}]`)
	looksLikeForm = regexp.MustCompile(`^[\w.%[\]-]+=\S*$`)
	// uriParts cuts a URI into scheme and authority, path, query and fragment.
	uriParts = regexp.MustCompile(`(?s)^((?:[^/?#]*//)?[^/?#]*)([^?#]*)(\?[^#]*)?(#.*)?$`)
)

// call fills every part of a saved request.
func (f *filler) call(saved interfaces.SavedRequest) (outbound.Call, error) {
	call := outbound.Call{Method: saved.Method, URI: f.uri(saved.URI)}
	mediaType := ""
	for _, line := range saved.Headers {
		name, value, ok := strings.Cut(line, ":")
		name = strings.TrimSpace(name)
		if !ok || !httpguts.ValidHeaderFieldName(name) {
			return call, apperr.Errorf(apperr.Invalid,
				"invalid header: write it as 'Name: value', with no placeholder in the name")
		}
		in := inHeader
		switch strings.ToLower(name) {
		case "content-type":
			mediaType = value
			f.secretsOnly(value, "Content-Type")
		case "host":
			f.secretsOnly(value, "host")
		case "cookie":
			in = inCookie
		}
		// An empty value at either end would leave a space there, which HTTP/2 forbids.
		value = strings.Trim(f.fill(strings.TrimSpace(value), in), " \t")
		call.Headers = append(call.Headers, formdata.Field{Name: name, Value: value})
	}
	if saved.Body == "" {
		return call, f.err
	}
	if guess := guessType(saved.Body); mediaType == "" && guess != "" {
		mediaType = guess
		call.Headers = append(call.Headers, formdata.Field{Name: "Content-Type", Value: mediaType})
	}
	call.Body = outbound.TextBody(f.body(saved.Body, mediaType))
	return call, f.err
}

func (f *filler) secretsOnly(template, where string) {
	for _, found := range placeholder.Pattern.FindAllStringSubmatch(template, -1) {
		if !strings.HasPrefix(found[1], placeholder.SecretPrefix) {
			f.fail(found[1], templateError("a form's field cannot be used in the "+where))
		}
	}
}

func (f *filler) uri(template string) string {
	// Blanking the placeholders keeps a / or ? in a name from cutting the URI.
	blanked := placeholder.Pattern.ReplaceAllStringFunc(template, func(written string) string {
		return strings.Repeat("_", len(written))
	})
	at := uriParts.FindStringSubmatchIndex(blanked)
	origin := template[:at[3]]
	path := at[4]
	rest := template[at[5]:]

	// A secret here is the owner's own text: often a whole webhook address.
	f.secretsOnly(origin, "scheme, host or port")
	uri := f.fill(origin, inText)
	if strings.Contains(uri, "?") && at[5] > path {
		f.fail("secret", templateError("a URL with a query cannot be followed by a path"))
	}
	for _, blank := range strings.Split(blanked[path:at[5]], "/")[1:] {
		segment := template[path+1 : path+1+len(blank)]
		path += 1 + len(blank)
		uri += "/" + f.segment(segment)
	}
	query := f.fill(rest, inQuery)
	if strings.Contains(uri, "?") && strings.HasPrefix(query, "?") {
		query = "&" + query[1:] // the secret has a query of its own
	}
	return uri + query
}

// segment keeps a value from leaving its place in the path. Servers resolve dots, even percent-encoded ones.
func (f *filler) segment(template string) string {
	filled := f.fill(template, inPath)
	found := placeholder.Pattern.FindStringSubmatch(template)
	if found == nil || !isPathTraversal(filled) {
		return filled
	}
	if !f.mends {
		f.fail(found[1], templateError(`a path segment cannot be empty, "." or ".."`))
	}
	if mended := strings.ReplaceAll(filled, "..", "__"); !isPathTraversal(mended) {
		return mended
	}
	return "_"
}

// isPathTraversal also allows for servers that decode a slash, or drop a ;parameter, before they resolve a path.
func isPathTraversal(segment string) bool {
	plain, _ := url.PathUnescape(segment)
	steps := strings.FieldsFunc(plain, func(r rune) bool { return r == '/' || r == '\\' || r == ';' })
	return len(steps) == 0 || slices.Contains(steps, "..") || slices.Equal(steps, []string{"."})
}

// guessType keeps a body with no Content-Type from being filled as plain text, if it looks like more.
func guessType(template string) string {
	bare := strings.TrimSpace(placeholder.Pattern.ReplaceAllString(template, "0"))
	switch {
	case looksLikeJSON.MatchString(bare), strings.HasPrefix(bare, "[") && json.Valid([]byte(bare)):
		return "application/json"
	case !placeholder.Pattern.MatchString(template):
	case looksLikeForm.MatchString(bare):
		return "application/x-www-form-urlencoded"
	case strings.HasPrefix(bare, "<") && strings.HasSuffix(bare, ">"):
		return "application/xml"
	}
	return ""
}

func (f *filler) body(template, contentType string) string {
	mediaType, _, _ := mime.ParseMediaType(contentType)
	switch {
	case strings.HasSuffix(mediaType, "json"):
		body := f.fill(template, inJSON)
		if f.err == nil && !json.Valid([]byte(body)) {
			f.err = apperr.Errorf(apperr.Invalid,
				"invalid body: it looks like JSON, or its Content-Type says so, but it is not")
		}
		return body
	case mediaType == "application/x-www-form-urlencoded":
		return f.fill(template, inQuery)
	case strings.HasSuffix(mediaType, "xml"), mediaType == "text/html":
		return f.fill(template, inXML)
	case contentType != "" && mediaType != "text/plain":
		f.secretsOnly(template, "body unless that is JSON, a URL-encoded form, XML or plain text")
	}
	return f.fill(template, inText)
}

// templateError says why a value or a template will not do.
type templateError string

func (r templateError) Error() string { return string(r) }

// filler fills templates in one pass, so that no value is ever expanded.
type filler struct {
	// values gives what a placeholder stands for, before its filter.
	values func(placeholder.Placeholder) ([]string, error)
	// mends respells text that its place would refuse, since nobody is there to correct it.
	mends bool
	// err is the first failure.
	err error
}

// fail names the placeholder, unless err is already a whole message.
func (f *filler) fail(text string, err error) {
	if err == nil || f.err != nil {
		return
	}
	f.err = err
	if _, isWhole := errors.AsType[*apperr.Error](err); !isWhole {
		f.err = placeholder.Invalid(text, err)
	}
}

func (f *filler) fill(template string, in place) string {
	var out strings.Builder
	done := 0
	for _, at := range placeholder.Pattern.FindAllStringSubmatchIndex(template, -1) {
		text := template[at[2]:at[3]]
		value, err := f.spell(text, template[:at[0]], in)
		f.fail(text, err)
		out.WriteString(template[done:at[0]] + value)
		done = at[1]
	}
	return out.String() + template[done:]
}

// spell gives what is written for one placeholder. before is the template up to it.
func (f *filler) spell(text, before string, in place) (string, error) {
	p, err := placeholder.Parse(text)
	if err != nil {
		return "", err
	}
	values, err := f.values(p)
	if err != nil {
		return "", err
	}
	value, err := p.Value(values)
	// An optional number that was left out is no mistake.
	if err != nil && (!f.mends || strings.TrimSpace(strings.Join(values, "")) != "") {
		return "", err
	}
	if p.IsBare() && in.bare != nil {
		return in.bare(value, before)
	}
	if _, isSecret := p.Secret(); f.mends && !isSecret && in.mend != nil {
		value = in.mend(value)
	}
	return in.escape(value, before)
}
