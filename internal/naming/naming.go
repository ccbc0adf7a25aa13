// Package naming says what collections, keys, saved requests and records can be called.
package naming

import (
	"crypto/sha256"
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/vvv-forms/vvv/internal/apperr"
)

// ParseName checks and case-folds the name of a collection, key or saved request.
func ParseName(what, name string) (string, error) {
	const allowed = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_"
	if name == "" || len(name) > 64 || strings.Trim(name, allowed) != "" {
		return "", apperr.Errorf(apperr.Invalid, "invalid %s: use 1 to 64 of a-z, 0-9, - and _", what)
	}
	return strings.ToLower(name), nil
}

// DefaultCollection takes the records of a form that names none.
const DefaultCollection = "default"

// ParseCollection is ParseName with a default.
func ParseCollection(name string) (string, error) {
	if name == "" {
		return DefaultCollection, nil
	}
	return ParseName("collection name (VIDI_COLLECTION)", name)
}

// FormName gives the collection for a form's name as a page spells it: "Contact Form" stores into contact-form.
// Where letters are lost, a hash of the name keeps different names apart. It is "" for a blank name.
func FormName(spelling string) string {
	spelling = strings.TrimSpace(spelling)
	if name, err := ParseName("", spelling); err == nil || spelling == "" {
		return name
	}
	plain := strings.ToLower(norm.NFKD.String(spelling))
	lossy := false
	words := strings.Fields(strings.Map(func(r rune) rune {
		switch {
		case unicode.Is(unicode.Mn, r):
			return -1
		case r >= 'a' && r <= 'z', r >= '0' && r <= '9', r == '_':
			return r
		case unicode.IsLetter(r), unicode.IsNumber(r):
			lossy = true
		}
		return ' '
	}, strings.ReplaceAll(plain, "ß", "ss")))
	name := strings.Join(words, "-")
	switch {
	case name == "":
		name = "form"
	case !lossy && len(name) <= 64:
		return name
	}
	return fmt.Sprintf("%.55s-%.4x", name, sha256.Sum256([]byte(plain)))
}
