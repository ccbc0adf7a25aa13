package integration

import (
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/emersion/go-smtp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/domain/notify"
	"github.com/vvv-forms/vvv/internal/domain/records"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	. "github.com/vvv-forms/vvv/tests/harness"
)

// sendThousand shares the submissions between two instances.
func sendThousand(a, b *Server, address string, email func(n int) string) {
	var clients sync.WaitGroup
	for client := range 20 {
		clients.Go(func() {
			for n := client; n < 1000; n += 20 {
				[]*Server{a, b}[client%2].Do(Form("email", email(n), "n", fmt.Sprint(n)).To(address)).Is(200)
			}
		})
	}
	clients.Wait()
}

func TestAThousandNamingOneAddressSendOneAcknowledgement(t *testing.T) {
	t.Parallel()
	box := NewMailbox(t)
	a, b, address := startMailing(t, box, "--ack-text", "Thank you.")
	a.Run("notify", "add", "contact", "--email", "sales@example.com", "--digest", "weekly")
	sendThousand(a, b, address, func(n int) string {
		return fmt.Sprintf([]string{"ann+%d@example.com", "ANN+%d@Example.COM", " Ann+x+%d@example.com"}[n%3], n)
	})
	sentMail(a, box, "")
	require.Len(t, box.Mails(), 1)
	assert.Equal(t, "Thank you.", box.Mails()[0].Subject)
}

func TestAThousandAddressesGetTwoHundredAndHoldUpNoOwner(t *testing.T) {
	t.Parallel()
	box := NewMailbox(t)
	a, b, address := startMailing(t, box, "--ack-text", "Thank you.")
	a.Run("notify", "add", "contact", "--email", "sales@example.com", "--when", "urgent=yes")
	ownerHasMail := make(chan struct{})
	box.On(MailRecipient, func(to string) error {
		if to != "sales@example.com" {
			<-ownerHasMail
		}
		return nil
	})
	sendThousand(a, b, address, func(n int) string { return fmt.Sprintf("v%d@example.com", n) })
	a.Do(Form("urgent", "yes", "message", "for the owner").To(address)).Is(200)
	box.Await(t, "for the owner")
	close(ownerHasMail)
	sentMail(a, box, "")
	acknowledged := map[string]bool{}
	for _, mail := range box.Mails()[1:] {
		acknowledged[mail.To] = true
	}
	assert.Len(t, acknowledged, 200)
}

func TestAnAcknowledgementHasOnlyTheOwnersWords(t *testing.T) {
	t.Parallel()
	box := NewMailbox(t)
	s, _, address := startMailing(t, box)
	set := s.Try("", "form", "set", "contact", "--ack-subject", "Grüße {{name}}", "--ack-text", "Dear {{name}},\nthank you.")
	assert.Contains(t, set.Err, "takes no placeholders")
	s.Refuses("one line", "form", "set", "contact", "--ack-subject", "a\nBcc: b@example.com")
	s.Refuses("--ack-daily", "form", "set", "contact", "--ack-daily", "many")
	box.On(MailRecipient, func(to string) error {
		if strings.HasPrefix(to, "nobody") {
			return &smtp.SMTPError{Code: 550, Message: "no such user"}
		}
		return nil
	})

	for _, email := range []string{"a@example.com, b@example.com", "C <c@example.com>, D <d@example.com>", "d@example.com\r\nBcc: e@example.com", "f@[192.0.2.1]"} {
		s.Do(Form("email", email).To(address)).Is(200)
	}
	s.Do(Form("email", "held@example.com", "message", "casino").To(address)).Is(200)
	s.Do(Form("email", "robot@example.com", "_gotcha", "x").To(address)).Is(200)
	markAs(s, interfaces.StateNew, contactRecords(s, interfaces.StateSpam)...)
	s.Push("VIDI_COLLECTION", "contact", "email", "pushed@example.com")
	sentMail(s, box, "")
	for _, mail := range box.Mails() {
		assert.Equal(t, "owner@example.com", mail.To)
	}

	for n := range 8 {
		s.Do(Form("email", fmt.Sprintf("nobody%d@example.com", n)).To(address)).Is(200)
	}
	s.Do(Form("name", "Pills", "email", "Pills <ann@example.com>", "_subject", "Pills", "_cc", "pills@example.com").To(address)).Is(200)
	ack := box.Await(t, "thank you")
	assert.Equal(t, "ann@example.com", ack.To)
	assert.Equal(t, "Grüße {{name}}", ack.Subject)
	assert.Equal(t, "Dear {{name}},\nthank you.\n", ack.Text)
	assert.Equal(t, "auto-replied", ack.Header.Get("Auto-Submitted"))
	assert.Contains(t, ack.Header.Get("Reply-To"), "owner@example.com")
	assert.NotContains(t, strings.ToLower(ack.Raw), "pills")
	owners := box.Await(t, "Pills") // the owner is still the form's recipient
	assert.Equal(t, "ann@example.com", strings.Trim(owners.Header.Get("Reply-To"), "<>"))
	assert.NotContains(t, s.Run("notify", "list"), "contact")
}

