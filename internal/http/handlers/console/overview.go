package console

import (
	"net/http"
	"slices"
	"time"

	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/http/respond"
	"github.com/vvv-forms/vvv/internal/http/routes"
	"github.com/vvv-forms/vvv/internal/http/views/pages"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// overview sums up all collections, and what needs the owner's attention.
func (h *Console) overview(w http.ResponseWriter, r *http.Request) error {
	overview, err := h.Inbox.Overview(r.Context(), h.TimeZone)
	if err != nil {
		return err
	}
	forms, err := h.Forms.Forms(r.Context())
	if err != nil {
		return err
	}
	failing, err := h.Notify.Failing(r.Context())
	if err != nil {
		return err
	}
	notifications, err := h.Notify.Notifications(r.Context())
	if err != nil {
		return err
	}
	refusals, err := h.Refusals.Refusals(r.Context())
	if err != nil {
		return err
	}
	isOld := func(refusal interfaces.Refusal) bool { return time.Since(refusal.Latest) > 7*24*time.Hour }
	page := pages.OverviewPage(pages.Overview{
		Overview:      overview,
		Forms:         forms,
		Notifications: notifications,
		Undelivered:   failing.Deliveries,
		Refusals:      slices.DeleteFunc(refusals, isOld),
		Warnings:      h.Advisor.AboutLimits(r.Context()),
		Failures:      h.shownFindings(r, h.Doctor.Failures(r.Context())),
	})
	return h.page(w, r, http.StatusOK, "Overview", page)
}

// Home is the first page: the overview for the owner, and their own inboxes for a client.
func (h *Console) Home(w http.ResponseWriter, r *http.Request) error {
	if h.may(r, interfaces.RightAdminister, "") {
		return h.overview(w, r)
	}
	collections, err := h.Collections.Collections(r.Context())
	if err != nil {
		return err
	}
	caller := request.From(r).Caller
	collections = h.Guard.Readable(caller, collections)
	if len(collections) == 1 {
		respond.Redirect(w, r, routes.Fill(routes.Collection, collections[0].Name))
		return nil
	}
	return h.page(w, r, http.StatusOK, "Your inboxes", pages.Home(collections, caller.Collections))
}
