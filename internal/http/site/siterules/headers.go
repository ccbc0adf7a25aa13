package siterules

import (
	"errors"
	"fmt"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"
)

// headerBlock is the headers under one path.
type headerBlock struct{ header http.Header }

// serverHeaders frame an answer or say which version it is, so only the server can get them right.
var serverHeaders = []string{
	"Accept-Ranges", "Age", "Allow", "Alt-Svc", "Connection", "Content-Encoding", "Content-Length", "Content-Range",
	"Date", "Etag", "Keep-Alive", "Last-Modified", "Location", "Server", "Trailer", "Transfer-Encoding", "Upgrade",
}

var (
	// basicAuth is loose, so that a slip of the pen does not open a page. It looks at a line's name, not its value.
	basicAuth = regexp.MustCompile(`(?i)^(\W*|/.*\s)basic.?auth|^roles?\s*[:=]`)
	// pathLike is a line that is meant as a path, well formed or not.
	pathLike = regexp.MustCompile(`^(?i)(https?://|[^\s:]*[/*])`)
)

// Headers gives those for a request's path, or nil. Where two paths set one header, the later one wins.
// Letter case does not count, as in Netlify's parser. The values must not be changed.
func (r *Rules) Headers(path string) http.Header {
	if r.headers.isEmpty() {
		return nil
	}
	header := http.Header{}
	for _, block := range r.headers.matches(clean(strings.ToLower(path))) {
		maps.Copy(header, block.header)
	}
	return header
}

// headerParser knows which path the lines that follow belong to.
type headerParser struct {
	*Rules
	// block is nil before the first path, and under one that is malformed.
	block *headerBlock
	// sources are all that a Basic-Auth here may be meant for.
	sources []string
	// isBare says that the last line was a path. A password under several paths in a row is meant for them all.
	isBare bool
}

func (r *Rules) parseHeaders(text string) {
	p := headerParser{Rules: r}
	for l := range lines(text) {
		if err := p.read(l); err != nil {
			r.report(HeadersFile, l.number, err.Error())
		}
	}
}

// read takes a path or a header. No error quotes the line, which may hold a password.
func (p *headerParser) read(l line) error {
	isGuard := basicAuth.MatchString(l.text)
	defer func() { p.isBare = pathLike.MatchString(l.text) }()
	var err error
	switch accounts := parseAccounts(l); {
	case accounts != nil && p.block != nil:
		for _, source := range p.sources {
			p.addPassword(source, accounts)
		}
		return nil
	case pathLike.MatchString(l.text):
		err = p.startBlock(l)
	case !isGuard:
		err = p.addHeader(l)
	}
	if isGuard {
		return errors.New(`write a password as "Basic-Auth: user:password", with no space in it, ` +
			"under a path such as /members/*" + p.closeBlock())
	}
	return err
}

func (p *headerParser) startBlock(l line) error {
	words := l.words()
	source := words[0]
	if len(words) > 1 {
		source = strings.TrimSuffix(source, "*") + "*"
	}
	// An indented line that is no path may be the rest of a long header, and then the path above it still holds.
	if !p.isBare && (!l.indented || source[0] == '/') {
		p.sources = nil
	}
	p.sources = append(p.sources, source)
	p.block = nil
	if source[0] != '/' || len(words) > 1 {
		return errors.New("a path must start with / and be alone on its line, with a space written as %20. " +
			"A header must fit on one line")
	}
	path, err := parsePattern(source, func(text string) string { return strings.ToLower(unescape(text)) })
	if err != nil {
		return err
	}
	if p.isReservedPattern(path) {
		return errReserved
	}
	p.block = &headerBlock{header: http.Header{}}
	p.headers.add(path, p.block)
	return nil
}

func (p *headerParser) addHeader(l line) error {
	name, value, hasColon := strings.Cut(l.text, ":")
	name = http.CanonicalHeaderKey(strings.TrimSpace(name))
	value = strings.TrimSpace(value)
	if !hasColon && !l.indented && len(l.words()) == 1 {
		p.sources = append(p.sources, l.words()[0]) // it may be a path that lacks its slash
	}
	switch {
	case !httpguts.ValidHeaderFieldName(name) || value == "" || !httpguts.ValidHeaderFieldValue(value):
		return errors.New(`write a path that starts with /, or a header as "Name: value" on one line`)
	case p.block == nil:
		return errors.New("this header has no usable path above it: add one, such as /*")
	case slices.Contains(serverHeaders, name):
		return fmt.Errorf("only vvv can set %s: remove the line", name)
	}
	header := p.block.header
	if earlier := header.Get(name); earlier != "" && name != "Set-Cookie" { // cookies cannot be joined
		header.Set(name, earlier+", "+value)
	} else {
		header[name] = slices.Clip(append(header[name], value))
	}
	return nil
}

// closeBlock guards the current path, or the whole site if there is none.
func (p *headerParser) closeBlock() string {
	if len(p.sources) == 0 {
		return closedText(p.guard(wholeSite))
	}
	var closed []string
	for _, source := range p.sources {
		closed = append(closed, p.guard(source))
	}
	return closedText(closed...)
}
