package forms

import (
	"context"

	"github.com/vvv-forms/vvv/internal/interfaces"
)

func (s Service) push(ctx context.Context, sub *submission) error {
	collection, err := sub.collection()
	if err != nil {
		return err
	}
	sub.leaveOutExtras()
	settle, err := s.permit(sub, interfaces.ActionPush, collection)
	if err != nil {
		return err
	}
	push := sub.newPush(collection, sub.Data, nil)
	push.Spam = isSpam(sub.Control)
	id, err := s.Store.Push(ctx, push)
	settle(err == nil)
	if err != nil {
		return err
	}
	sub.outcome.Stored = sub.Data
	sub.outcome.File = visibleName(sub.key, id)
	sub.outcome.Redirect = sub.askedRedirect()
	return nil
}

// askedRedirect is where the form asks to go, if it may.
func (sub *submission) askedRedirect() string {
	asked := redirectAsked(sub.Control)
	if asked == "" {
		return ""
	}
	target, ok := sub.site.redirectTarget(sub.key, asked)
	if !ok {
		sub.warn("the redirect was not followed: its target is not on the form's own site")
		return ""
	}
	return target
}
