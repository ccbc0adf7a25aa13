package integration

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/emersion/go-smtp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/interfaces"
	. "github.com/vvv-forms/vvv/tests/harness"
)

var throttled = &smtp.SMTPError{Code: 454, EnhancedCode: smtp.NoEnhancedCode, Message: "Throttling failure: Maximum sending rate exceeded."}

func signingInTo(box *Mailbox) []string {
	return []string{"APP_SMTP_URL=smtp://me:secret@" + box.Address, "APP_SMTP_FROM=forms@example.com"}
}

// queueMail leaves mails waiting for a server with no SMTP, evenly over some collections. file gives each one's attachment.
func queueMail(s *Server, collections, mails int, file func(n int) string) {
	for i := range collections {
		s.Run("form", "add", fmt.Sprint("form", i), "--email", "me@example.com")
	}
	for n := range mails {
		fields := []string{"VIDI", "PUSH", "VIDI_COLLECTION", fmt.Sprint("form", n%collections), "name", fmt.Sprint("number ", n)}
		if content := file(n); content != "" {
			fields = append(fields, "cv@cv.pdf", content)
		}
		s.Do(Multipart(append(fields, "VICI", Token)...)).Is(200)
	}
	require.Zero(s.T, s.Stop())
}

func noFile(int) string { return "" }

func awaitEachOnce(s *Server, box *Mailbox, mails int) {
	s.T.Helper()
	subjects := map[string]bool{}
	for _, mail := range sentMail(s, box, "me@example.com") {
		require.False(s.T, subjects[mail.Subject], mail.Subject)
		subjects[mail.Subject] = true
	}
	require.Len(s.T, subjects, mails)
}

func retryAll(s *Server) { s.SignIn().Post("/deliveries/retry").Is(303) }

func TestTwoThousandMailsGoOverThreeConnectionsInLittleMemory(t *testing.T) {
	t.Parallel()
	box := NewMailboxWith(t, MailboxOptions{MaxConnections: 3})
	box.On(MailData, func(string) error {
		if box.Count(MailData)%100 == 0 {
			return throttled
		}
		return nil
	})
	s := New(t).Spawn()
	content := strings.Repeat("x", 9<<20)
	queueMail(s, 40, 2000, func(n int) string {
		switch {
		case n < 60:
			return content
		case n < 66:
			return content[:6<<20] // small enough to be attached
		}
		return ""
	})
	s.Env = append(s.Env, signingInTo(box)...)
	retryAll(s.Spawn())
	awaitEachOnce(s, box, 2000)
	assert.Len(t, slices.DeleteFunc(box.Mails(), func(m Mail) bool { return len(m.Files) == 0 }), 6)
	assert.LessOrEqual(t, box.Peak(), 3)
	assert.Greater(t, box.Count(MailData), 2000)
	assert.Less(t, box.Count(MailSignIn), 100)
	assert.Less(t, peakMemory(s), 143, "150 MB")
	t.Log(peakMemory(s), "MiB,", box.Count(MailSignIn), "sign-ins")
}

func TestTwoInstancesShareTheThreeConnections(t *testing.T) {
	t.Parallel()
	box := NewMailbox(t)
	a := Start(t)
	queueMail(a, 10, 200, noFile)
	a.Env = append(a.Env, signingInTo(box)...)
	b := New(t)
	b.Env = slices.Clone(a.Env)
	b.Start()
	retryAll(a.Start())
	awaitEachOnce(a, box, 200)
	assert.LessOrEqual(t, box.Peak(), 3)
}

func TestAServerThatAllowsOneConnectionFailsNoMail(t *testing.T) {
	t.Parallel()
	box := NewMailboxWith(t, MailboxOptions{MaxConnections: 1})
	s := Start(t)
	queueMail(s, 10, 50, noFile)
	logged := len(s.Log.String())
	s.Restart(signingInTo(box)...)
	retryAll(s)
	awaitEachOnce(s, box, 50)
	assert.NotContains(t, s.Log.String()[logged:], "delivery failed")
}

func TestALimitOfTheAccountMakesAllMailWait(t *testing.T) {
	t.Parallel()
	for _, reason := range []string{"5.4.5 Daily user sending limit exceeded.", "words that vvv does not know"} {
		t.Run(reason, func(t *testing.T) {
			t.Parallel()
			box := NewMailbox(t)
			box.Refuse(MailData, 550, reason)
			s := Start(t)
			queueMail(s, 20, 60, noFile)
			s.Restart(signingInTo(box)...)
			retryAll(s)
			c := s.SignIn()
			Eventually(t, "all are counted", func() bool {
				return strings.Contains(c.Get("").Body, "60 notifications have not") && strings.Count(s.Run("notify", "list"), reason) == 20
			})
			assert.Less(t, box.Count(MailData), 20)
			diagnoses(s, 1, "not delivered: 60", "All mail waits", reason)
			assert.GreaterOrEqual(t, strings.Count(c.Get("/notifications").Body, reason), 50, "each delivery says why it waits")

			box.Accept()
			retryAll(s)
			awaitEachOnce(s, box, 60)
			c.Get("").Lacks("have not been delivered")
			diagnoses(s, 0)
		})
	}
}

