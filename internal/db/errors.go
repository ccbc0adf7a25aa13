package db

import (
	"database/sql"
	"errors"
	"regexp"
	"strings"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
)

// ReadError hides a driver's error behind one that is safe to show.
func ReadError(err error) error {
	return unavailable(err, "the database cannot be read just now. Please try again")
}

// RowError is ReadError for a query of one row, which is called what when absent.
func RowError(err error, what string) error {
	if errors.Is(err, sql.ErrNoRows) {
		return apperr.Errorf(apperr.NotFound, "no such %s", what)
	}
	return ReadError(err)
}

// Changed is the error of a statement that had to change a row, called what.
func Changed(what string) func(rows int64, err error) error {
	return func(rows int64, err error) error {
		if err == nil && rows == 0 {
			return RowError(sql.ErrNoRows, what)
		}
		return err
	}
}

func unavailable(err error, message string) error {
	if err == nil || !apperr.Is(err, apperr.Internal) {
		return err
	}
	return &apperr.Error{
		Code: apperr.Unavailable, Message: message, RetryAfter: 5 * time.Second, Cause: brief{error: err},
	}
}

// statementInError is how SQLite's driver begins an error: with all of the statement, which can be thousands of
// characters long.
var statementInError = regexp.MustCompile(`(?s)failed to execute query (?:-- name: (\w+))?.*\nerror code = \d+: `)

// brief leaves only the name of a statement in its error.
type brief struct{ error }

func (b brief) Error() string {
	return strings.TrimLeft(statementInError.ReplaceAllString(b.error.Error(), "$1: "), ": ")
}

func (b brief) Unwrap() error { return b.error }
