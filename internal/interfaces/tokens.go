package interfaces

import (
	"context"
	"net/netip"
	"time"
)

// AccessToken lets a program at some collections, or lets it deploy. Its value is shown once, and is not stored.
type AccessToken struct {
	Name        string
	Collections []string
	Write       bool
	// Deploy lets it deploy and roll back, and do nothing else.
	Deploy bool
	// Expires is zero for never.
	Expires time.Time
	Created time.Time
}

// HasExpired reports whether the token's time is over.
func (t AccessToken) HasExpired(now time.Time) bool {
	return !t.Expires.IsZero() && !now.Before(t.Expires)
}

// NewAccessToken is what the owner asks for, as it was typed.
type NewAccessToken struct {
	Name          string
	Collections   []string
	Write, Deploy bool
	Expires       string
}

// CreatedToken is a token at the one time when its value is known.
type CreatedToken struct {
	AccessToken
	Value string
	// Warnings tell of what may be a slip.
	Warnings []string
}

// JWT stands in for an access token for a short time.
type JWT struct {
	Value    string
	Lifetime time.Duration
}

// TokenService manages access tokens. who is for the EventLog.
type TokenService interface {
	CreateToken(ctx context.Context, who string, asked NewAccessToken) (CreatedToken, error)
	Tokens(ctx context.Context) ([]AccessToken, error)
	RevokeToken(ctx context.Context, who, name string) error
	// IssueJWT takes a token's name and value, and no other credential.
	IssueJWT(ctx context.Context, name, value string, client netip.Addr) (JWT, error)
}

// StoredToken is an access token's row.
type StoredToken struct {
	AccessToken
	// ID is random, and is never shown: the key of the token's JWTs depends on it.
	ID     string
	Digest string
}

// TokenRepository stores access tokens. What is absent is a NotFound error.
type TokenRepository interface {
	// CreateToken fails as Conflict if the name is taken.
	CreateToken(ctx context.Context, token StoredToken) error
	TokenByName(ctx context.Context, name string) (StoredToken, error)
	TokenByDigest(ctx context.Context, digest string) (StoredToken, error)
	Tokens(ctx context.Context) ([]AccessToken, error)
	DeleteToken(ctx context.Context, name string) error
}
