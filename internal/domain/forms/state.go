package forms

import (
	"slices"
	"time"

	"github.com/vvv-forms/vvv/internal/grant"
	"github.com/vvv-forms/vvv/internal/htmlform"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// gracePeriod is how long a form that is gone, or that a deploy changed, still accepts, since someone may be typing.
const gracePeriod = 24 * time.Hour

func exists(form interfaces.Form) bool { return form.Added || form.Site.PageCount > 0 }

// isDeclared reports whether the site has the form, or had it within the grace period.
func isDeclared(form interfaces.Form, now time.Time) bool {
	return form.Site.PageCount > 0 && (form.Removed.IsZero() || now.Sub(form.Removed) < gracePeriod)
}

// stateOf knows nothing of places, which are counted as a record is stored.
func stateOf(form interfaces.Form, now time.Time) interfaces.FormState {
	switch {
	case form.Deleted:
		return interfaces.FormDeleted
	case !form.Added && !isDeclared(form, now):
		return interfaces.FormRemoved
	case form.Blocked:
		return interfaces.FormBlocked
	case !form.Closes.IsZero() && !now.Before(form.Closes):
		return interfaces.FormClosed
	}
	return interfaces.FormOpen
}

func isOpen(form interfaces.Form, now time.Time) bool {
	return stateOf(form, now) == interfaces.FormOpen
}

// versionsOf gives every HTML that the form is known by. They must not be changed.
func versionsOf(form interfaces.Form, now time.Time) []htmlform.Form {
	var versions []htmlform.Form
	if isDeclared(form, now) {
		versions = slices.Clip(form.Site.Versions)
	}
	if form.HTML != nil {
		versions = append(versions, *form.HTML)
	}
	return versions
}

// rulesOf gives the versions that a submission is checked against.
func rulesOf(form interfaces.Form, now time.Time) []htmlform.Form {
	if form.Site.TooManyVersions && isDeclared(form, now) {
		return nil
	}
	return versionsOf(form, now)
}

// giveKey gives a form an address, if it has none.
func giveKey(form *interfaces.Form, now time.Time) {
	if form.Key.Value != "" {
		return
	}
	form.Key = interfaces.Key{Name: grant.FormKeyName(form.Name), Value: grant.NewValue(), Created: now}
	form.Key.Grants = grant.Grants{
		Form: true, Collection: form.Name, Push: true, Rate: grant.DefaultRate, Daily: grant.DefaultDaily,
	}
}

// grantFiles keeps the key in step with the form's settings and HTML.
func grantFiles(form *interfaces.Form, now time.Time) {
	form.Key.Files = form.Files || slices.ContainsFunc(versionsOf(*form, now), htmlform.Form.HasFiles)
}
