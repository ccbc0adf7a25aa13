package forms

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/vvv-forms/vvv/internal/interfaces"
)

var _ interfaces.DeployForms = (*Manager)(nil)

// Compare implements interfaces.DeployForms. What goes is a warning, since that is seldom meant.
func (m *Manager) Compare(ctx context.Context, pages interfaces.Inspection) (interfaces.DeployReport, error) {
	var report interfaces.DeployReport
	tell := func(format string, args ...any) {
		report.Changes = append(report.Changes, fmt.Sprintf(format, args...))
	}
	warn := func(format string, args ...any) {
		report.Warnings = append(report.Warnings, fmt.Sprintf(format, args...))
	}
	before, after := gatherDeclarations(pages.Before), gatherDeclarations(pages.After)
	if unnamed, ok := after[""]; ok {
		warn("On %s, %s.", unnamed.Pages[0], unnamedWarning)
	}
	delete(before, "")
	delete(after, "")
	for _, name := range slices.Sorted(maps.Keys(before)) {
		if _, stays := after[name]; !stays {
			warn("The form %q is on no page any more. Whoever has it open can send it for another day.", name)
		} else if lost := onlyIn(before[name], after[name]); lost != "" {
			warn("The form %q has lost its %s.", name, lost)
		}
	}
	names := slices.Sorted(maps.Keys(after))
	for _, name := range names {
		if _, was := before[name]; !was {
			tell("The form %q is new, on %s.", name, after[name].Pages[0])
		} else if gained := onlyIn(after[name], before[name]); gained != "" {
			tell("The form %q has the new %s.", name, gained)
		}
		if slices.ContainsFunc(before[name].Versions, lacksCaptcha) &&
			!slices.ContainsFunc(after[name].Versions, lacksCaptcha) {
			tell("The form %q has a captcha now. For a day, it also accepts what is sent from the old page.", name)
		}
		known := unenforced(before[name])
		for _, sentence := range unenforced(after[name]) {
			if !slices.Contains(known, sentence) {
				warn("In the form %q: %s", name, sentence)
			}
		}
	}
	warnings, err := m.foreseeWarnings(ctx, names, after)
	report.Warnings = append(report.Warnings, warnings...)
	return report, err
}

// onlyIn names the fields that one declaration has, and another lacks. It is "" if there are none.
func onlyIn(one, other interfaces.Declaration) string {
	others := fieldsOf(other.Versions...)
	var quoted []string
	for _, name := range slices.Sorted(maps.Keys(fieldsOf(one.Versions...))) {
		if !others[name] {
			quoted = append(quoted, fmt.Sprintf("%.80q", name))
		}
	}
	switch len(quoted) {
	case 0:
		return ""
	case 1:
		return "field " + quoted[0]
	}
	return "fields " + strings.Join(quoted, ", ")
}

func unenforced(d interfaces.Declaration) (sentences []string) {
	for _, version := range d.Versions {
		sentences = append(sentences, version.Unenforced()...)
	}
	slices.Sort(sentences)
	return slices.Compact(sentences)
}

// foreseeWarnings gives those that the forms will have once they are declared so.
func (m *Manager) foreseeWarnings(
	ctx context.Context, names []string, declared map[string]interfaces.Declaration,
) (warnings []string, err error) {
	recipients, err := m.Notify.Recipients(ctx, names...)
	if err != nil {
		return nil, err
	}
	var unheard []string
	for batch := range slices.Chunk(names, formsPerWrite) {
		// Only a copy is changed, so nothing is written.
		err := m.Repo.UpdateForms(ctx, batch, func(stored *interfaces.Form, inUse bool) error {
			form := *stored
			setDeclaration(&form, declared[form.Name], inUse)
			status := m.status(form, 0, recipients[form.Name])
			warnings = append(warnings, status.Warnings...)
			if form.Deleted {
				warnings = append(warnings, fmt.Sprintf("The form %q refuses its visitors, because it was deleted. "+
					"To open it again, run vvv form add %s.", form.Name, form.Name))
			} else if !form.Blocked && status.Recipients.IsNobody() {
				unheard = append(unheard, form.Name)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	for _, name := range unheard {
		warnings = append(warnings, fmt.Sprintf("The form %q tells nobody: its messages only wait in the inbox.", name))
	}
	return warnings, nil
}
