package auth

import (
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"errors"
	"net/netip"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

const jwtLifetime = 15 * time.Minute

var (
	jwtMethod = jwt.SigningMethodHS256

	errJWTExpired  = apperr.Errorf(apperr.Unauthorized, "unauthorized: the JWT has expired; get a new one")
	errWrongClient = apperr.Errorf(apperr.Unauthorized,
		"unauthorized: the client ID and secret must be the name and value of an access token")
)

// IssueJWT implements interfaces.TokenService.
func (s AccessTokens) IssueJWT(ctx context.Context, name, value string, client netip.Addr) (interfaces.JWT, error) {
	token, err := s.byValue(ctx, value)
	if apperr.Is(err, apperr.NotFound) {
		return interfaces.JWT{}, cmp.Or[error](s.Owner.try(client, false), errWrongClient)
	}
	if err != nil {
		return interfaces.JWT{}, err
	}
	if token.Name != strings.ToLower(name) {
		return interfaces.JWT{}, errWrongClient
	}
	if token.Deploy {
		return interfaces.JWT{}, apperr.Errorf(apperr.Unauthorized, "unauthorized: "+onlyDeploys)
	}
	// A JWT counts in whole seconds.
	now := s.Owner.now().Truncate(time.Second)
	expires := now.Add(jwtLifetime)
	if token.HasExpired(expires) {
		expires = token.Expires.Truncate(time.Second)
	}
	if !expires.After(now) {
		return interfaces.JWT{}, errTokenExpired
	}
	claims := jwt.RegisteredClaims{
		Subject: token.Name, IssuedAt: jwt.NewNumericDate(now), ExpiresAt: jwt.NewNumericDate(expires),
	}
	signed, err := jwt.NewWithClaims(jwtMethod, claims).SignedString(s.jwtKey(token))
	return interfaces.JWT{Value: signed, Lifetime: expires.Sub(now)}, err
}

// jwtKey needs the owner's token, which no backup has, and the row's ID, which no program has.
// So a JWT dies with its row, and is of no help in guessing the owner's token.
func (s AccessTokens) jwtKey(token interfaces.StoredToken) []byte {
	mac := hmac.New(sha256.New, s.Owner.digest[:])
	mac.Write([]byte("JWT key of " + token.ID))
	return mac.Sum(nil)
}

// byJWT gives the token that a JWT stands for, as it is now.
func (s AccessTokens) byJWT(ctx context.Context, signed string) (interfaces.StoredToken, error) {
	var claims jwt.RegisteredClaims
	var token interfaces.StoredToken
	var readErr error
	findKey := func(*jwt.Token) (any, error) {
		token, readErr = s.Repo.TokenByName(ctx, claims.Subject)
		return s.jwtKey(token), readErr
	}
	_, err := jwt.ParseWithClaims(signed, &claims, findKey,
		jwt.WithValidMethods([]string{jwtMethod.Alg()}), jwt.WithStrictDecoding(),
		jwt.WithExpirationRequired(), jwt.WithTimeFunc(s.Owner.now))
	switch {
	case readErr != nil:
		return interfaces.StoredToken{}, readErr
	case errors.Is(err, jwt.ErrTokenExpired):
		return interfaces.StoredToken{}, errJWTExpired
	case err != nil:
		return interfaces.StoredToken{}, errNotAToken
	}
	return token, nil
}
