package console

import (
	"net/http"
	"slices"
	"strings"

	"github.com/vvv-forms/vvv/internal/grant"
	"github.com/vvv-forms/vvv/internal/http/routes"
	"github.com/vvv-forms/vvv/internal/http/views/pages"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// ListForms lists the forms, and makes one.
func (h *Console) ListForms(w http.ResponseWriter, r *http.Request) error {
	view := pages.Forms{Form: formValues(r)}
	status := http.StatusOK
	if r.Method == http.MethodPost {
		change := interfaces.FormChange{}
		if emails := splitList(view.Form.Get("email")); len(emails) > 0 {
			change.Emails = &emails
		}
		form, err := h.Forms.AddForm(r.Context(), strings.TrimSpace(view.Form.Get("name")), change)
		if err == nil {
			flash := "made"
			if form.Records > 0 {
				flash = "adopted"
			}
			return redirectWithFlash(w, r, nil, routes.Fill(routes.Form, form.Name), flash)
		}
		status, view.Failure = formError(w, r, err)
	}
	forms, err := h.Forms.Forms(r.Context())
	if err != nil {
		return err
	}
	view.Forms = forms
	return h.page(w, r, status, "Forms", pages.FormsPage(view))
}

// ShowForm shows a form, and saves its settings.
func (h *Console) ShowForm(w http.ResponseWriter, r *http.Request) error {
	form, err := h.Forms.Form(r.Context(), nameParam(r))
	if err != nil {
		return err
	}
	form.Warnings = append(form.Warnings, h.Advisor.AboutKey(r.Context(), form.Key)...)
	view := pages.FormDetail{FormStatus: form, SiteURL: h.siteURL(r), Settings: settingsFields(form, h.TimeZone)}
	status := http.StatusOK
	if r.Method == http.MethodPost {
		err = h.saveForm(r, form.Name)
		if err == nil {
			return redirectWithFlash(w, r, nil, routes.Fill(routes.Form, form.Name), "saved")
		}
		view.Settings = formValues(r)
		status, view.Failure = formError(w, r, err)
	}
	if view.Filter, err = h.Filter.Status(r.Context(), form.Name); err != nil {
		return err
	}
	refusals, err := h.Refusals.Refusals(r.Context())
	if err != nil {
		return err
	}
	isAnothers := func(refusal interfaces.Refusal) bool { return refusal.Sender != grant.FormKeyName(form.Name) }
	view.Refusals = slices.DeleteFunc(refusals, isAnothers)
	return h.page(w, r, status, "Form "+form.Name, pages.FormPage(view))
}

func (h *Console) saveForm(r *http.Request, name string) error {
	change, err := parseFormChange(formValues(r), h.TimeZone)
	if err != nil {
		return err
	}
	_, err = h.Forms.SetForm(r.Context(), name, change)
	return err
}

// AdoptForm opens a form that is blocked or deleted.
func (h *Console) AdoptForm(w http.ResponseWriter, r *http.Request) error {
	form, err := h.Forms.Form(r.Context(), nameParam(r))
	if err != nil {
		return err
	}
	_, err = h.Forms.AddForm(r.Context(), form.Name, interfaces.FormChange{})
	return redirectWithFlash(w, r, err, routes.Fill(routes.Form, form.Name), "saved")
}

// DeleteForm asks first.
func (h *Console) DeleteForm(w http.ResponseWriter, r *http.Request) error {
	form, err := h.Forms.Form(r.Context(), nameParam(r))
	if err != nil {
		return err
	}
	return h.confirm(w, r, pages.Confirmation{
		Title:  "Delete the form " + form.Name + "?",
		Detail: "Its messages stay. It accepts no more, its URL stops working, and its notifications end.",
		Verb:   "Delete form",
		Cancel: routes.Fill(routes.Form, form.Name),
	}, func() error {
		_, err := h.Forms.DeleteForm(r.Context(), form.Name)
		return redirectWithFlash(w, r, err, routes.Forms, "deleted")
	})
}
