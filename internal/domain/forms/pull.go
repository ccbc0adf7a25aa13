package forms

import (
	"context"
	"strconv"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// maxPullLimit is the most matches that one PULL returns.
const maxPullLimit = 100

func (s Service) admitPull(sub *submission, collection string) (step, error) {
	return func(ctx context.Context) error {
		// A look-up that finds nothing counts too, or guessing would be free.
		return s.charged(sub, func() error { return s.match(ctx, sub, collection) })
	}, s.permit(sub, interfaces.ActionPull, collection, sub.Data)
}

func (s Service) match(ctx context.Context, sub *submission, collection string) error {
	limit, err := pullLimit(sub.Control)
	if err != nil {
		return err
	}
	pull := interfaces.Pull{Collection: collection, Fields: sub.Data, Limit: limit, Memory: sub.Memory}
	found, err := s.Matcher.Pull(ctx, visiblePull(sub.caller, sub.key, pull))
	if err != nil {
		return err
	}
	sub.outcome.Matches = visibleMatches(sub.key, found)
	sub.outcome.Listed = limit > 0
	if found.Truncated {
		sub.warn("the answer was cut after %d matches, because more would be too large", len(found.Best))
	}
	return nil
}

// pullLimit is 0 when the form asks for no list.
func pullLimit(control formdata.Control) (int, error) {
	text := control.Get(formdata.FieldLimit)
	if text == "" {
		return 0, nil
	}
	limit, err := strconv.Atoi(text)
	if err != nil || limit < 1 || limit > maxPullLimit {
		return 0, apperr.Errorf(apperr.Invalid, "invalid %s: use 1 to %d", formdata.FieldLimit, maxPullLimit)
	}
	return limit, nil
}
