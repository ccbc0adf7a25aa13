package console

import (
	"net/http"
	"strconv"
	"strings"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/http/routes"
	"github.com/vvv-forms/vvv/internal/http/views/components"
	"github.com/vvv-forms/vvv/internal/http/views/pages"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// EditRecord shows a record's fields as a form, and saves those that were changed.
func (h *Console) EditRecord(w http.ResponseWriter, r *http.Request) error {
	listing, err := h.listing(r)
	if err != nil {
		return err
	}
	var typed []pages.EditRow
	if r.Method == http.MethodPost {
		typed = parseRows(formValues(r))
	}
	record, err := h.postedRecord(r)
	if r.Method == http.MethodPost && apperr.Is(err, apperr.NotFound) {
		return h.showUnsaved(w, r, pages.Unsaved{Rows: typed})
	}
	if err != nil {
		return err
	}
	v := pages.Edit{Listing: listing, Record: record, Rows: withChanges(record.Fields, typed)}
	status := http.StatusOK
	if r.Method == http.MethodPost {
		saved, err := h.saveRows(r, record, v.Rows)
		if err == nil {
			return redirectWithFlash(w, r, nil, listing.RecordURL(routes.Record, saved.ID), "saved")
		}
		status, v.Failure = formError(w, r, err)
		v.IsStale = isStale(r, record)
	}
	return h.page(w, r, status, "Edit in "+record.Collection, pages.EditPage(v))
}

func (h *Console) saveRows(r *http.Request, record interfaces.Record, rows []pages.EditRow) (interfaces.Record, error) {
	version, err := postedVersion(r, record)
	if err != nil {
		return record, err
	}
	change := interfaces.RecordChange{Fields: fieldsOf(record.Fields, rows), Version: &version}
	change.By = request.From(r).Caller.Label()
	return h.Inbox.Change(r.Context(), record.Collection, record.ID, change)
}

// parseRows reads the controls in the page's order. A visitor's field name is only ever a value here.
func parseRows(fields formdata.Fields) []pages.EditRow {
	var rows []pages.EditRow
	for _, f := range fields {
		if f.Name == "name" {
			rows = append(rows, pages.EditRow{Name: components.Editable(f.Value)})
		}
		if len(rows) == 0 {
			continue
		}
		row := &rows[len(rows)-1]
		switch f.Name {
		case "value":
			row.Value = components.Editable(f.Value)
		case "was":
			row.Was = f.Value
		case "remove":
			row.Remove = true
		}
	}
	return rows
}

// withChanges gives a row for each stored field, and then for each new one. It takes
// only what the person changed, so a stale form undoes nothing that another has done since.
func withChanges(stored formdata.Fields, typed []pages.EditRow) []pages.EditRow {
	var rows []pages.EditRow
	places := map[string][]int{}
	for i, f := range stored {
		rows = append(rows, pages.NewEditRow(f))
		places[rows[i].Name] = append(places[rows[i].Name], i)
	}
	for _, row := range typed {
		left := places[row.Name]
		isStored := row.Was != "" && len(left) > 0
		if isStored {
			places[row.Name] = left[1:]
		}
		switch {
		case isStored && row.Remove:
			rows[left[0]].Remove = true
		case isStored && row.IsChanged():
			rows[left[0]].Value = row.Value
		case !row.Remove && row.IsChanged():
			rows = append(rows, pages.EditRow{Name: strings.TrimSpace(row.Name), Value: row.Value})
		}
	}
	return rows
}

// fieldsOf keeps the stored bytes of each value that is unchanged, and a changed one's kind of line break.
func fieldsOf(stored formdata.Fields, rows []pages.EditRow) formdata.Fields {
	fields := formdata.Fields{}
	for i, row := range rows {
		field := formdata.Field{Name: row.Name, Value: row.Value}
		if i < len(stored) {
			field = stored[i]
		}
		if row.IsChanged() && strings.Contains(field.Value, "\r\n") {
			field.Value = strings.ReplaceAll(row.Value, "\n", "\r\n")
		} else if row.IsChanged() {
			field.Value = row.Value
		}
		if !row.Remove {
			fields = append(fields, field)
		}
	}
	return fields
}

// postedRecord is the one that a form was made for. Where repeats merge, an
// edit has given it another name since, but it keeps its place in the collection.
func (h *Console) postedRecord(r *http.Request) (interfaces.Record, error) {
	record, missing := h.record(r)
	seq, _ := strconv.ParseInt(formValues(r).Get("seq"), 10, 64) // no record is numbered 0
	if !apperr.Is(missing, apperr.NotFound) || seq <= 0 {
		return record, missing
	}
	for _, state := range []interfaces.State{"", interfaces.StateSpam} {
		selection := interfaces.Selection{Collection: nameParam(r), State: state}
		page, err := h.Inbox.Browse(r.Context(), interfaces.Browse{Selection: selection, Before: seq + 1, Limit: 1})
		if err != nil {
			return record, err
		}
		if len(page.Records) > 0 && page.Records[0].Seq == seq && page.Records[0].Edited {
			return page.Records[0], nil
		}
	}
	return record, missing
}

// postedVersion is that of the record as the form showed it. Under another name, it was another version.
func postedVersion(r *http.Request, record interfaces.Record) (int64, error) {
	version, err := intField(formValues(r), "version", "The record’s version")
	if id, _ := recordParam(r); id != record.ID {
		return -1, err
	}
	return version, err
}

// isStale reports that the record has changed since the form was made.
func isStale(r *http.Request, record interfaces.Record) bool {
	version, err := postedVersion(r, record)
	return err == nil && version != record.Version()
}

// showUnsaved gives back what was typed for a record that is gone.
func (h *Console) showUnsaved(w http.ResponseWriter, r *http.Request, v pages.Unsaved) error {
	v.Back = routes.Fill(routes.Collection, nameParam(r))
	return h.page(w, r, http.StatusConflict, "Not saved", pages.UnsavedPage(v))
}
