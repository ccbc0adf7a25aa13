package cli

import (
	"context"
	"errors"
	"fmt"
	"html"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/vvv-forms/vvv/internal/app"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

type formCmd struct {
	Add    formAddCmd    `cmd:"" help:"Make a form for a page on any site, and print its URL's path."`
	Set    formSetCmd    `cmd:"" help:"Change a form's settings. An empty value clears one."`
	List   formListCmd   `cmd:"" help:"List the forms, including those in the site's pages."`
	Delete formDeleteCmd `cmd:"" help:"Delete a form. Its records stay."`
}

type formAddCmd struct {
	Name     string       `arg:"" help:"What to call it, or the name of a form in the site or of a collection to use."`
	Settings formSettings `embed:""`
}

func (c formAddCmd) Run(ctx context.Context, p Process, a *app.App, command *kong.Context) error {
	change, err := c.Settings.change(p, command)
	if err != nil {
		return err
	}
	if err := a.Forms.Discover(ctx); err != nil {
		return err
	}
	form, err := a.Forms.AddForm(ctx, c.Name, change)
	if err != nil {
		return err
	}
	p.printMessage("Added the form %s. %s", form.Name, summary(form))
	if told(form.Recipients) == nobody {
		p.printMessage("To get mail, set APP_SMTP_URL, APP_SMTP_FROM and APP_OWNER_EMAIL, or use --email.")
	}
	p.printCaptcha(form, a.Config().PublicURL)
	p.warnOfForm(form)
	p.warn(a.Advisor.AboutKey(ctx, form.Key)...)
	if form.Site.PageCount > 0 && form.Removed.IsZero() {
		p.printMessage("The site's own page needs no change. This URL is for pages on other sites.")
		return p.printResult(formAddress(form))
	}
	action := formAddress(form)
	if public := a.Config().PublicURL; public != nil {
		action = strings.TrimSuffix(public.String(), "/") + action
		p.printMessage("Start the form in your page with this line:")
	} else {
		p.printMessage("Start the form in your page with this line. On another site, put vvv's URL before /f/:")
	}
	p.printMessage("  %s", formTag(form, action))
	return p.printResult(formAddress(form))
}

type formSetCmd struct {
	Name     string       `arg:"" help:"The form."`
	Settings formSettings `embed:""`
}

// Validate refuses a command that would do nothing.
func (formSetCmd) Validate(command *kong.Context) error {
	if len(givenFlags(command)) == 0 {
		return errors.New("give a setting to change, such as --email or --max")
	}
	return nil
}

func (c formSetCmd) Run(ctx context.Context, p Process, a *app.App, command *kong.Context) error {
	change, err := c.Settings.change(p, command)
	if err != nil {
		return err
	}
	if err := a.Forms.Discover(ctx); err != nil {
		return err
	}
	before, _ := a.Forms.Form(ctx, c.Name) // SetForm reports a failure
	form, err := a.Forms.SetForm(ctx, c.Name, change)
	if err != nil {
		return err
	}
	p.printMessage("Changed the form %s. %s", form.Name, summary(form))
	p.printRemoved("--email", before.Recipients.Emails, form.Recipients.Emails)
	p.printRemoved("--origin", before.Key.Origins, form.Key.Origins)
	p.printRemoved("--block", before.Block, form.Block)
	if c.Settings.Closes != nil && !form.Closes.IsZero() {
		p.printMessage("Its closing time is %s.", formatTime(form.Closes, a.Config().TimeZone))
	}
	if c.Settings.Captcha != nil || change.HTML != nil {
		p.printCaptcha(form, a.Config().PublicURL)
	}
	p.warnOfForm(form)
	return nil
}

// printRemoved is for a flag that replaces a list, where people often expect it to add.
func (p Process) printRemoved(flag string, before, after []string) {
	removed := slices.DeleteFunc(slices.Clone(before), func(value string) bool { return slices.Contains(after, value) })
	if len(removed) > 0 {
		p.printMessage("%s replaces the whole list, so it removed %q.", flag, removed)
	}
}

type formListCmd struct{}

func (formListCmd) Run(ctx context.Context, p Process, a *app.App) error {
	if err := a.Forms.Discover(ctx); err != nil {
		return err
	}
	forms, err := a.Forms.Forms(ctx)
	if err != nil {
		return err
	}
	for _, form := range forms {
		p.warnOfForm(form)
	}
	const heading = "NAME\tSTATE\tRECORDS\tCLOSES\tURL\tFOUND IN\tNOTIFIES"
	return printTable(p, heading, forms, func(form interfaces.FormStatus) []string {
		records := fmt.Sprint(form.Records)
		if form.Max != nil {
			records = fmt.Sprintf("%d/%d", form.Records, *form.Max)
		}
		closes := formatTime(form.Closes, a.Config().TimeZone)
		return []string{
			form.Name, string(form.State), records, closes,
			formAddress(form), foundIn(form.Site), told(form.Recipients),
		}
	})
}

type formDeleteCmd struct {
	Name string `arg:"" help:"The form."`
}

func (c formDeleteCmd) Run(ctx context.Context, p Process, a *app.App) error {
	if err := a.Forms.Discover(ctx); err != nil {
		return err
	}
	form, err := a.Forms.Form(ctx, c.Name)
	if err != nil {
		return err
	}
	ended, err := a.Forms.DeleteForm(ctx, c.Name)
	if err != nil {
		return err
	}
	p.printMessage("Deleted the form %s. Its records stay, in the collection of that name: %d.",
		form.Name, form.Records)
	for _, n := range ended {
		p.printMessage("Its notification to %s has ended, with anything that it had yet to send.", n.ShownTarget)
	}
	if holders := a.Advisor.LosingAccess(ctx, form.Name); len(holders) > 0 {
		p.printMessage("These can still read the collection, and what a new form of that name receives: %s.",
			strings.Join(holders, ", "))
	}
	if form.Site.PageCount > 0 && form.Removed.IsZero() {
		p.printMessage("The site still has it, so visitors are told that it is closed.")
		p.printMessage("`vvv form add %s` opens it again, with a new URL and default settings.", form.Name)
	}
	return nil
}

// warnOfForm escapes the warnings, since they quote the site's pages.
func (p Process) warnOfForm(form interfaces.FormStatus) {
	for _, warning := range form.Warnings {
		p.warn(escapeControls(warning))
	}
}

func summary(form interfaces.FormStatus) string {
	return fmt.Sprintf("It is %s. It notifies %s.", form.State, told(form.Recipients))
}

func formAddress(form interfaces.FormStatus) string {
	if form.Key.Value == "" {
		return "-"
	}
	return "/f/" + form.Key.Value
}

func formTag(form interfaces.FormStatus, action string) string {
	enctype := ""
	if form.Key.Files {
		enctype = ` enctype="multipart/form-data"`
	}
	return fmt.Sprintf(`<form action="%s" method="post"%s>`, html.EscapeString(action), enctype)
}

func foundIn(site interfaces.Declaration) string {
	switch {
	case len(site.Pages) == 0:
		return "-"
	case site.PageCount > 1:
		return fmt.Sprintf("%s and %d more", site.Pages[0], site.PageCount-1)
	}
	return site.Pages[0]
}

const nobody = "nobody"

// told names those who really hear of a submission.
func told(recipients interfaces.Recipients) string {
	var names []string
	if recipients.CanMail {
		names = append(names, recipients.Emails...)
		if recipients.Owner != "" {
			names = append(names, recipients.Owner)
		}
	} else {
		for _, address := range recipients.Emails {
			names = append(names, address+" (once SMTP is set up)")
		}
	}
	switch {
	case recipients.Others == 1:
		names = append(names, "1 webhook or request")
	case recipients.Others > 1:
		names = append(names, fmt.Sprintf("%d webhooks or requests", recipients.Others))
	case len(names) == 0:
		return nobody
	}
	return strings.Join(names, ", ")
}
