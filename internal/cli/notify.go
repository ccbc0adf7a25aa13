package cli

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/alecthomas/kong"

	"github.com/vvv-forms/vvv/internal/app"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

type notifyCmd struct {
	Add    notifyAddCmd    `cmd:"" help:"Send a notification for each new record of a collection. For a webhook, prints its signing secret."`
	Set    notifySetCmd    `cmd:"" help:"Change a notification. An empty value clears a setting."`
	Test   notifyTestCmd   `cmd:"" help:"Send a test now."`
	Rotate notifyRotateCmd `cmd:"" help:"Print a webhook's new signing secret. The old one also works for a day."`
	Resume notifyResumeCmd `cmd:"" help:"Send the waiting deliveries of a paused or resting notification."`
	List   notifyListCmd   `cmd:"" help:"List the notifications."`
	Delete notifyDeleteCmd `cmd:"" help:"Delete a notification, and its waiting deliveries."`
}

type notifyAddCmd struct {
	Collection string         `arg:"" help:"The collection."`
	To         notifyReceiver `embed:""`
	Settings   notifySettings `embed:""`
}

func (c notifyAddCmd) Run(ctx context.Context, p Process, a *app.App) error {
	added, err := a.Notify.Add(ctx, c.Collection, c.To.receiver(), c.Settings.change())
	if err != nil {
		return err
	}
	for _, n := range added {
		p.printMessage("Added notification %s.", n.ID)
	}
	p.warn(a.Advisor.AboutNotification(ctx, added[0].Collection)...)
	if added[0].Secret != "" {
		return p.printResult(added[0].Secret)
	}
	return nil
}

// notifyID is the argument that names a notification.
type notifyID struct {
	ID string `arg:"" help:"The notification's ID, from 'vvv notify list'."`
}

type notifySetCmd struct {
	notifyID
	To       notifyReceiver `embed:""`
	Settings notifySettings `embed:""`
}

// Validate refuses a command that would do nothing.
func (notifySetCmd) Validate(command *kong.Context) error {
	if len(givenFlags(command)) == 0 {
		return errors.New("give a setting to change, such as --when or --subject")
	}
	return nil
}

func (c notifySetCmd) Run(ctx context.Context, p Process, a *app.App) error {
	n, err := a.Notify.Set(ctx, c.ID, c.To.receiver(), c.Settings.change())
	if err != nil {
		return err
	}
	p.printMessage("Changed notification %s.", n.ID)
	p.warn(a.Advisor.AboutNotification(ctx, n.Collection)...)
	return nil
}

type notifyTestCmd struct{ notifyID }

func (c notifyTestCmd) Run(ctx context.Context, p Process, a *app.App) error {
	if err := a.Notify.Test(ctx, c.ID); err != nil {
		return err
	}
	p.printMessage("The test was delivered.")
	return nil
}

type notifyRotateCmd struct{ notifyID }

func (c notifyRotateCmd) Run(ctx context.Context, p Process, a *app.App) error {
	secret, err := a.Notify.Rotate(ctx, c.ID)
	if err != nil {
		return err
	}
	p.printMessage("Give the receiver this secret within a day. Until then, the old one works too.")
	return p.printResult(secret)
}

type notifyResumeCmd struct{ notifyID }

func (c notifyResumeCmd) Run(ctx context.Context, p Process, a *app.App) error {
	undelivered, err := a.Notify.Undelivered(ctx, c.ID)
	if err != nil {
		return err
	}
	if err := a.Notify.Resume(ctx, c.ID); err != nil {
		return err
	}
	p.printMessage("Resumed the notification. Deliveries still waiting: %d.", undelivered)
	return nil
}

type notifyListCmd struct{}

func (notifyListCmd) Run(ctx context.Context, p Process, a *app.App) error {
	notifications, err := a.Notify.Notifications(ctx)
	if err != nil {
		return err
	}
	const header = "ID\tCOLLECTION\tKIND\tTO\tSETTINGS\tSTATE"
	return printTable(p, header, notifications, func(n interfaces.Notification) []string {
		state := backoffState(n.Backoff, a.Config().TimeZone)
		return []string{n.ID, n.Collection, string(n.Channel), n.ShownTarget, cmp.Or(n.Flags(), "-"), state}
	})
}

func backoffState(backoff interfaces.Backoff, zone *time.Location) string {
	if backoff.Failures == 0 {
		return "active"
	}
	state := "failing"
	if backoff.Paused {
		state = "paused"
	} else if backoff.NextTry.After(time.Now()) {
		state = "resting until " + formatTime(backoff.NextTry, zone)
	}
	if backoff.Reason != "" {
		state += ": " + backoff.Reason
	}
	return state
}

type notifyDeleteCmd struct{ notifyID }

func (c notifyDeleteCmd) Run(ctx context.Context, p Process, a *app.App) error {
	undelivered, err := a.Notify.Undelivered(ctx, c.ID)
	if err != nil {
		return err
	}
	if err := a.Notify.Delete(ctx, c.ID); err != nil {
		return err
	}
	p.printMessage("Deleted the notification. Deliveries dropped with it: %d.", undelivered)
	return nil
}

type notifyReceiver struct {
	Email   []string `help:"Mail each record here. Repeatable." sep:"none" xor:"to" placeholder:"EMAIL"`
	Webhook *string  `help:"Post each record here, signed." xor:"to" placeholder:"URL"`
	Slack   *string  `help:"Post each record to this Slack webhook." xor:"to" placeholder:"URL"`
	Discord *string  `help:"Post each record to this Discord webhook." xor:"to" placeholder:"URL"`
	Request *string  `help:"Run this saved request, filled from each record." xor:"to" placeholder:"NAME"`
}

func (r notifyReceiver) receiver() interfaces.Receiver {
	for channel, target := range map[interfaces.Channel]*string{
		interfaces.ByWebhook: r.Webhook, interfaces.BySlack: r.Slack,
		interfaces.ByDiscord: r.Discord, interfaces.ByRequest: r.Request,
	} {
		if target != nil {
			return interfaces.Receiver{Channel: channel, Targets: []string{*target}}
		}
	}
	return interfaces.Receiver{Channel: interfaces.ByEmail, Targets: r.Email}
}

type notifySettings struct {
	When []string `help:"Only records with this value. Repeatable: all must match." sep:"none" placeholder:"FIELD=VALUE"`

	Subject  *string `help:"The mail's subject. It may have {{placeholders}}." placeholder:"TEXT"`
	FromName *string `help:"The name that the mail comes from." placeholder:"TEXT"`
	Digest   *string `help:"Send one mail for each day or week." placeholder:"daily|weekly"`

	AcceptRedirect *bool `help:"Count a redirect as a success, as Google Apps Script needs." negatable:""`
}

func (s notifySettings) change() interfaces.NotifyChange {
	return interfaces.NotifyChange{
		When: s.When, Subject: s.Subject, FromName: s.FromName, Digest: s.Digest, AcceptRedirect: s.AcceptRedirect,
	}
}
