package forms

import (
	"context"
	"slices"
	"strings"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
	"github.com/vvv-forms/vvv/internal/outbound"
)

func (s Service) admitCall(sub *submission) (step, error) {
	saved, err := s.savedRequestName(sub.Control)
	if err != nil {
		return nil, err
	}
	return func(ctx context.Context) error {
		return s.charged(sub, func() error { return s.call(ctx, sub, saved) })
	}, s.permit(sub, interfaces.ActionCall, saved, sub.Data)
}

func (s Service) call(ctx context.Context, sub *submission, saved string) (err error) {
	var reply *outbound.Reply
	if saved != "" {
		reply, err = s.Requests.Run(ctx, saved, sub.Data, outbound.FollowSameOrigin)
	} else {
		reply, err = s.Gateway.Call(ctx, freeCall(sub.Control))
	}
	if err == nil {
		sub.outcome.Reply = visibleReply(sub.key, reply)
	}
	return err
}

var freeCallFields = []string{formdata.FieldMethod, formdata.FieldURI, formdata.FieldBody}

// savedRequestName is "" for a free-form call.
func (s Service) savedRequestName(control formdata.Control) (string, error) {
	if !control.Has(formdata.FieldRequest) {
		return "", nil
	}
	if s.Requests == nil {
		return "", apperr.Errorf(apperr.Invalid,
			"invalid %s: this program has no saved requests", formdata.FieldRequest)
	}
	for _, f := range control {
		if strings.HasPrefix(f.Name, formdata.FieldHeader) || slices.Contains(freeCallFields, f.Name) {
			return "", apperr.Errorf(apperr.Invalid, "%s cannot be mixed with %.80q", formdata.FieldRequest, f.Name)
		}
	}
	return naming.ParseName(formdata.FieldRequest, control.Get(formdata.FieldRequest))
}

func freeCall(control formdata.Control) outbound.Call {
	call := outbound.Call{Method: control.Get(formdata.FieldMethod), URI: control.Get(formdata.FieldURI)}
	for _, f := range control {
		if name, ok := strings.CutPrefix(f.Name, formdata.FieldHeader); ok {
			call.Headers = append(call.Headers, formdata.Field{Name: name, Value: f.Value})
		}
	}
	if body, _ := formdata.Fields(control).Find(formdata.FieldBody); body.File != nil {
		call.Body = body.File.Reader()
	} else {
		call.Body = outbound.TextBody(body.Value)
	}
	return call
}
