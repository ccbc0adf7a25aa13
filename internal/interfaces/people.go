package interfaces

import (
	"context"
	"net/netip"
	"slices"
	"time"
)

// CommandLine is who does what a command does, in an Event.
const CommandLine = "the command line"

// StillOwnerEmail follows the name of a person who is removed, and whose mail that cannot end.
const StillOwnerEmail = " is still APP_OWNER_EMAIL, and gets the mail of each form that has no other recipient: " +
	"change it in .env, and restart vvv"

// Role is what a person may do. An admin has no Collections, and is never ReadOnly.
type Role struct {
	Admin       bool
	Collections []string
	ReadOnly    bool
}

// Has reports whether a collection is theirs.
func (r Role) Has(collection string) bool {
	return r.Admin || slices.Contains(r.Collections, collection)
}

// RoleChange leaves as it is whatever is nil. Giving Collections to an admin makes them no admin.
type RoleChange struct {
	Admin       *bool
	Collections []string
	ReadOnly    *bool
}

// Person is someone besides the owner who may sign in.
type Person struct {
	// ID tells a person from an earlier one of the same address.
	ID string
	// Email is in lower case.
	Email string
	Role
	// PasswordHash is "" until they have set a password.
	PasswordHash string
	// InvitedUntil is when their invitation expires, or zero once they have set a password since.
	InvitedUntil        time.Time
	Created, LastSignIn time.Time
}

// Invitation is the only time that its link can be seen.
type Invitation struct {
	Email  string
	Link   string
	Mailed bool
	// Warnings are about a collection that does not exist, or a mail that failed.
	Warnings []string
}

// PeopleService manages people. who is a Caller's Label, or CommandLine. A change applies at once.
type PeopleService interface {
	AddPerson(ctx context.Context, who, email string, role Role) (Invitation, error)
	ChangePerson(ctx context.Context, who, email string, change RoleChange) (warnings []string, err error)
	// Invite ends any earlier invitation. A password works until the link is used.
	Invite(ctx context.Context, who, email string) (Invitation, error)
	// RemovePerson also ends their mail about records, as ChangePerson does for a collection that they lose.
	RemovePerson(ctx context.Context, who, email string) (warnings []string, err error)
	// IsOwnerEmail reports a person who gets the mail of APP_OWNER_EMAIL, which removing them cannot end.
	IsOwnerEmail(email string) bool
	Person(ctx context.Context, email string) (Person, error)
	People(ctx context.Context) ([]Person, error)
}

// PasswordTry is someone's claim to know a person's password.
type PasswordTry struct {
	Email, Password string
	Client          netip.Addr
	// BrowserMark is that of an earlier SignIn, or "".
	BrowserMark string
}

// PasswordService signs people in by password. Setting one ends all their sign-ins and links, and gives a new sign-in.
type PasswordService interface {
	// SignIn fails alike for a wrong password and an unknown address.
	SignIn(ctx context.Context, try PasswordTry) (SignIn, error)
	ChangePassword(ctx context.Context, current PasswordTry, password string) (SignIn, error)
	// LinkHolder gives the address that a link's secret is for, and does not use it up. A dead one is Gone.
	LinkHolder(ctx context.Context, secret string) (email string, err error)
	SetPassword(ctx context.Context, secret, password string, client netip.Addr) (SignIn, error)
	// RequestReset answers before it knows whether the address is anyone's.
	RequestReset(email string, client netip.Addr) error
}

// OIDCService signs in people who were added already, through an OpenID Connect provider.
type OIDCService interface {
	// Provider is the host name that people know it by, or "" if none is set up.
	Provider() string
	// Start stores nothing. The browser goes to the link, and keeps the secret for Finish.
	Start(ctx context.Context) (link, secret string, err error)
	// Finish works on any instance.
	Finish(ctx context.Context, secret string, answer OIDCAnswer, client netip.Addr) (SignIn, error)
	// Origin is where the provider sends people back to. A sign-in must begin there too, for its cookie's sake.
	Origin() string
}

// OIDCAnswer is what the provider sends a browser back with.
type OIDCAnswer struct {
	State, Code, Error string
}
