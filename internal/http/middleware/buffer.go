package middleware

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"os"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/http/respond"
	"github.com/vvv-forms/vvv/internal/lib/budget"
)

// bodyCopies is how often a body is in memory, as it is read, decoded, stored and sent back.
const bodyCopies = 4

// BufferBody reads a body that is no form into memory, so that a slow sender holds no throttle slot.
func BufferBody(maxLength int64) Middleware {
	return func(next http.Handler) http.Handler {
		return respond.Handler(func(w http.ResponseWriter, r *http.Request) error {
			body, err := readWhole(r, maxLength)
			if err != nil {
				abandonBody(w, r)
				return err
			}
			r.Body = io.NopCloser(bytes.NewReader(body))
			next.ServeHTTP(w, r)
			return nil
		})
	}
}

func readWhole(r *http.Request, maxLength int64) ([]byte, error) {
	length := r.ContentLength
	if length > maxLength {
		return nil, bodyTooLarge(maxLength)
	}
	if length < 0 {
		length = maxLength
	}
	if err := request.From(r).Memory.ReserveMemory(r.Context(), bodyCopies*length, budgetTimeout); err != nil {
		return nil, err
	}
	body, err := io.ReadAll(io.LimitReader(r.Body, maxLength+1))
	switch {
	case errors.Is(err, budget.ErrOverBudget):
		return nil, err
	case errors.Is(err, os.ErrDeadlineExceeded):
		return nil, apperr.FieldErrorf(apperr.Stalled, "body", "invalid body: it stopped arriving")
	case err != nil:
		return nil, apperr.InvalidField("body", "it is cut short")
	case int64(len(body)) > maxLength:
		return nil, bodyTooLarge(maxLength)
	}
	return body, nil
}

func bodyTooLarge(maxLength int64) error {
	return apperr.FieldErrorf(apperr.TooLarge, "body",
		"body too large: with its data and note, it may have %d bytes at most (APP_LIMITS_FORM_BYTES)", maxLength)
}
