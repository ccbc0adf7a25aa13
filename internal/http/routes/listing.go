package routes

import (
	"slices"
	"strings"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/calendar"
	"github.com/vvv-forms/vvv/internal/naming"
)

// View is a way to show a collection.
type View string

// The views. With none, the collection's own comes first.
const (
	ViewInbox   View = "inbox"
	ViewTable   View = "table"
	ViewSummary View = "summary"
)

// filterPrefix starts the query parameter of each filter.
const filterPrefix = "is."

// Listing is what a collection's page shows. Its URL holds all of it.
type Listing struct {
	interfaces.Selection
	View View
}

// ParseListing reverses Listing.Query. A date is a whole day in zone.
func ParseListing(collection string, query formdata.Fields, zone *time.Location) (Listing, error) {
	l := Listing{View: View(query.Get("view"))}
	l.Collection = collection
	l.State = interfaces.State(query.Get("state"))
	l.Unapproved = query.Get("unapproved") != ""
	l.Search = query.Get("q")
	if query.Get("spam") != "" {
		l.State = interfaces.StateSpam
	}
	for _, f := range query {
		if name, ok := strings.CutPrefix(f.Name, filterPrefix); ok {
			l.Filters = append(l.Filters, formdata.Field{Name: name, Value: f.Value})
		}
	}
	if l.State != "" && !slices.Contains(interfaces.States, l.State) {
		return l, apperr.Errorf(apperr.Invalid, "invalid state: use new, read, done or spam")
	}
	if !slices.Contains([]View{"", ViewInbox, ViewTable, ViewSummary}, l.View) {
		return l, apperr.Errorf(apperr.Invalid, "invalid view: use inbox, table or summary")
	}
	var err error
	if l.Since, err = since.parse(query, zone); err != nil {
		return l, err
	}
	l.Until, err = until.parse(query, zone)
	return l, err
}

// bound is the parameter for one end of a period.
type bound struct {
	name string
	// days is how long after the start of its date the bound is.
	days int
}

var (
	since = bound{name: "since"}
	until = bound{name: "until", days: 1}
)

func (b bound) parse(query formdata.Fields, zone *time.Location) (time.Time, error) {
	text := query.Get(b.name)
	if text == "" {
		return time.Time{}, nil
	}
	if day, err := time.Parse(time.DateOnly, text); err == nil {
		return calendar.StartOfDay(day, b.days, zone), nil
	}
	t, err := time.Parse(time.RFC3339, text)
	if err != nil {
		return t, apperr.Errorf(apperr.Invalid, "invalid %s: use a date (2027-06-01) or an RFC 3339 time", b.name)
	}
	return t.In(zone), nil
}

// format gives a date where that says as much.
func (b bound) format(t time.Time) string {
	switch {
	case t.IsZero():
		return ""
	case t.Equal(calendar.StartOfDay(t, 0, t.Location())):
		return t.AddDate(0, 0, -b.days).Format(time.DateOnly)
	}
	return t.Format(time.RFC3339Nano)
}

// Query spells a listing as query parameters.
func (l Listing) Query() formdata.Fields {
	var query formdata.Fields
	add := func(name, value string) {
		if value != "" {
			query = append(query, formdata.Field{Name: name, Value: value})
		}
	}
	add("view", string(l.View))
	add("state", string(l.State))
	if l.Unapproved {
		add("unapproved", "1")
	}
	for _, f := range l.Filters {
		query = append(query, formdata.Field{Name: filterPrefix + f.Name, Value: f.Value})
	}
	add(since.name, since.format(l.Since))
	add(until.name, until.format(l.Until))
	add("q", l.Search)
	return query
}

func (l Listing) withQuery(link string) string {
	for _, f := range l.Query() {
		link = With(link, f.Name, f.Value)
	}
	return link
}

// URL is one of a collection's routes, for this listing.
func (l Listing) URL(pattern string) string { return l.withQuery(Fill(pattern, l.Collection)) }

// RecordURL is one of a record's routes, which remembers the listing that led to it.
func (l Listing) RecordURL(pattern string, id naming.RecordID) string {
	return l.withQuery(Fill(pattern, l.Collection, id.String()))
}

// APIURL lists the same records through the API, as far as its filters go.
func (l Listing) APIURL() string {
	plain := Listing{Selection: interfaces.Selection{State: l.State, Filters: l.Filters, Search: l.Search}}
	link := plain.withQuery(Fill(APIRecords, l.Collection))
	if l.Unapproved {
		link = With(link, "approved", "false")
	}
	if !l.Since.IsZero() {
		link = With(link, since.name, l.Since.UTC().Format(time.RFC3339Nano))
	}
	if !l.Until.IsZero() {
		link = With(link, until.name, l.Until.UTC().Format(time.RFC3339Nano))
	}
	return link
}

// Where narrows a listing to the records that have a value.
func (l Listing) Where(name, value string) Listing {
	f := formdata.Field{Name: name, Value: value}
	if !slices.Contains(l.Filters, f) {
		l.Filters = append(slices.Clip(l.Filters), f)
	}
	return l
}

// As is the same records in another view.
func (l Listing) As(view View) Listing {
	l.View = view
	return l
}
