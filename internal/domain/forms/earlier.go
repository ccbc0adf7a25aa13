package forms

import (
	"context"
	"slices"
	"time"

	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/htmlform"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// KeepEarlier implements interfaces.DeployForms. A form that leaves the site keeps its versions anyway.
func (m *Manager) KeepEarlier(ctx context.Context, pages interfaces.Inspection) error {
	after := gatherDeclarations(pages.After)
	replaced := map[string][]htmlform.Form{}
	var names []string
	for name, before := range gatherDeclarations(pages.Before) {
		replaced[name] = slices.DeleteFunc(before.Versions, func(version htmlform.Form) bool {
			return slices.ContainsFunc(after[name].Versions, hasRulesOf(version))
		})
		if name != "" && len(replaced[name]) > 0 {
			names = append(names, name)
		}
	}
	now := time.Now().UTC()
	for batch := range slices.Chunk(names, formsPerWrite) {
		err := m.Repo.UpdateForms(ctx, batch, func(form *interfaces.Form, _ bool) error {
			if form.Key.Value != "" {
				form.Earlier = withEarlier(form.Earlier, replaced[form.Name], now)
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func hasRulesOf(version htmlform.Form) func(htmlform.Form) bool {
	key := rulesKey(version)
	return func(other htmlform.Form) bool { return rulesKey(other) == key }
}

func withEarlier(all []interfaces.EarlierVersion, replaced []htmlform.Form, now time.Time) []interfaces.EarlierVersion {
	all = slices.DeleteFunc(all, func(e interfaces.EarlierVersion) bool {
		return now.Sub(e.Replaced) >= gracePeriod || slices.ContainsFunc(replaced, hasRulesOf(e.Form))
	})
	for _, version := range replaced {
		all = append(all, interfaces.EarlierVersion{Form: version, Replaced: now})
	}
	return all[max(0, len(all)-maxVersions):]
}

// earlierVersions gives those that a submission may be from. One with a field that only the present form has is not.
func earlierVersions(form interfaces.Form, sent formdata.Fields, now time.Time) (versions []htmlform.Form) {
	if len(form.Earlier) == 0 {
		return nil
	}
	present := fieldsOf(versionsOf(form, now)...)
	for _, e := range form.Earlier {
		if now.Sub(e.Replaced) >= gracePeriod {
			continue
		}
		had := fieldsOf(e.Form)
		if !slices.ContainsFunc(sent, func(f formdata.Field) bool { return present[f.Name] && !had[f.Name] }) {
			versions = append(versions, e.Form)
		}
	}
	return versions
}

func fieldsOf(versions ...htmlform.Form) map[string]bool {
	names := map[string]bool{}
	for _, version := range versions {
		for _, control := range version.Controls {
			if !htmlform.IsUnstored(control.Name) {
				names[control.Name] = true
			}
		}
	}
	return names
}

// captchaAsked is "" for a visitor whose page had none, unless the owner has set one for the form.
func (sub *submission) captchaAsked(v *visit) interfaces.Captcha {
	captcha := captchaOf(v.form, v.arrived)
	hadNone := slices.ContainsFunc(v.earlier, lacksCaptcha)
	if _, hasWidget := sub.Data.Find(captcha.Field()); hadNone && !hasWidget && v.form.Captcha == "" {
		return ""
	}
	return captcha
}

func lacksCaptcha(version htmlform.Form) bool { return !version.Captcha }