func TestAnAcknowledgementOutlastsThrottling(t *testing.T) {
	t.Parallel()
	box := NewMailbox(t)
	box.On(MailData, func(string) error { return throttled })
	s := Start(t, box.Settings...)
	s.Do(Form("email", "ann@example.com").To(s.Run("form", "add", "contact", "--ack-text", "Thank you."))).Is(200)
	Eventually(t, "it has had many tries", func() bool {
		s.Logged(`"tries":1`)
		retryAll(s)
		return strings.Contains(s.Log.String(), `"tries":8`)
	})
	assert.NotContains(t, s.Log.String(), `"given_up":true`)
	box.Accept()
	retryAll(s)
	assert.Len(t, sentMail(s, box, "ann@example.com"), 1)
}

func TestAVisitorsMistypedAddressIsNoProblemOfTheOwners(t *testing.T) {
	t.Parallel()
	box := NewMailbox(t)
	box.Refuse(MailRecipient, 550, "no such user")
	s := Start(t, box.Settings...)
	s.Do(Form("email", "ann@example.con").To(s.Run("form", "add", "contact", "--ack-text", "Thank you."))).Is(200)
	Eventually(t, "it is given up", func() bool {
		if strings.Contains(s.Log.String(), `"given_up":true`) {
			return true
		}
		retryAll(s)
		return false
	})
	sentMail(s, box, "")
	s.SignIn().Get("").Lacks("not been delivered")
	assert.Contains(t, s.Run("doctor"), "Acknowledgements given up in the last 30 days: 1")
	box.Accept()
	retryAll(s)
	box.Await(t, "Thank you.")
	sentMail(s, box, "")
	assert.NotContains(t, s.Run("doctor"), "given up")
}

func TestOneMailboxGetsOneAcknowledgementHoweverItIsSpelt(t *testing.T) {
	t.Parallel()
	box := NewMailbox(t)
	s := Start(t, box.Settings...)
	address := s.Run("form", "add", "contact", "--ack-text", "Thank you.")
	for _, email := range []string{
		"annlee@gmail.com", "ann.lee@gmail.com", "a.n.n.lee+x@GoogleMail.com", "ann_lee@pm.me", "ann-lee@proton.me",
		"ann.lee@example.com", "annlee@example.com",
	} {
		s.Do(Form("email", email).To(address)).Is(200)
	}
	sentMail(s, box, "")
	assert.Len(t, box.Mails(), 4)
}

var mailedLink = regexp.MustCompile(`link=(\w+)`)

func TestLinksWaitInTheQueueWithoutTheirSecret(t *testing.T) {
	t.Parallel()
	box := NewMailbox(t)
	s := Start(t, box.Settings...)
	s.Run("user", "add", "forgetful@example.com", "--admin")
	// After a 4xx the next try comes in a second, and drops the outdated links before all four are seen.
	box.Refuse(MailSender, 550, "not from you")
	s.Run("user", "add", "removed@example.com", "--admin")
	s.Run("user", "remove", "removed@example.com")
	s.Run("user", "add", "new@example.com", "--admin")
	invited := s.Try("", "user", "invite", "new@example.com")
	assert.Contains(t, invited.Err, "vvv tries again")
	for range 2 {
		s.Do(forgotForm("forgetful@example.com")).Is(200, "on its way")
	}
	awaitNotifyState(s, "Retry all 4 failing")
	s.Restart()
	a := openApp(s)
	defer a.Close()
	queued, err := a.DB.Read.DeliveryTexts(t.Context(), "", 10)
	require.NoError(t, err)

	box.Accept()
	retryAll(s)
	require.Len(t, sentMail(s, box, "forgetful@example.com"), 2)
	assert.Empty(t, sentMail(s, box, "removed@example.com"))
	invitations := sentMail(s, box, "new@example.com")
	require.Len(t, invitations, 1, "the one that was replaced is not sent")
	assert.Contains(t, invitations[0].Text, mailedLink.FindString(invited.Out))
	for _, mail := range []Mail{invitations[0], box.Await(t, "Choose a new password")} {
		secret := mailedLink.FindStringSubmatch(mail.Text)[1]
		holder, err := a.Passwords.LinkHolder(t.Context(), secret)
		require.NoError(t, err)
		assert.Equal(t, mail.To, holder)
		assert.NotContains(t, fmt.Sprint(queued)+s.Log.String(), secret)
	}
}

