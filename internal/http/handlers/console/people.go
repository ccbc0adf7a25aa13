package console

import (
	"net/http"
	"slices"
	"strings"

	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/http/routes"
	"github.com/vvv-forms/vvv/internal/http/views/pages"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// ListPeople lists the people.
func (h *Console) ListPeople(w http.ResponseWriter, r *http.Request) error {
	return h.peoplePage(w, r, pages.People{}, nil)
}

// AddPerson invites someone, and shows their link this once.
func (h *Console) AddPerson(w http.ResponseWriter, r *http.Request) error {
	form := formValues(r)
	email := strings.TrimSpace(form.Get("email"))
	invitation, err := h.People.AddPerson(r.Context(), request.From(r).Caller.Label(), email, parseRole(form))
	if err != nil {
		return h.peoplePage(w, r, pages.People{Form: form}, err)
	}
	return h.peoplePage(w, r, pages.People{Invitation: invitation}, nil)
}

// InvitePerson makes a new link, and shows it this once.
func (h *Console) InvitePerson(w http.ResponseWriter, r *http.Request) error {
	invitation, err := h.People.Invite(r.Context(), request.From(r).Caller.Label(), emailParam(r))
	return h.peoplePage(w, r, pages.People{Invitation: invitation}, err)
}

func (h *Console) peoplePage(w http.ResponseWriter, r *http.Request, view pages.People, failure error) (err error) {
	var status int
	status, view.Failure = formError(w, r, failure)
	if view.People, err = h.People.People(r.Context()); err != nil {
		return err
	}
	if view.Collections, err = h.collectionChoices(r, nil); err != nil {
		return err
	}
	return h.page(w, r, status, "People", pages.PeoplePage(view))
}

// EditPerson shows what a person may do, and saves it.
func (h *Console) EditPerson(w http.ResponseWriter, r *http.Request) error {
	person, err := h.People.Person(r.Context(), emailParam(r))
	if err != nil {
		return err
	}
	view := pages.PersonEditor{Email: person.Email, Form: roleFields(person.Role)}
	if view.Collections, err = h.collectionChoices(r, person.Collections); err != nil {
		return err
	}
	if r.Method == http.MethodPost {
		view.Form = formValues(r)
		role := parseRole(view.Form)
		change := interfaces.RoleChange{Admin: &role.Admin, Collections: role.Collections, ReadOnly: &role.ReadOnly}
		// A tick cannot misspell a collection, and the flash tells of the mail.
		_, err = h.People.ChangePerson(r.Context(), request.From(r).Caller.Label(), person.Email, change)
		if err == nil {
			return redirectWithFlash(w, r, nil, routes.People, "access-saved")
		}
	}
	status, failure := formError(w, r, err)
	view.Failure = failure
	return h.page(w, r, status, person.Email, pages.PersonPage(view))
}

// RemovePerson asks first.
func (h *Console) RemovePerson(w http.ResponseWriter, r *http.Request) error {
	person, err := h.People.Person(r.Context(), emailParam(r))
	if err != nil {
		return err
	}
	mail, flash := "They get no more mail about messages.", "removed"
	if h.People.IsOwnerEmail(person.Email) {
		mail, flash = stillOwnerEmail, "removed-owner"
	}
	return h.confirm(w, r, pages.Confirmation{
		Title:  "Remove " + person.Email + "?",
		Detail: "They are signed out at once, and their password and links stop working. The records stay. " + mail,
		Verb:   "Remove",
		Cancel: routes.People,
	}, func() error {
		_, err := h.People.RemovePerson(r.Context(), request.From(r).Caller.Label(), person.Email)
		return redirectWithFlash(w, r, err, routes.People, flash)
	})
}

// emailParam is in the query and not the path, which the log would show.
func emailParam(r *http.Request) string { return r.URL.Query().Get("email") }

// collectionChoices includes those that a person was given before they exist, so that saving keeps them.
func (h *Console) collectionChoices(r *http.Request, given []string) ([]string, error) {
	collections, err := h.Collections.Collections(r.Context())
	names := slices.Clone(given)
	for _, collection := range collections {
		names = append(names, collection.Name)
	}
	slices.Sort(names)
	return slices.Compact(names), err
}

// parseRole never gives nil Collections, which to a RoleChange would mean "as they are".
func parseRole(fields formdata.Fields) interfaces.Role {
	return interfaces.Role{
		Admin:       fields.Get("admin") != "",
		Collections: append([]string{}, fields.Values("collection")...),
		ReadOnly:    fields.Get("read-only") != "",
	}
}

// roleFields fills in the controls that parseRole reads.
func roleFields(role interfaces.Role) formdata.Fields {
	fields := formdata.Fields{
		{Name: "admin", Value: checkboxValue(role.Admin)},
		{Name: "read-only", Value: checkboxValue(role.ReadOnly)},
	}
	for _, name := range role.Collections {
		fields = append(fields, formdata.Field{Name: "collection", Value: name})
	}
	return fields
}
