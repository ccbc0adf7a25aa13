package interfaces

import (
	"context"
	"net/netip"
	"time"

	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/grant"
)

// Key stands in for the owner's token on a public page.
type Key struct {
	Name  string
	Value string
	grant.Grants
	Created time.Time
	Usage   Usage
}

// Usage is what a key has been doing.
type Usage struct {
	// Day is the UTC day, counted from 1970, that Uses and FileBytes are for.
	Day       int64
	Uses      int64
	FileBytes int64
	LastUsed  time.Time
}

// Action is one of the things that a form can ask for.
type Action string

// The actions, as the log and the metrics name them.
const (
	ActionPush Action = "push"
	ActionPull Action = "pull"
	ActionCall Action = "call"
)

// Attempt is a form as the guard sees it.
type Attempt struct {
	Action Action
	// Target is the collection or saved request that the form names, if any.
	Target string
	Fields formdata.Fields
	Spam   bool
	Client netip.Addr
	// Origin is the site of the form's page, or "" for vvv's own or none.
	Origin string
}

// Settle ends an attempt that was charged. Only an accepted one uses the key's daily limits.
type Settle func(accepted bool)

// SignIn is someone's stay in the console.
type SignIn struct {
	Caller Caller
	Cookie string
	// CSRFToken must come with every request that a page of the site could have made.
	CSRFToken string
	Expires   time.Time
	// BrowserMark outlasts a person's sign-in. A browser that shows it is not slowed by strangers' guesses.
	BrowserMark string
}

// Guard is VICI.
type Guard interface {
	Authorizer
	// Identify gives who sent a form. The Key is nil for the owner's token and for an access token.
	Identify(ctx context.Context, credential string, client netip.Addr) (Caller, *Key, error)
	// Admit checks an attempt against a key's grants and its rate.
	Admit(key *Key, attempt Attempt) error
	// Charge holds a place in the key's daily limits for an attempt that was admitted.
	Charge(key *Key, attempt Attempt) (Settle, error)
	// RequireOwner fails for anything but the owner's token.
	RequireOwner(ctx context.Context, credential string, client netip.Addr) error
	// IdentifyBearer gives who is calling the API. There a key is a wrong token like any other.
	IdentifyBearer(ctx context.Context, bearer string, client netip.Addr) (Caller, error)
}

// KeyService manages form keys.
type KeyService interface {
	// CreateKey makes up a Value if there is none.
	CreateKey(ctx context.Context, key Key) (Key, error)
	// Keys has the forms' addresses too. Key, UpdateKey and RevokeKey refuse those.
	Keys(ctx context.Context) ([]Key, error)
	Key(ctx context.Context, name string) (Key, error)
	// UpdateKey replaces a key's grants. Its value and its usage stay.
	UpdateKey(ctx context.Context, name string, grants grant.Grants) (Key, error)
	RevokeKey(ctx context.Context, nameOrValue string) error
	// ServesOrigin reports whether any live key shares its answers with the origin.
	ServesOrigin(ctx context.Context, origin string) (bool, error)
}

// SignInService lets the owner and people into the console.
type SignInService interface {
	SignIn(ctx context.Context, token string, client netip.Addr) (SignIn, error)
	// SignInVerified is for an address that a provider has vouched for. One that is nobody's is Unauthorized.
	SignInVerified(ctx context.Context, email, provider string, client netip.Addr) (SignIn, error)
	// NewEntry gives a secret that signs the owner in once, within a minute.
	NewEntry(ctx context.Context) (string, error)
	// Enter uses such a secret up. One that is used, late or wrong is Gone.
	Enter(ctx context.Context, secret string, client netip.Addr) (SignIn, error)
	// Resume reads the Caller afresh. It fails as Unauthorized once the sign-in has ended or the token has changed.
	Resume(ctx context.Context, cookie string) (SignIn, error)
	SignOut(ctx context.Context, cookie string) error
}

// KeyRepository stores keys. What is absent is a NotFound error.
type KeyRepository interface {
	// CreateKey fails as Conflict if the name or the value is taken.
	CreateKey(ctx context.Context, key Key) error
	Key(ctx context.Context, value string) (Key, error)
	Keys(ctx context.Context) ([]Key, error)
	SetGrants(ctx context.Context, value string, grants grant.Grants) error
	DeleteKey(ctx context.Context, name string) error
	// AddUsage adds to what is stored, for each key's value.
	AddUsage(ctx context.Context, usage map[string]Usage) error
}

// Guesses slows those who guess at the password of a page.
type Guesses interface {
	// Try counts a wrong password. It fails while the client is locked out, whether or not the password is correct.
	Try(client netip.Addr, correct bool) error
}
