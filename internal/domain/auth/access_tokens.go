package auth

import (
	"context"
	"crypto/rand"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/grant"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/calendar"
	"github.com/vvv-forms/vvv/internal/naming"
)

var (
	errNotAToken    = apperr.Errorf(apperr.NotFound, "no such token")
	errTokenExpired = apperr.Errorf(apperr.Unauthorized, "unauthorized: the token has expired")
)

// AccessTokens implements interfaces.TokenService.
type AccessTokens struct {
	Owner       *Token
	Repo        interfaces.TokenRepository
	Collections interfaces.CollectionService
	Events      interfaces.EventLog
	// TimeZone is that of an expiry that names none.
	TimeZone *time.Location
}

var _ interfaces.TokenService = AccessTokens{}

// CreateToken implements interfaces.TokenService.
func (s AccessTokens) CreateToken(
	ctx context.Context, who string, asked interfaces.NewAccessToken,
) (interfaces.CreatedToken, error) {
	token, err := s.parse(asked)
	if err != nil {
		return interfaces.CreatedToken{}, err
	}
	value := grant.NewAccessToken()
	stored := interfaces.StoredToken{AccessToken: token, ID: rand.Text(), Digest: grant.Digest(value)}
	if err := s.Repo.CreateToken(ctx, stored); err != nil {
		return interfaces.CreatedToken{}, err
	}
	may := "read " + strings.Join(token.Collections, ", ")
	if token.Deploy {
		may = "deploy"
	} else if token.Write {
		may = "read and change " + strings.Join(token.Collections, ", ")
	}
	s.Events.Note(ctx, interfaces.EventAccess, who, fmt.Sprintf("made the token %s, which may %s", token.Name, may))
	return interfaces.CreatedToken{AccessToken: token, Value: value, Warnings: s.warnings(ctx, token)}, nil
}

func (s AccessTokens) parse(asked interfaces.NewAccessToken) (token interfaces.AccessToken, err error) {
	token = interfaces.AccessToken{Write: asked.Write, Deploy: asked.Deploy, Created: s.Owner.now()}
	if token.Name, err = naming.ParseName("token name", asked.Name); err != nil {
		return token, err
	}
	if asked.Deploy && (asked.Write || len(asked.Collections) > 0) {
		return token, apperr.Errorf(apperr.Invalid,
			"invalid token: one that deploys can do nothing else, so make another for the collections")
	}
	if !asked.Deploy && len(asked.Collections) == 0 {
		return token, apperr.Errorf(apperr.Invalid, "invalid token: it needs at least one --collection, or --deploy")
	}
	for _, typed := range asked.Collections {
		collection, err := naming.ParseName("collection name", typed)
		if err != nil {
			return token, err
		}
		token.Collections = append(token.Collections, collection)
	}
	slices.Sort(token.Collections)
	token.Collections = slices.Compact(token.Collections)
	token.Expires, err = calendar.ParseDeadline("--expires", asked.Expires, token.Created.In(s.TimeZone))
	return token, err
}

func (s AccessTokens) warnings(ctx context.Context, token interfaces.AccessToken) (warnings []string) {
	for _, name := range token.Collections {
		if _, err := s.Collections.Collection(ctx, name); apperr.Is(err, apperr.NotFound) {
			warnings = append(warnings, fmt.Sprintf("there is no collection %q yet", name))
		}
	}
	if token.HasExpired(token.Created) {
		warnings = append(warnings, "the token has expired already")
	}
	return warnings
}

// Tokens implements interfaces.TokenService.
func (s AccessTokens) Tokens(ctx context.Context) ([]interfaces.AccessToken, error) {
	return s.Repo.Tokens(ctx)
}

// RevokeToken implements interfaces.TokenService.
func (s AccessTokens) RevokeToken(ctx context.Context, who, name string) error {
	name = strings.ToLower(name)
	if err := s.Repo.DeleteToken(ctx, name); err != nil {
		return err
	}
	s.Events.Note(ctx, interfaces.EventAccess, who, "revoked the token "+name)
	return nil
}

// identify gives whose access token or JWT a credential is. Anything else is NotFound.
func (s AccessTokens) identify(ctx context.Context, credential string) (interfaces.Caller, error) {
	find := s.byValue
	if strings.HasPrefix(credential, grant.JWTPrefix) {
		find = s.byJWT
	}
	token, err := find(ctx, credential)
	if err != nil {
		return interfaces.Caller{}, err
	}
	if token.HasExpired(s.Owner.now()) {
		return interfaces.Caller{}, errTokenExpired
	}
	return interfaces.Caller{
		Kind: interfaces.AsToken, Name: token.Name, Collections: token.Collections, Write: token.Write,
		Deploy: token.Deploy,
	}, nil
}

func (s AccessTokens) byValue(ctx context.Context, value string) (interfaces.StoredToken, error) {
	if !strings.HasPrefix(value, grant.AccessTokenPrefix) {
		return interfaces.StoredToken{}, errNotAToken
	}
	return s.Repo.TokenByDigest(ctx, grant.Digest(value))
}
