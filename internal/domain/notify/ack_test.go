package notify

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// failingMailer fails every letter with one fault.
type failingMailer interfaces.Fault

func (failingMailer) CanMail() bool { return true }

func (m failingMailer) SendLetter(context.Context, interfaces.Letter) error {
	return interfaces.SendError{Err: apperr.Errorf(apperr.Unreachable, "refused"), Fault: interfaces.Fault(m)}
}

func TestAFailedAcknowledgementDelaysNoOtherMail(t *testing.T) {
	for name, c := range map[string]struct {
		fault    interfaces.Fault
		age      time.Duration
		state    interfaces.DeliveryState
		backoffs string
	}{
		"a refused address": {fault: interfaces.ReceiverFault, state: interfaces.GivenUp},
		"a gone address":    {fault: interfaces.ReceiverGone, state: interfaces.GivenUp},
		"a failing server":  {fault: interfaces.MailServerFault, state: interfaces.Waiting, backoffs: "ack:contact"},
		"a day late":        {fault: interfaces.MailServerFault, age: 25 * time.Hour, state: interfaces.GivenUp},
	} {
		acks := Acks{
			Mailer:     failingMailer(c.fault),
			Recipients: func(context.Context, string) (interfaces.Recipients, error) { return interfaces.Recipients{}, nil },
		}
		round := interfaces.Round{Deliveries: []interfaces.Delivery{{
			Notification: interfaces.Notification{ID: "ack:contact", Channel: interfaces.ToVisitor},
			Created:      time.Now().Add(-c.age), Tries: ackTries,
		}}}
		judge(&round, []error{acks.Send(t.Context(), round.Deliveries[0])}, time.Now())
		assert.Equal(t, c.state, round.Deliveries[0].State, name)
		assert.Equal(t, c.backoffs, round.NewBackoff.Receiver, name)
	}
}
