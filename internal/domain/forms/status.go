package forms

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

// Form implements interfaces.FormService.
func (m *Manager) Form(ctx context.Context, spelling string) (interfaces.FormStatus, error) {
	form, err := m.Repo.Form(ctx, naming.FormName(spelling))
	if apperr.Is(err, apperr.NotFound) {
		err = errNoForm(spelling)
	}
	if err != nil {
		return interfaces.FormStatus{}, err
	}
	records, err := m.countRecords(ctx, form.Name)
	if err != nil {
		return interfaces.FormStatus{}, err
	}
	recipients, err := m.Notify.Recipients(ctx, form.Name)
	return m.status(form, records, recipients[form.Name]), err
}

// Forms implements interfaces.FormService. It leaves out those that are neither in the site nor have an address.
func (m *Manager) Forms(ctx context.Context) ([]interfaces.FormStatus, error) {
	if m.discovery.unwatched.Load() || m.discovery.scanned.Load() && m.Site.HasSwitched() {
		m.catchUpBriefly(ctx)
	}
	forms, err := m.Repo.Forms(ctx)
	if err != nil {
		return nil, err
	}
	forms = slices.DeleteFunc(forms, func(f interfaces.Form) bool { return f.Key.Value == "" && !f.Removed.IsZero() })
	collections, err := m.Collections.Collections(ctx)
	if err != nil {
		return nil, err
	}
	records := make(map[string]int64, len(collections))
	for _, c := range collections {
		records[c.Name] = c.Records
	}
	names := make([]string, len(forms))
	for i, form := range forms {
		names[i] = form.Name
	}
	recipients, err := m.Notify.Recipients(ctx, names...)
	var statuses []interfaces.FormStatus
	for _, form := range forms {
		statuses = append(statuses, m.status(form, records[form.Name], recipients[form.Name]))
	}
	return statuses, err
}

func (m *Manager) status(form interfaces.Form, records int64, recipients interfaces.Recipients) interfaces.FormStatus {
	now := time.Now()
	status := interfaces.FormStatus{
		Form: form, State: stateOf(form, now), Rules: rulesOf(form, now), Records: records, Recipients: recipients,
	}
	if form.Max != nil {
		status.PlacesLeft = max(0, *form.Max-status.Records)
		if status.PlacesLeft == 0 && status.State == interfaces.FormOpen {
			status.State = interfaces.FormFull
		}
	}
	status.CaptchaInForce = m.captchaStatus(form, now)
	status.Warnings = append(m.warnings(form, now), m.captchaWarnings(form, status.CaptchaInForce, now)...)
	status.Warnings = append(status.Warnings, ackWarnings(status)...)
	return status
}

func (m *Manager) countRecords(ctx context.Context, name string) (int64, error) {
	collection, err := m.Collections.Collection(ctx, name)
	if apperr.Is(err, apperr.NotFound) {
		return 0, nil
	}
	return collection.Records, err
}

// warnings are what the site does to a form that its owner may not expect.
func (m *Manager) warnings(form interfaces.Form, now time.Time) []string {
	if form.Deleted {
		return nil
	}
	var warnings []string
	for _, name := range passwordsOf(versionsOf(form, now)) {
		// A token that a visitor types is no data.
		if _, isControl := formdata.ControlName(name); !isControl {
			warnings = append(warnings, fmt.Sprintf(
				"The form %q drops its field %.80q, because a password must not be stored or mailed as plain text. "+
					`If it is no password, give it type="text".`, form.Name, name))
		}
	}
	if !isDeclared(form, now) {
		return warnings
	}
	if form.Blocked {
		warnings = append(warnings, blockedWarning(form.Name))
	}
	if len(form.Site.Names) > 1 {
		var quoted []string
		for _, name := range form.Site.Names {
			quoted = append(quoted, fmt.Sprintf("%.80q", name))
		}
		warnings = append(warnings, fmt.Sprintf(
			"The forms named %s store into one collection, %q. If they are different forms, rename them.",
			strings.Join(quoted, " and "), form.Name))
	}
	if form.Site.TooManyVersions {
		warnings = append(warnings, fmt.Sprintf(
			"The site has more than %d different sets of rules for the form %q, so none is checked. "+
				"Give different forms different names.", maxVersions, form.Name))
	}
	if !form.Removed.IsZero() && !form.Added {
		warnings = append(warnings, fmt.Sprintf(
			"No page has the form %q any more. It accepts until %s. To keep it open, run vvv form add %s.",
			form.Name, form.Removed.Add(gracePeriod).In(m.TimeZone).Format("2006-01-02 15:04 MST"), form.Name))
	}
	return warnings
}

func blockedWarning(name string) string {
	return fmt.Sprintf("The form %q refuses its visitors, because the collection of that name is already in use. "+
		"Rename the form, or let it store there with vvv form add %s.", name, name)
}
