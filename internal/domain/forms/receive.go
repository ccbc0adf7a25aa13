package forms

import (
	"context"
	"strings"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/htmlform"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

var (
	errClosed = apperr.Errorf(apperr.Gone, "this form is closed")
	errFull   = &apperr.Error{Code: apperr.Gone, Reason: apperr.FormFull, Message: "this form is full"}
	errBlank  = &apperr.Error{Code: apperr.Invalid, Reason: apperr.NothingFilledIn, Message: "nothing was filled in"}
	errBroken = apperr.Errorf(apperr.BrokenRule, "a field breaks a rule of the form")
)

// receive runs a submission to a Form.
func (s Service) receive(ctx context.Context, sub *submission, v *visit) error {
	if err := checkFormControl(sub.Control); err != nil {
		return err
	}
	if v.form.Key.Value == "" { // it is blocked or deleted
		return checkOpen(v)
	}
	attempt := interfaces.Attempt{
		Action: interfaces.ActionPush, Target: v.form.Name, Fields: v.Typed,
		Client: sub.Client, Origin: sub.site.foreignOrigin(),
	}
	if err := s.Guard.Admit(&v.form.Key, attempt); err != nil {
		return err
	}
	if err := checkOpen(v); err != nil {
		return err
	}
	if err := checkRules(v); err != nil {
		return s.unlessFull(ctx, v, err)
	}
	// Their rules are checked, but passwords are never stored, and so never mailed.
	v.Typed = v.Typed.Without(v.Passwords...)
	if !v.Typed.IsFilledIn() {
		return errBlank
	}
	attempt.Fields = v.Typed
	push := sub.newPush(v.form.Name, v.Typed, versionsOf(v.form, v.arrived))
	push.Keep = true
	push.Max = v.form.Max
	if s.Mailer.CanMail() { // one that waited for SMTP would only puzzle its visitor
		push.Ack = v.form.Ack
	}
	if err := s.screen(ctx, sub, v, &push); err != nil {
		return err
	}
	if err := s.store(ctx, v, attempt, push); err != nil {
		return v.explainCaptcha(err)
	}
	sub.outcome.Redirect = sub.nextPage(v)
	return nil
}

// store charges the daily limits for a good submission. Spam has an allowance of its own.
func (s Service) store(ctx context.Context, v *visit, attempt interfaces.Attempt, push interfaces.Push) error {
	if push.Spam {
		_, err := s.Store.Push(ctx, push)
		return err
	}
	settle, err := s.Guard.Charge(&v.form.Key, attempt)
	if err != nil {
		return err
	}
	_, err = s.Store.Push(ctx, push)
	settle(err == nil)
	return err
}

// checkFormControl sees to it that a form only receives, and only into its own collection.
func checkFormControl(control formdata.Control) error {
	for _, f := range control {
		isPush := strings.EqualFold(strings.TrimSpace(f.Value), string(interfaces.ActionPush))
		if f.Name == formdata.FieldAction && !isPush || f.Name == formdata.FieldCollection ||
			strings.HasPrefix(f.Name, "VENI_") {
			return apperr.Errorf(apperr.Invalid, "a form can only receive: it cannot be sent with this %.80q", f.Name)
		}
	}
	return checkControl(control)
}

// checkOpen refuses a form that is closed. Its places are counted later, as the record is stored.
func checkOpen(v *visit) error {
	switch stateOf(v.form, v.arrived) {
	case interfaces.FormOpen:
		return nil
	case interfaces.FormBlocked:
		return apperr.Errorf(apperr.Conflict,
			"the form %q is not ready: its collection is used for something else, "+
				"and vvv form add lets it store there", v.form.Name)
	}
	return errClosed
}

// unlessFull sees to it that nobody corrects a form only to hear that it is full.
func (s Service) unlessFull(ctx context.Context, v *visit, refusal error) error {
	if v.form.Max == nil {
		return refusal
	}
	if records, err := s.Forms.countRecords(ctx, v.form.Name); err != nil || records < *v.form.Max {
		return refusal
	}
	v.Problems = nil
	return errFull
}

// checkRules accepts what is right for any version of the form.
// A refusal is told by the visitor's own page where that is known, and else by the nearest version.
func checkRules(v *visit) error {
	if !v.Typed.IsFilledIn() {
		return errBlank
	}
	var nearest []htmlform.Problem
	for _, version := range rulesOf(v.form, v.arrived) {
		problems := version.Check(v.Typed)
		if len(problems) == 0 {
			return nil
		}
		if nearest == nil || len(problems) < len(nearest) {
			nearest = problems
		}
	}
	if nearest != nil && v.onPage != nil {
		nearest = v.onPage.Check(v.Typed)
	}
	if len(nearest) == 0 {
		return nil
	}
	v.Problems = nearest
	return errBroken
}
