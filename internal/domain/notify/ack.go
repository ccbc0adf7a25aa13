package notify

import (
	"context"
	"errors"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

const (
	// ackTries is few, since a visitor's address that is refused is most often mistyped or made up.
	ackTries = 4
	// ackLifetime keeps a long outage from ending in several days' acknowledgements at once.
	ackLifetime = 24 * time.Hour
)

// Acks sends the acknowledgements that saving a record has queued.
type Acks struct {
	Mailer     interfaces.Mailer
	Recipients func(ctx context.Context, collection string) (interfaces.Recipients, error)
}

var _ interfaces.Sender = Acks{}

// Check implements interfaces.Sender.
func (Acks) Check(context.Context, string) (string, error) {
	return "", apperr.Errorf(apperr.Invalid, "an acknowledgement is a setting of a form: see --ack-text")
}

// Send implements interfaces.Sender.
func (a Acks) Send(ctx context.Context, d interfaces.Delivery) error {
	if time.Since(d.Created) > ackLifetime {
		return interfaces.SendError{
			Err:   apperr.Errorf(apperr.Gone, "the acknowledgement was not sent: it is more than a day late"),
			Fault: interfaces.DeliveryFault,
		}
	}
	recipients, err := a.Recipients(ctx, d.Notification.Collection)
	if err != nil {
		return err
	}
	err = a.Mailer.SendLetter(ctx, interfaces.Letter{
		ID: d.ID, To: d.Fields.Get(interfaces.AckTo), ReplyTo: recipients.ReplyTo(), IsReply: true,
		Subject: d.Fields.Get(interfaces.AckSubject), Text: d.Fields.Get(interfaces.AckText) + "\n",
	})
	if err == nil || errors.Is(err, errSignIn) { // a refused sign-in delays all mail
		return err
	}
	// Any other failure of the server delays only this form's acknowledgements. One visitor's address delays nothing.
	failure := interfaces.SendError{Err: apperr.From(err), Fault: interfaces.DeliveryFault}
	if faultOf(err) == interfaces.MailServerFault {
		failure.Fault = interfaces.ReceiverFault
	}
	return failure
}

func isHopelessAck(d interfaces.Delivery, err error) bool {
	return d.Notification.Channel == interfaces.ToVisitor && faultOf(err) == interfaces.DeliveryFault &&
		d.Tries >= ackTries
}
