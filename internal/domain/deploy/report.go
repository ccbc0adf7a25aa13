package deploy

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/dustin/go-humanize/english"

	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/manifest"
)

const (
	// maxReported bounds each kind of sentence, since the list of deploys keeps them.
	maxReported    = 30
	nothingChanged = "No file has changed."
)

// compare says what some files would change. nil is the folder.
func (s Service) compare(
	ctx context.Context, next *interfaces.DeployFiles, warnings []string,
) (pages interfaces.Inspection, report interfaces.DeployReport, err error) {
	if pages, err = s.Pages.Inspect(ctx, next); err != nil {
		return pages, report, err
	}
	report, err = s.Forms.Compare(ctx, pages)
	// One that cannot be read must not stand in the way of the next.
	if live, _ := s.Live(); live != nil && next != nil {
		report.Changes = append(changedFiles(live.Manifest, next.Manifest), report.Changes...)
	}
	return pages, bounded(report.Changes, slices.Concat(report.Warnings, warnings, pages.Warnings)), err
}

func changedFiles(before, after manifest.Manifest) (sentences []string) {
	var added, changed, removed []string
	for _, file := range after {
		if old, was := before.Find(file.Name); !was {
			added = append(added, file.Name)
		} else if old.SHA256 != file.SHA256 {
			changed = append(changed, file.Name)
		}
	}
	for _, file := range before {
		if _, stays := after.Find(file.Name); !stays {
			removed = append(removed, file.Name)
		}
	}
	for i, names := range [][]string{added, changed, removed} {
		if verb := []string{"Added", "Changed", "Removed"}[i]; len(names) > 0 {
			text := strings.ReplaceAll(some(names), manifest.ProjectRules, "netlify.toml")
			sentences = append(sentences, fmt.Sprintf("%s %s: %s.", verb, count(len(names)), text))
		}
	}
	if len(sentences) == 0 {
		return []string{nothingChanged}
	}
	return sentences
}

func count(files int) string { return english.Plural(files, "file", "") }

// bounded gives lists that are never null in JSON.
func bounded(changes, warnings []string) interfaces.DeployReport {
	cut := func(all []string) []string {
		shown := append([]string{}, all[:min(len(all), maxReported)]...)
		if len(all) > maxReported {
			shown = append(shown, fmt.Sprintf("And %d more.", len(all)-maxReported))
		}
		return shown
	}
	return interfaces.DeployReport{Changes: cut(changes), Warnings: cut(warnings)}
}

// some names the first few.
func some(names []string) string {
	const shown = 3
	text := strings.Join(names[:min(len(names), shown)], ", ")
	if len(names) > shown {
		text += fmt.Sprintf(" and %d more", len(names)-shown)
	}
	return text
}
