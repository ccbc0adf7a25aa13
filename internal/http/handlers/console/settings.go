package console

import (
	"cmp"
	"fmt"
	"net/http"
	"strconv"

	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/http/routes"
	"github.com/vvv-forms/vvv/internal/http/views/components"
	"github.com/vvv-forms/vvv/internal/http/views/pages"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// Settings shows a collection's settings, and saves them.
func (h *Console) Settings(w http.ResponseWriter, r *http.Request) error {
	collection, err := h.Collections.Collection(r.Context(), nameParam(r))
	if err != nil {
		return err
	}
	show := func(fields formdata.Fields, err error) error {
		status, failure := formError(w, r, err)
		return h.page(w, r, status, "Settings of "+collection.Name, pages.Settings(collection, fields, failure))
	}
	if r.Method != http.MethodPost {
		match := "exact"
		if collection.Loose {
			match = "loose"
		}
		keep := fmt.Sprint(collection.KeepDays)
		moderate := cmp.Or(checkboxValue(collection.Moderate), "off")
		fields := withDefaults(nil, "match", match, "repeats", collection.Repeats(), "keep", keep, "moderate", moderate)
		return show(fields, nil)
	}

	fields := formValues(r)
	days, err := intField(fields, "keep", "The days to keep a record")
	if err != nil {
		return show(fields, err)
	}
	save := func() error {
		change := interfaces.CollectionChange{Loose: new(fields.Get("match") == "loose"), KeepDays: &days}
		if repeats := fields.Get("repeats"); repeats != "" {
			change.KeepRepeats = new(repeats == interfaces.RepeatsKeep)
		}
		if moderate := fields.Get("moderate"); moderate != "" {
			change.Moderate = new(moderate == "on")
		}
		if err := h.Collections.Configure(r.Context(), collection.Name, change); err != nil {
			return show(fields, err)
		}
		return redirectWithFlash(w, r, nil, r.URL.Path, "saved")
	}
	if days <= 0 || collection.KeepDays > 0 && days >= collection.KeepDays {
		return save()
	}
	expired, err := h.Collections.CountExpired(r.Context(), collection.Name, days)
	if err != nil {
		return err
	}
	return h.confirm(w, r, pages.Confirmation{
		Title: "Keep records for only " + components.Count(days, "day", "days") + "?",
		Detail: "This deletes " + components.Count(expired, "record", "records") +
			" now, files included, and others as they grow that old.",
		Verb: "Save and delete", Cancel: r.URL.Path,
		Fields: fields.Only([]string{"match", "repeats", "keep", "moderate"}),
	}, save)
}

// DeleteCollection asks first.
func (h *Console) DeleteCollection(w http.ResponseWriter, r *http.Request) error {
	collection, err := h.Collections.Collection(r.Context(), nameParam(r))
	if err != nil {
		return err
	}
	count := components.Count(collection.Records+collection.Spam, "record", "records")
	detail := "It has " + count + ", spam included."
	losing := joinList(h.Advisor.LosingAccess(r.Context(), collection.Name))
	if losing != "" {
		detail += " These will no longer have it, even if it is made again: " + losing + "."
	}
	// What arrives while the question is open has not been counted in it.
	through, err := strconv.ParseInt(formValues(r).Get("through"), 10, 64)
	if err != nil {
		through = collection.LastSeq
	}
	return h.confirm(w, r, pages.Confirmation{
		Fields: formdata.Fields{{Name: "through", Value: fmt.Sprint(collection.LastSeq)}},
		Title:  "Delete the collection " + collection.Name + "?",
		Verb:   "Delete collection",
		Cancel: routes.Fill(routes.Settings, collection.Name),
		Detail: detail,
	}, func() error {
		_, err := h.Collections.DeleteCollection(r.Context(), collection.Name, through)
		if err == nil && losing != "" {
			who := request.From(r).Caller.Label()
			h.Events.Note(r.Context(), interfaces.EventAccess, who,
				"deleted "+collection.Name+", and so took it from "+losing)
		}
		return redirectWithFlash(w, r, err, routes.Console, "deleted")
	})
}
