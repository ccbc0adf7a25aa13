package cli

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"strings"
	"time"

	"github.com/vvv-forms/vvv/internal/app"
	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

type userCmd struct {
	Add    userAddCmd    `cmd:"" help:"Add a person, and print their invitation link. It works once, and for 7 days."`
	List   userListCmd   `cmd:"" help:"List the people."`
	Set    userSetCmd    `cmd:"" help:"Change what a person may do, at once."`
	Invite userInviteCmd `cmd:"" help:"Print a new link, where a person sets a password."`
	Remove userRemoveCmd `cmd:"" help:"Remove a person: sign them out at once, and stop their mail."`
}

type userAddCmd struct {
	Email      string   `arg:"" help:"Their email address."`
	Collection []string `help:"A collection that is theirs. Repeatable." placeholder:"C"`
	ReadOnly   bool     `help:"They may read and export, but change nothing."`
	Admin      bool     `help:"Instead of collections: they may do everything that the owner can."`
}

func (c userAddCmd) Run(ctx context.Context, p Process, a *app.App) error {
	if err := a.Forms.Discover(ctx); err != nil { // so that a declared form's collection exists
		return err
	}
	role := interfaces.Role{Admin: c.Admin, Collections: c.Collection, ReadOnly: c.ReadOnly}
	invitation, err := a.People.AddPerson(ctx, interfaces.CommandLine, c.Email, role)
	if err != nil {
		return err
	}
	return p.printInvitation(invitation, a.Config().PublicURL)
}

func (p Process) printInvitation(invitation interfaces.Invitation, publicURL *url.URL) error {
	p.warn(invitation.Warnings...)
	if publicURL == nil {
		p.printNote("APP_PUBLIC_URL is not set, so the link may work on this machine only")
	}
	if publicURL != nil && strings.HasSuffix(publicURL.Hostname(), config.LocalSuffix) {
		p.printNote("the site has no domain, so the link works on this machine only")
	}
	if invitation.Mailed {
		p.printNote("the link was also mailed to " + invitation.Email)
	}
	return p.printResult(invitation.Link)
}

type userListCmd struct{}

func (userListCmd) Run(ctx context.Context, p Process, a *app.App) error {
	people, err := a.People.People(ctx)
	if err != nil {
		return err
	}
	zone := a.Config().TimeZone
	heading := "EMAIL\tROLE\tCOLLECTIONS\tPASSWORD\tLAST SIGN-IN"
	return printTable(p, heading, people, func(person interfaces.Person) []string {
		role := "read and change"
		collections := cmp.Or(strings.Join(person.Collections, ","), "none")
		if person.Admin {
			role = "admin"
			collections = "all"
		} else if person.ReadOnly {
			role = "read-only"
		}
		lastSignIn := formatTime(person.LastSignIn, zone)
		return []string{person.Email, role, collections, passwordStatus(person, zone), lastSignIn}
	})
}

func passwordStatus(person interfaces.Person, zone *time.Location) string {
	switch {
	case person.PasswordHash != "":
		return "set"
	case person.InvitedUntil.After(time.Now()):
		return "invited until " + formatTime(person.InvitedUntil, zone)
	}
	return "invitation expired"
}

type userSetCmd struct {
	Email      string   `arg:"" help:"Their email address."`
	Collection []string `help:"A collection that is theirs. Repeatable. These replace the ones that they had." placeholder:"C"`
	ReadOnly   *bool    `negatable:"" help:"They may read and export, but change nothing."`
	Admin      *bool    `negatable:"" help:"Instead of collections: they may do everything that the owner can."`
}

func (c userSetCmd) Run(ctx context.Context, p Process, a *app.App) error {
	if c.Collection == nil && c.ReadOnly == nil && c.Admin == nil {
		return errors.New("nothing to change: give --collection, --read-only, --no-read-only or --admin")
	}
	if err := a.Forms.Discover(ctx); err != nil {
		return err
	}
	change := interfaces.RoleChange{Admin: c.Admin, Collections: c.Collection, ReadOnly: c.ReadOnly}
	warnings, err := a.People.ChangePerson(ctx, interfaces.CommandLine, c.Email, change)
	p.warn(warnings...)
	return err
}

type userInviteCmd struct {
	Email string `arg:"" help:"Their email address."`
}

func (c userInviteCmd) Run(ctx context.Context, p Process, a *app.App) error {
	invitation, err := a.People.Invite(ctx, interfaces.CommandLine, c.Email)
	if err != nil {
		return err
	}
	return p.printInvitation(invitation, a.Config().PublicURL)
}

type userRemoveCmd struct {
	Email string `arg:"" help:"Their email address."`
}

func (c userRemoveCmd) Run(ctx context.Context, p Process, a *app.App) error {
	warnings, err := a.People.RemovePerson(ctx, interfaces.CommandLine, c.Email)
	p.warn(warnings...)
	return err
}
