package pages

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/http/routes"
	c "github.com/vvv-forms/vvv/internal/http/views/components"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// maxFilter is the longest pair that becomes a link, since a URL must stay short.
const maxFilter = 600

// Records is a page of a listing, or its summary.
type Records struct {
	routes.Listing
	Before    int64
	Page      interfaces.Page
	Summary   interfaces.Summary
	APIOrigin string
}

// Noun is what a view calls a record.
func Noun(view routes.View) string {
	if view == routes.ViewTable {
		return "record"
	}
	return "message"
}

func (v Records) nextPageURL() string {
	return routes.With(v.URL(routes.Collection), "before", fmt.Sprint(v.Page.Next))
}

func (v Records) isFiltered() bool {
	return v.Search != "" || len(v.Filters) > 0 || !v.Since.IsZero() || !v.Until.IsZero()
}

func (v Records) isEmpty() bool { return len(v.Page.Records) == 0 && v.Summary.Total == 0 }

// isBeyondAPI reports a filter that the API does not have.
func (v Records) isBeyondAPI() bool {
	return slices.ContainsFunc(v.Filters, func(f formdata.Field) bool { return f.Value == "" })
}

// keptBySearch is the query, but for what the search form has controls for.
func (v Records) keptBySearch() formdata.Fields {
	return slices.DeleteFunc(v.Query(), func(f formdata.Field) bool {
		return f.Name == "q" || v.hasDateInputs() && (f.Name == "since" || f.Name == "until")
	})
}

// hasDateInputs is false for a period that has a time of day, which they could not hold.
func (v Records) hasDateInputs() bool {
	query := v.Query()
	return v.View == routes.ViewSummary && !strings.Contains(query.Get("since")+query.Get("until"), "T")
}

// inTab gives a whole tab, in the same view.
func (v Records) inTab(tab interfaces.Selection) routes.Listing {
	tab.Collection = v.Collection
	return routes.Listing{Selection: tab, View: v.View}
}

// unfiltered is the whole of the tab that is open.
func (v Records) unfiltered() routes.Listing {
	return v.inTab(interfaces.Selection{State: v.State, Unapproved: v.Unapproved})
}

// inAll is the same search, in every tab but Spam.
func (v Records) inAll() routes.Listing {
	all := v.Listing
	all.State = ""
	all.Unapproved = false
	return all
}

type tab struct {
	Label     string
	Count     int64
	Selection interfaces.Selection
}

func (v Records) tabs() []tab {
	collection := v.Page.Collection
	tabs := []tab{{Label: "New", Count: collection.Unread, Selection: interfaces.Selection{State: interfaces.StateNew}}}
	if collection.HasApproval() {
		waiting := interfaces.Selection{Unapproved: true}
		tabs = append(tabs, tab{Label: "To approve", Count: collection.Unapproved, Selection: waiting})
	}
	return append(tabs,
		tab{Label: "All", Count: collection.Records},
		tab{Label: "Done", Count: collection.Done, Selection: interfaces.Selection{State: interfaces.StateDone}},
		tab{Label: "Spam", Count: collection.Spam, Selection: interfaces.Selection{State: interfaces.StateSpam}},
	)
}

// chip names a filter, and links to the listing without it.
type chip struct {
	Name, Value string
	Without     routes.Listing
}

func (v Records) chips() []chip {
	var chips []chip
	for i, f := range v.Filters {
		without := v.Listing
		without.Filters = slices.Delete(slices.Clone(v.Filters), i, i+1)
		chips = append(chips, chip{Name: c.Clip(f.Name, 30), Value: c.Clip(f.Value, 40), Without: without})
	}
	if period := v.period(); period != "" {
		without := v.Listing
		without.Since, without.Until = time.Time{}, time.Time{}
		chips = append(chips, chip{Name: "Received", Value: period, Without: without})
	}
	return chips
}

func (v Records) period() string {
	query := v.Query()
	since, until := readableDate(query.Get("since")), readableDate(query.Get("until"))
	switch {
	case since == until:
		return since
	case until == "":
		return "from " + since
	case since == "":
		return "until " + until
	}
	return since + " to " + until
}

func readableDate(text string) string {
	if day, err := time.Parse(time.DateOnly, text); err == nil {
		return day.Format("2 Jan 2006")
	}
	return text
}
