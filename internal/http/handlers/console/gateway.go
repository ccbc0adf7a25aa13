package console

import (
	"bytes"
	"encoding/json"
	"net/http"
	"strings"
	"time"

	"github.com/a-h/templ"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/http/views/pages"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/charset"
	"github.com/vvv-forms/vvv/internal/outbound"
)

const (
	shownBody = 64 << 10
	// bodyTimeout ends an answer that streams for ever, such as an event stream.
	bodyTimeout = 10 * time.Second
)

// Call is the page for making an outbound call.
func (h *Console) Call(w http.ResponseWriter, r *http.Request) error {
	view := newPlayground(r, interfaces.ActionCall)
	headers, err := namedRows(view.Rows)
	call := outbound.Call{
		Method:  view.Form.Get("method"),
		URI:     view.Form.Get("uri"),
		Headers: headers,
		Body:    outbound.TextBody(view.Form.Get("body")),
	}
	view.Snippet.Control = withDefaults(nil, formdata.FieldMethod, call.Method, formdata.FieldURI, call.URI)
	for _, header := range headers {
		view.Snippet.Control = withDefaults(view.Snippet.Control, formdata.FieldHeader+header.Name, header.Value)
	}
	if body := view.Form.Get("body"); body != "" {
		view.Snippet.Control = withDefaults(view.Snippet.Control, formdata.FieldBody, body)
	}
	return h.playground(w, r, view, func() (templ.Component, error) {
		if err != nil {
			return nil, err
		}
		if strings.TrimSpace(call.URI) == "" {
			return nil, apperr.Errorf(apperr.Invalid, "the URL is missing")
		}
		return exchange(func() (*outbound.Reply, error) { return h.Gateway.Call(r.Context(), call) })
	})
}

// exchange makes a call, and reports its answer.
func exchange(call func() (*outbound.Reply, error)) (templ.Component, error) {
	start := time.Now()
	reply, err := call()
	if err != nil {
		return nil, err
	}
	defer reply.Body.Close()
	defer time.AfterFunc(bodyTimeout, func() { _ = reply.Body.Close() }).Stop()
	body, cut, err := reply.ReadUpTo(shownBody)
	e := pages.Exchange{Status: reply.Status, Took: time.Since(start), Unfinished: err != nil}
	if cut {
		e.CutAt = shownBody
	}

	var headers, indented bytes.Buffer
	if json.Indent(&indented, body, "", "  ") == nil && indented.Len() < 8*shownBody {
		body = indented.Bytes()
	}
	if bytes.ContainsRune(body, 0) {
		body = []byte("(not text)")
	}
	err = reply.Header.Write(&headers)
	e.Headers = strings.ToValidUTF8(strings.TrimSpace(headers.String()), "\uFFFD")
	e.Body = charset.Text(body, reply.Header.Get("Content-Type"))
	return pages.ExchangeReport(e), err
}
