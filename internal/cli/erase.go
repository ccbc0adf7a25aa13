package cli

import (
	"context"
	"fmt"

	"github.com/vvv-forms/vvv/internal/app"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

type eraseCmd struct {
	Value string `arg:"" help:"A field's whole value, such as an email address. Letter case and surrounding spaces do not matter."`
	Yes   bool   `help:"Do not ask first."`
}

func (c eraseCmd) Run(ctx context.Context, p Process, a *app.App) error {
	p.progress("Searching…")
	found, err := a.Eraser.Preview(ctx, c.Value)
	p.clearProgress()
	if err != nil {
		return err
	}
	p.printMessage("Found %s.", describeErasure(found))
	for _, collection := range found.Collections {
		p.printMessage("  %s: %s, %d in spam",
			collection.Name, countOf(collection.Records, "record", "records"), collection.Spam)
	}
	if found.Acknowledgements > 0 {
		p.printMessage("  It was sent an acknowledgement by %s. The note about that is erased too.",
			countOf(found.Acknowledgements, "form", "forms"))
	}
	if found.Errors > 0 {
		p.printMessage("  The last error of %s mentions it. Only the error's text is erased.",
			countOf(found.Errors, "other delivery", "other deliveries"))
	}
	p.noteOtherSites(a.Config())
	// With --yes it goes on, to clear the files of what was deleted earlier.
	if found.IsEmpty() && !c.Yes {
		p.warnOfNotes(found)
		return nil
	}
	if !c.Yes && !p.confirm(ctx, "Erase them?") {
		return errNotConfirmed("erased")
	}
	p.progress("Erasing…")
	erased, err := a.Eraser.Erase(ctx, c.Value)
	p.clearProgress()
	if err != nil {
		return fmt.Errorf("the erasure is not complete, so run it again with --yes: %w", err)
	}
	a.Events.Note(ctx, interfaces.EventErasure, interfaces.CommandLine, erased.EventDetail())
	p.printMessage("Erased %s.", describeErasure(erased))
	if erased.Errors > 0 {
		p.printMessage("Erased the last error of %s.", countOf(erased.Errors, "other delivery", "other deliveries"))
	}
	p.warnOfNotes(erased)
	p.warn(erased.Warnings...)
	return nil
}

func (p Process) warnOfNotes(e interfaces.Erasure) {
	if e.Notes == 0 {
		return
	}
	p.warn(fmt.Sprintf("the value is still in the text or the private note of %s. Edit those in the console:",
		countOf(e.Notes, "other record", "other records")))
	for _, r := range e.Noted {
		p.printMessage("  %s: %s", r.Collection, r.ID)
	}
	if more := e.Notes - int64(len(e.Noted)); more > 0 {
		p.printMessage("  and %d more", more)
	}
}

func describeErasure(e interfaces.Erasure) string {
	if e.IsEmpty() {
		return "nothing with that value"
	}
	return fmt.Sprintf("%s, %s, %s and %s",
		countOf(e.Records(), "record", "records"), countOf(e.Files, "attachment", "attachments"),
		countOf(e.Deliveries, "delivery", "deliveries"), countOf(e.Refusals, "refusal", "refusals"))
}

func countOf(n int64, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprint(n, " ", many)
}