func TestAcknowledgementsAreForgotten(t *testing.T) {
	t.Parallel()
	s := New(t)
	a := openApp(s)
	defer a.Close()
	stored := records.NewRepository(a.DB)
	start := time.Now()
	queued := func(email string, hours time.Duration) int {
		fields := formdata.Fields{{Name: "email", Value: email}}
		push := interfaces.Push{Collection: "contact", Fields: fields, Ack: interfaces.Acknowledgement{Text: "Thanks", Daily: new(int64(2))}}
		_, err := stored.SavePushes(t.Context(), []interfaces.Arrival{{Push: push, Content: fields.ID(), Time: start.Add(hours * time.Hour)}})
		require.NoError(t, err)
		return len(deliveryTargets(s))
	}
	assert.Equal(t, 1, queued("ann@example.com", 0))
	assert.Equal(t, 1, queued("ann@example.com", 23))
	assert.Equal(t, 2, queued("bob@example.com", 23))
	assert.Equal(t, 2, queued("eve@example.com", 23))
	assert.Equal(t, 3, queued("ann@example.com", 25))

	assert.Contains(t, s.Try("", "erase", "Ann@example.com", "--yes").Err, "an acknowledgement by 1 form")
	assert.Len(t, deliveryTargets(s), 1)
	assert.Contains(t, s.Try("", "erase", "ann@example.com").Err, "Found nothing")
	require.NoError(t, stored.PruneAcknowledgements(t.Context(), start.Add(48*time.Hour)))
	remembered, err := stored.CountAcknowledgements(t.Context(), "bob@example.com")
	require.NoError(t, err)
	assert.Zero(t, remembered)
}

func TestTheConsoleSetsAndPreviewsTheAcknowledgement(t *testing.T) {
	t.Parallel()
	s := Start(t)
	address := s.Run("form", "add", "contact")
	console := s.SignIn()
	console.Post("/forms/contact", "ack_text", "Thanks <b>\r\nBye", "ack_daily", "5").Is(303)
	console.Get("/forms/contact").Is(200, "<bdi>Thanks &lt;b&gt;</bdi>", `value="5"`, "no acknowledgement until you set APP_SMTP_URL")
	s.Do(Form("email", "ann@example.com").To(address)).Is(200)
	assert.Empty(t, deliveryTargets(s))
}

func TestAcknowledgementsShareTheRestOfAWrongPassword(t *testing.T) {
	t.Parallel()
	for name, owner := range map[string]string{"beside the owner's mail": ownerEmail, "alone": "APP_OWNER_EMAIL="} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			box := NewMailbox(t)
			s := Start(t, "APP_SMTP_URL=smtp://me:mistyped@"+box.Address, "APP_SMTP_FROM=forms@example.com", owner)
			var addresses []string
			for i := range 6 {
				addresses = append(addresses, s.Run("form", "add", fmt.Sprint("form", i), "--ack-text", "Thanks"))
			}
			allSent := make(chan struct{})
			box.On(MailSignIn, func(string) error {
				<-allSent
				return &smtp.SMTPError{Code: 535, Message: "wrong password"}
			})
			for _, address := range addresses {
				s.Do(Form("email", "ann@example.com").To(address)).Is(200)
			}
			close(allSent)
			a := openApp(s)
			defer a.Close()
			Eventually(t, "each sign-in is one round of the shared rest", func() bool {
				backoffs, err := notify.NewRepository(a.DB).Backoffs(t.Context())
				return err == nil && backoffs["mail"].Failures > 0 && int(backoffs["mail"].Failures) == box.Count(MailSignIn)
			})
			box.Accept()
			s.SignIn().Post("/deliveries/retry").Is(303)
			assert.Len(t, sentMail(s, box, "ann@example.com"), 6)
		})
	}
}

func TestAnAcknowledgementThatStallsFirstHoldsUpNoOwner(t *testing.T) {
	t.Parallel()
	box := NewMailbox(t)
	s, _, address := startMailing(t, box, "--ack-text", "Thank you.")
	s.Run("notify", "add", "contact", "--email", "sales@example.com", "--when", "urgent=yes")
	isStalled, ownerHasMail := make(chan struct{}), make(chan struct{})
	box.On(MailRecipient, func(to string) error {
		if to == "ann@example.com" {
			close(isStalled)
			<-ownerHasMail
		}
		return nil
	})
	s.Do(Form("email", "ann@example.com").To(address)).Is(200)
	<-isStalled
	s.Do(Form("urgent", "yes", "message", "for the owner").To(address)).Is(200)
	box.Await(t, "for the owner")
	close(ownerHasMail)
	box.Await(t, "Thank you.")
}
