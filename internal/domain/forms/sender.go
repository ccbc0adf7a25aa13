package forms

import (
	"fmt"
	"slices"

	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/htmlform"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/mail/contact"
)

// newPush tells the store who is sending, so that it can know a repeat. versions is the form's HTML, if it has any.
func (sub *submission) newPush(collection string, fields formdata.Fields, versions []htmlform.Form) interfaces.Push {
	push := interfaces.Push{
		Collection: collection, Fields: fields, IdempotencyKey: sub.IdempotencyKey,
		Origin: interfaces.FromToken, Approved: sub.caller.Kind == interfaces.AsOwner,
	}
	if sub.key == nil {
		return push // a program with a token may pass on many people's equal answers
	}
	push.Origin = interfaces.FromVisitor
	// One that sends an Idempotency-Key says for itself what is a repeat.
	if sub.IdempotencyKey == "" && namesSender(fields, versions) {
		push.Sender = fmt.Sprint(sub.Client, " ", sub.Browser)
	}
	return push
}

// namesSender is false for an anonymous answer, which a whole class may send from one network.
// A name that is picked or hidden may be a candidate's, or the poll's own.
func namesSender(fields formdata.Fields, versions []htmlform.Form) bool {
	for _, version := range versions {
		for _, c := range version.Controls {
			if slices.Contains([]string{"hidden", "radio", "checkbox", "select", "submit"}, c.Type) {
				fields = fields.Without(c.Name)
			}
		}
	}
	return contact.Of(fields).Sender() != ""
}
