package console

import (
	"bytes"
	"encoding/json"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/a-h/templ"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/http/views/components"
	"github.com/vvv-forms/vvv/internal/http/views/pages"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/charset"
	"github.com/vvv-forms/vvv/internal/naming"
	"github.com/vvv-forms/vvv/internal/outbound"
)

const shownMatches = 5

// newPlayground reads the rows, and adds or removes the one asked for.
func newPlayground(r *http.Request, action interfaces.Action) pages.Playground {
	view := pages.Playground{
		Action: action,
		Path:   r.URL.Path,
		Form:   withDefaults(formValues(r), "collection", naming.DefaultCollection, "method", "GET"),
	}
	values := view.Form.Values("value")
	for i, name := range view.Form.Values("name") {
		if i < len(values) {
			view.Rows = append(view.Rows, formdata.Field{Name: name, Value: values[i]})
		}
	}
	if i, err := strconv.Atoi(view.Form.Get("remove")); err == nil && i >= 0 && i < len(view.Rows) {
		view.Rows = slices.Delete(view.Rows, i, i+1)
		view.Focus = max(1, i)
	}
	if view.Form.Get("do") == "add" {
		view.Rows = append(view.Rows, formdata.Field{})
		view.Focus = len(view.Rows)
	}
	if len(view.Rows) == 0 {
		view.Rows = make(formdata.Fields, 1)
	}
	return view
}

// namedRows gives the rows that have a name. The error is for one that has only a value.
func namedRows(rows formdata.Fields) (fields formdata.Fields, err error) {
	for i, row := range rows {
		if row.Name != "" {
			fields = append(fields, row)
		} else if row.Value != "" {
			err = apperr.Errorf(apperr.Invalid, "row %d has a value but no name", i+1)
		}
	}
	return fields, err
}

// playground answers for any of the three pages. run is called when the form is
// sent, and for a PULL, which changes nothing, also as it is typed.
func (h *Console) playground(
	w http.ResponseWriter, r *http.Request, view pages.Playground, run func() (templ.Component, error),
) error {
	var err error
	do := view.Form.Get("do")
	sent := r.Method == http.MethodPost && do == "" && view.Form.Get("remove") == ""
	if sent || view.Action == interfaces.ActionPull && len(view.Snippet.Inputs) > 0 {
		request.From(r).Action = view.Action
		if view.Result, err = run(); err != nil {
			view.Result = nil
		}
	}
	status, failure := formError(w, r, err)
	view.Failure = failure
	view.Snippet.URL = h.siteURL(r)
	part := pages.PlaygroundPanel(view)
	if do == "preview" {
		part = pages.PlaygroundPreview(view)
	}
	return h.pageOrPart(w, r, status, view.Title(), pages.PlaygroundPage(view), part)
}

// recordPlayground is playground for a PUSH or a PULL.
func (h *Console) recordPlayground(
	w http.ResponseWriter, r *http.Request, action interfaces.Action,
	run func(collection string, fields formdata.Fields) (templ.Component, error),
) error {
	view := newPlayground(r, action)
	fields, err := namedRows(view.Rows)
	collectionName := strings.TrimSpace(view.Form.Get("collection"))
	view.Snippet = components.Snippet{
		Inputs:  fields,
		Control: withDefaults(nil, formdata.FieldAction, strings.ToUpper(string(action))),
	}
	if collectionName != "" && collectionName != naming.DefaultCollection {
		view.Snippet.Control = withDefaults(view.Snippet.Control, formdata.FieldCollection, collectionName)
	}
	return h.playground(w, r, view, func() (templ.Component, error) {
		if err != nil {
			return nil, err
		}
		for _, f := range fields {
			if _, control := formdata.ControlName(f.Name); control {
				return nil, apperr.Errorf(
					apperr.Invalid,
					"%.80q is a control field, which is never stored: choose another name",
					f.Name,
				)
			}
		}
		collection, err := naming.ParseCollection(collectionName)
		if err != nil {
			return nil, err
		}
		return run(collection, fields)
	})
}

// Push is the page for storing a record.
func (h *Console) Push(w http.ResponseWriter, r *http.Request) error {
	push := func(collection string, fields formdata.Fields) (templ.Component, error) {
		id, err := h.Store.Push(r.Context(), interfaces.Push{Collection: collection, Fields: fields, Approved: true})
		return pages.Stored(collection, id), err
	}
	return h.recordPlayground(w, r, interfaces.ActionPush, push)
}

// Pull is the page for finding records.
func (h *Console) Pull(w http.ResponseWriter, r *http.Request) error {
	pull := func(collection string, fields formdata.Fields) (templ.Component, error) {
		query := interfaces.Pull{Collection: collection, Fields: fields, Limit: shownMatches}
		found, err := h.Matcher.Pull(r.Context(), query)
		return pages.MatchList(found), err
	}
	return h.recordPlayground(w, r, interfaces.ActionPull, pull)
}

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
