package interfaces

import (
	"context"
	"time"

	"github.com/vvv-forms/vvv/internal/grant"
)

// Caller is who makes a request. The zero Caller is nobody.
type Caller struct {
	Kind CallerKind
	// Name is a person's email address, or the name of a token or key.
	Name string
	// Admin gives a person all that the owner has.
	Admin bool
	// Collections are a person's or a token's. Write lets them change those too.
	Collections []string
	Write       bool
	// Deploy is a token's only right, if it has it.
	Deploy bool
	// Grants are a key's.
	Grants grant.Grants
}

// CallerKind is how a Caller proved who they are.
type CallerKind string

// The kinds of caller.
const (
	AsOwner  CallerKind = "owner"
	AsPerson CallerKind = "person"
	AsToken  CallerKind = "token"
	AsKey    CallerKind = "key"
)

// Label is how records and events name a caller.
func (c Caller) Label() string {
	switch c.Kind {
	case AsOwner:
		return "the owner"
	case AsPerson:
		return c.Name
	}
	return "the " + string(c.Kind) + " " + c.Name
}

// Right is something that a Caller may want to do.
type Right string

// The rights.
const (
	// RightEnter is for the pages and lists that show each caller only what is theirs.
	RightEnter Right = "enter"
	// RightRead is to list, search, sum up, export and download a collection's records.
	RightRead Right = "read"
	// RightChange is to mark, note, edit and delete them.
	RightChange Right = "change"
	RightPull   Right = "pull"
	RightPush   Right = "push"
	// RightDeploy is to publish the site, list its deploys and roll back.
	RightDeploy Right = "deploy"
	// RightHost is to see, add and enter the server's other sites. No admin has it.
	RightHost Right = "host"
	// RightAdminister is for all else.
	RightAdminister Right = "administer"
)

// Authorizer is the one place that decides who may do what.
type Authorizer interface {
	// Authorize answers "may this caller do this to that collection?". The collection is "" where none is concerned.
	// To a person or token, one that is not theirs is NotFound, as one that does not exist is.
	Authorize(caller Caller, right Right, collection string) error
	// Readable leaves of some collections those that the caller may read.
	Readable(caller Caller, collections []Collection) []Collection
}

// EventKind is what an Event is about.
type EventKind string

// The kinds of event.
const (
	EventSignIn  EventKind = "sign-in"
	EventAccess  EventKind = "access"
	EventExport  EventKind = "export"
	EventErasure EventKind = "erasure"
	EventDeploy  EventKind = "deploy"
)

// Event is something that the owner may want to know was done.
type Event struct {
	Time time.Time
	Kind EventKind
	// Who is a Caller's Label, or the command line.
	Who string
	// Detail is a phrase. It holds no secret, and nothing that a visitor sent.
	Detail string
}

// EventLog keeps the recent events.
type EventLog interface {
	// Note logs a failure to store the event, and does not stop what it is about.
	Note(ctx context.Context, kind EventKind, who, detail string)
	// Events gives the newest first.
	Events(ctx context.Context) ([]Event, error)
}