func TestOnlyAMailRecipientReplacesTheOwner(t *testing.T) {
	t.Parallel()
	r, box := newReceiver(t, 200), NewMailbox(t)
	s := Start(t, append(box.Settings, ownerEmail, r.allow)...)
	address := s.Run("form", "add", "contact")
	s.Run("notify", "add", "contact", "--webhook", r.url)
	s.Do(Form("message", "first").To(address)).Is(200)
	assert.Equal(t, "owner@example.com", box.Await(t, "first").To)
	r.await(t, 1)
	assert.Contains(t, s.Run("form", "list"), "owner@example.com")

	s.Run("notify", "add", "contact", "--email", "sales@example.com")
	s.Do(Form("message", "second").To(address)).Is(200)
	assert.Len(t, sentMail(s, box, "sales@example.com"), 1)
	assert.Len(t, sentMail(s, box, "owner@example.com"), 1)
}

func TestMailThatWaitsIsWithheldWhileItsRecordIsSpam(t *testing.T) {
	t.Parallel()
	box := NewMailbox(t)
	box.Refuse(MailSender, 550, "not yet")
	s := Start(t, append(box.Settings, ownerEmail)...)
	address := s.Run("form", "add", "contact", "--ack-text", "Thank you.")
	s.Do(Form("email", "ann@example.com").To(address)).Is(200)
	s.Do(Form("email", "victim@example.com").To(address)).Is(200)
	a := openApp(s)
	defer a.Close()
	page, err := a.Inbox.Browse(t.Context(), interfaces.Browse{Selection: interfaces.Selection{Collection: "contact"}, Limit: 1})
	require.NoError(t, err)
	_, err = a.Inbox.Change(t.Context(), "contact", page.Records[0].ID, interfaces.RecordChange{State: new(interfaces.StateSpam)})
	require.NoError(t, err)
	awaitNotifyState(s, "Retry all 2 failing")
	box.Accept()
	retryAll(s)
	assert.Len(t, sentMail(s, box, "owner@example.com"), 1)
	assert.Len(t, box.Mails(), 2)

	_, err = a.Inbox.Change(t.Context(), "contact", page.Records[0].ID, interfaces.RecordChange{State: new(interfaces.StateRead)})
	require.NoError(t, err)
	assert.Len(t, sentMail(s, box, "owner@example.com"), 2)
}

func TestAnAppPasswordWorksWithItsSpaces(t *testing.T) {
	t.Parallel()
	box := NewMailbox(t)
	box.On(MailSignIn, func(sent string) error { assert.Equal(t, "abcdefghijklmnop", sent); return nil })
	s := New(t, "APP_SMTP_FROM=me@gmail.com")
	for _, line := range []string{
		"smtp://me%40gmail.com:abcd efgh ijkl mnop@HOST", `"smtp://me@gmail.com:abcd efgh ijkl mnop@HOST"`,
		"smtp://me%40gmail.com:abcd\u00a0efgh\u00a0ijkl\u00a0mnop@HOST",
	} {
		s.Write(".env", "APP_SMTP_URL="+strings.Replace(line, "HOST", box.Address, 1)+"\n")
		s.Run("db", "migrate")
		s.Run("doctor")
	}
	assert.Equal(t, 3, box.Count(MailSignIn))
	s.Write(".env", "APP_SMTP_URL=smtp://me:my secret@"+box.Address+"\n")
	s.Refuses("it has spaces", "serve")
}

func TestLinksThatWaitOutliveAChangeOfTheOwnersToken(t *testing.T) {
	t.Parallel()
	box := NewMailbox(t)
	s := Start(t, box.Settings...)
	s.Run("user", "add", "forgetful@example.com", "--admin")
	box.Refuse(MailSender, 451, "try later")
	printed := s.Run("user", "add", "new@example.com", "--admin")
	s.Do(forgotForm("forgetful@example.com")).Is(200)
	awaitNotifyState(s, "Retry all 2 failing")
	s.Stop()
	box.Accept()
	s.Restart("VICI=another-" + Token)
	s.Get(passwordLink.FindString(printed)).Is(200)
	s.Get(passwordLink.FindString(box.Await(t, "sign in as new@").Text)).Is(200, "new@example.com")
	s.Get(passwordLink.FindString(box.Await(t, "reset the password").Text)).Is(200, "forgetful@example.com")
}

func TestAStopWaitsForTheAnswerToAWholeMail(t *testing.T) {
	t.Parallel()
	box := NewMailbox(t)
	isWhole := make(chan struct{}, 2)
	box.On(MailData, func(string) error {
		isWhole <- struct{}{}
		time.Sleep(4 * time.Second) // longer than any other step is waited for
		return nil
	})
	s := Start(t, box.Settings...)
	s.Run("notify", "add", "default", "--email", "me@example.com")
	s.Push("a", "1")
	<-isWhole
	s.Restart()
	awaitEachOnce(s, box, 1)
}
