package handlers

import (
	"bytes"
	"encoding/json"
	"net/http"
	"strings"

	"github.com/vvv-forms/vvv/internal/http/respond"
	"github.com/vvv-forms/vvv/internal/http/site"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// recordView is what a VIDI_VIEW gets.
type recordView struct {
	matchView
	Found   bool
	Matches []matchView
}

type matchView struct {
	Data       map[string]string
	Values     map[string][]string
	MatchCount int
}

func newRecordView(matches []interfaces.Match) recordView {
	view := recordView{Found: true}
	for _, match := range matches {
		m := matchView{map[string]string{}, map[string][]string{}, match.Count}
		for _, group := range match.Record.Fields.Groups() {
			m.Data[group.Name], m.Values[group.Name] = strings.Join(group.Values, ", "), group.Values
		}
		view.Matches = append(view.Matches, m)
	}
	view.matchView = view.Matches[0]
	return view
}

// replyView is what a VENI_VIEW gets.
type replyView struct {
	Status int
	// JSON has whatever shape the upstream gave it. With none it is an empty
	// object, so that a view can ask for .JSON.a.b all the same.
	JSON any
	Text string
}

// emptyObject has an empty object under every name.
type emptyObject map[string]emptyObject

func (emptyObject) String() string { return "" }

func newReplyView(status int, body []byte) replyView {
	view := replyView{Status: status, Text: strings.ToValidUTF8(string(body), "\uFFFD")}
	dec := json.NewDecoder(bytes.NewReader(body))
	dec.UseNumber() // or an order number would print as 1.2345678e+07
	if !json.Valid(body) || dec.Decode(&view.JSON) != nil || view.JSON == nil {
		view.JSON = emptyObject{}
	}
	return view
}

// loadView gives nil when the form names no view.
func loadView[T any](s *site.Site, r *http.Request, name string) (*site.View[T], error) {
	if name == "" {
		return nil, nil
	}
	return site.LoadView[T](s, name, respond.KindOf(r) == respond.Fragment)
}

func renderView[T any](w http.ResponseWriter, status int, view *site.View[T], data T) error {
	page, err := view.Render(data)
	if err == nil {
		respond.Bytes(w, status, respond.TypeHTML, page)
	}
	return err
}
