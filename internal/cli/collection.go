package cli

import (
	"context"
	"fmt"
	"strings"

	"github.com/vvv-forms/vvv/internal/app"
	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

type collectionCmd struct {
	List   collectionListCmd   `cmd:"" help:"List the collections."`
	Set    collectionSetCmd    `cmd:"" help:"Change a collection's settings, and create it if it is missing."`
	Delete collectionDeleteCmd `cmd:"" help:"Delete a collection, with its records and their files."`
}

type collectionListCmd struct{}

func (collectionListCmd) Run(ctx context.Context, p Process, a *app.App) error {
	collections, err := a.Collections.Collections(ctx)
	if err != nil {
		return err
	}
	const header = "NAME\tRECORDS\tSPAM\tMATCH\tKEPT\tREPEATS\tMODERATED"
	return printTable(p, header, collections, func(c interfaces.Collection) []string {
		match := "exact"
		kept := "for ever"
		if c.Loose {
			match = "loose"
		}
		if c.KeepDays > 0 {
			kept = fmt.Sprint(c.KeepDays, " days")
		}
		moderated := "no"
		if c.Moderate {
			moderated = "yes"
		}
		if c.HasApproval() {
			moderated += fmt.Sprintf(", %d waiting", c.Unapproved)
		}
		return []string{c.Name, fmt.Sprint(c.Records), fmt.Sprint(c.Spam), match, kept, c.Repeats(), moderated}
	})
}

type collectionSetCmd struct {
	Name     string  `arg:"" help:"The collection."`
	Match    *string `help:"loose ignores letter case, surrounding spaces and Unicode form." enum:"exact,loose" placeholder:"exact|loose"`
	KeepDays *int64  `help:"Delete a record this many days after it was last received; 0 for never." placeholder:"N"`
	Repeats  *string `help:"keep stores equal submissions separately; merge counts them on one record." enum:"keep,merge" placeholder:"keep|merge"`
	Moderate *bool   `help:"Hide new records from keys and access tokens until they are approved." negatable:""`
}

func (c collectionSetCmd) Run(ctx context.Context, p Process, a *app.App) error {
	name, err := naming.ParseName("collection name", c.Name)
	if err != nil {
		return err
	}
	if err := a.Forms.Discover(ctx); err != nil { // so that a declared form's collection starts as keep
		return err
	}
	change := interfaces.CollectionChange{KeepDays: c.KeepDays, Moderate: c.Moderate}
	if c.Match != nil {
		change.Loose = new(*c.Match == "loose")
	}
	if c.Repeats != nil {
		change.KeepRepeats = new(*c.Repeats == interfaces.RepeatsKeep)
	}
	var expired int64
	if c.KeepDays != nil {
		if expired, err = a.Collections.CountExpired(ctx, name, *c.KeepDays); err != nil {
			return err
		}
	}
	before, lookupErr := a.Collections.Collection(ctx, name)
	if err := a.Collections.Configure(ctx, name, change); err != nil {
		return err
	}
	if apperr.Is(lookupErr, apperr.NotFound) {
		p.printMessage("There was no collection %s, so it was made.", name)
	}
	if c.Moderate != nil && *c.Moderate && !before.Moderate && before.Records > before.Unapproved {
		p.printMessage("The records that it has already stay approved: %d.", before.Records-before.Unapproved)
	}
	if c.Moderate != nil && !*c.Moderate && before.Unapproved > 0 {
		p.printMessage("The records that are not approved stay hidden until you approve them: %d.", before.Unapproved)
	}
	if expired > 0 {
		p.warn(fmt.Sprintf("records older than that, which the server deletes within seconds of running: %d", expired))
	}
	return nil
}

type collectionDeleteCmd struct {
	Name string `arg:"" help:"The collection."`
	Yes  bool   `help:"Do not ask first."`
}

func (c collectionDeleteCmd) Run(ctx context.Context, p Process, a *app.App) error {
	name, err := naming.ParseName("collection name", c.Name)
	if err != nil {
		return err
	}
	collection, err := a.Collections.Collection(ctx, name)
	if err != nil {
		return err
	}
	question := fmt.Sprintf("Delete %s, with its %s (%d unread) and %d in spam?",
		name, countOf(collection.Records, "record", "records"), collection.Unread, collection.Spam)
	if !c.Yes && !p.confirm(ctx, question) {
		return errNotConfirmed("deleted")
	}
	losing := strings.Join(a.Advisor.LosingAccess(ctx, name), ", ")
	deleted, err := a.Collections.DeleteCollection(ctx, name, collection.LastSeq)
	if err != nil {
		return err
	}
	if _, err := a.Collections.Collection(ctx, name); err == nil {
		p.printMessage("Emptied the collection %s. Records deleted, spam included: %d.", name, deleted)
		p.printMessage("It keeps its settings, such as moderation, for what arrives next.")
	} else {
		p.printMessage("Deleted the collection %s. Records deleted with it, spam included: %d.", name, deleted)
	}
	if losing != "" {
		detail := "deleted " + name + ", and so took it from " + losing
		a.Events.Note(ctx, interfaces.EventAccess, interfaces.CommandLine, detail)
		p.warn("these no longer have it, even if it is made again: " + losing +
			". Give it to a person with `vvv user set`; a token must be created again")
	}
	return nil
}
