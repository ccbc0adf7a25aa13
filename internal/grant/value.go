package grant

import (
	"crypto/rand"
	"crypto/sha256"
	"regexp"
	"strings"
)

// NewValue makes up a key.
func NewValue() string { return "key_" + strings.ToLower(rand.Text()) }

// Digest is what keys are looked up by, since a credential may be the owner's
// token, mistyped, and a database may log its queries.
func Digest(value string) string {
	sum := sha256.Sum256([]byte(value))
	return string(sum[:])
}

// How access tokens and their JWTs begin. A key may begin so too.
const (
	AccessTokenPrefix = "vvv_"
	JWTPrefix         = "eyJ"
)

var accessTokenShape = regexp.MustCompile(AccessTokenPrefix + `[a-z2-7]{26,}|` + JWTPrefix + `[\w-]+\.[\w-]+\.[\w-]+`)

// NewAccessToken makes up an access token's value.
func NewAccessToken() string { return AccessTokenPrefix + strings.ToLower(rand.Text()) }

// HideAccessTokens replaces all that looks like an access token or a JWT.
func HideAccessTokens(text, replacement string) string {
	if !strings.Contains(text, AccessTokenPrefix) && !strings.Contains(text, JWTPrefix) {
		return text
	}
	return accessTokenShape.ReplaceAllLiteralString(text, replacement)
}
