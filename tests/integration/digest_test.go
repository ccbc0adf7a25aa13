package integration

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/domain/records"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
	. "github.com/vvv-forms/vvv/tests/harness"
)

// startMailing gives two instances on one database, with the form contact, and that form's address.
func startMailing(t *testing.T, box *Mailbox, settings ...string) (a, b *Server, address string) {
	a = Start(t, append(box.Settings, ownerEmail, "APP_PUBLIC_URL=https://site.example")...)
	b = New(t)
	b.Env = slices.Clone(a.Env)
	add := []string{"form", "add", "contact", "--rate", "0", "--daily", "0", "--block", "casino"}
	return a, b.Start(), a.Run(append(add, settings...)...)
}

// queueDigests has two processes at once do what is due some days from now.
func queueDigests(s *Server, days int) {
	now := time.Now().AddDate(0, 0, days)
	var instances sync.WaitGroup
	for range 2 {
		a := openApp(s)
		defer a.Close()
		instances.Go(func() { assert.NoError(s.T, a.QueueDigests(s.T.Context(), now)) })
	}
	instances.Wait()
}

// sentMail waits until the queue is empty, and gives all the mail to an address.
func sentMail(s *Server, box *Mailbox, to string) []Mail {
	a := openApp(s)
	defer a.Close()
	Eventually(s.T, "nothing waits", func() bool {
		waiting, err := a.DB.Read.Deliveries(s.T.Context(), int64(interfaces.Waiting), 1)
		return err == nil && len(waiting) == 0
	})
	return slices.DeleteFunc(box.Mails(), func(m Mail) bool { return m.To != to })
}

func digestID(s *Server) string {
	return strings.Fields(strings.Split(s.Run("notify", "list"), "\n")[1])[0]
}

func TestADigestIsSentOnceAndMissesNoRecord(t *testing.T) {
	t.Parallel()
	box := NewMailbox(t)
	a, b, address := startMailing(t, box)
	a.Run("notify", "add", "contact", "--email", "sales@example.com", "--digest", "daily", "--when", "team=sales")
	send := func(s *Server, message string) {
		s.Do(Form("team", "Sales", "name", "Ann <b>", "message", message).To(address)).Is(200)
	}
	for n := range 53 {
		send([]*Server{a, b}[n%2], fmt.Sprint("order ", n, ";"))
	}
	a.Do(Form("team", "support", "message", "not for sales").To(address)).Is(200)
	a.Run("erase", "order 0;", "--yes")
	markAs(a, interfaces.StateSpam, contactRecords(a, "")[1])

	// One arrives while the digest is being sent.
	box.On(MailData, func(string) error {
		box.Accept()
		send(b, "meanwhile")
		return nil
	})
	queueDigests(a, 3)
	mails := sentMail(a, box, "sales@example.com")
	require.Len(t, mails, 1, "three days make one digest")
	assert.Equal(t, "51 messages in contact", mails[0].Subject)
	assert.Equal(t, 50, strings.Count(mails[0].Text, "https://site.example/console/collections/contact/records/"))
	assert.Contains(t, mails[0].Text, "Ann <b>: order 1;")
	assert.Contains(t, mails[0].Text, "and 1 more")
	assert.Contains(t, mails[0].Text, "Spam has 1 message in all")
	assert.NotRegexp(t, "order 0;|not for sales|meanwhile|<b>", mails[0].HTML)

	a.Restart()
	queueDigests(a, 3)
	assert.Len(t, sentMail(a, box, "sales@example.com"), 1, "that period has had its digest")
	queueDigests(a, 4)
	assert.Equal(t, "1 message in contact", box.Await(t, "meanwhile").Subject)

	send(a, "erased")
	a.Run("erase", "erased", "--yes")
	a.Do(Form("team", "sales", "_gotcha", "a robot").To(address)).Is(200)
	queueDigests(a, 20)
	sentMail(a, box, "")
	assert.Len(t, box.Mails(), 2, "there was nothing to say")
}

func TestADigestThatIsGivenUpGoesIntoTheNext(t *testing.T) {
	t.Parallel()
	box := NewMailbox(t)
	s := Start(t, box.Settings...)
	s.Run("notify", "add", "default", "--email", "sales@example.com", "--digest", "daily")
	s.Run("notify", "test", digestID(s))
	assert.Equal(t, "1 message in default", box.Await(t, "This is a test").Subject)
	s.Push("message", "first")
	s.Stop()
	queueDigests(s, 1)

	a := openApp(s)
	defer a.Close()
	failed, err := a.Notify.Deliveries(t.Context())
	require.NoError(t, err)
	require.Len(t, failed, 1)
	require.NoError(t, a.DB.Write(t.Context(), func(q *generated.Queries) error {
		require.NoError(t, q.ClaimDelivery(t.Context(), failed[0].ID, time.Now().UnixMicro(), 0))
		return q.FailDelivery(t.Context(), generated.FailDeliveryParams{ID: failed[0].ID, Tries: 1, State: int64(interfaces.GivenUp), LastError: "no luck"})
	}))
	require.NoError(t, records.NewRepository(a.DB).SweepDeliveries(t.Context()))
	s.Start().SignIn().Get("/notifications").Is(200, "no luck").Lacks("vidi_0000")

	s.Push("message", "second")
	queueDigests(s, 2)
	assert.Equal(t, "2 messages in default", box.Await(t, "first").Subject)
	assert.Len(t, deliveryTargets(s), 1)
}

func TestSwitchingADigestLosesNothing(t *testing.T) {
	t.Parallel()
	box := NewMailbox(t)
	box.Refuse(MailData, 451, "try later")
	s := Start(t, box.Settings...)
	s.Run("notify", "add", "default", "--email", "sales@example.com")
	s.Push("message", "before")
	s.Logged("try later")
	s.Run("notify", "set", digestID(s), "--digest", "weekly")
	id, err := naming.ParseRecordID(s.Push("message", "during").Header.Get("Vidi-File"))
	require.NoError(t, err)
	a := openApp(s)
	defer a.Close()
	_, err = a.Inbox.Change(t.Context(), "default", id, interfaces.RecordChange{Fields: formdata.Fields{{Name: "message", Value: "renamed"}}})
	require.NoError(t, err)
	undelivered, err := a.Notify.Undelivered(t.Context(), digestID(s))
	require.NoError(t, err)
	assert.EqualValues(t, 2, undelivered)

	s.Run("notify", "set", digestID(s), "--digest", "")
	s.Push("message", "after")
	box.Accept()
	require.NoError(t, a.Notify.Retry(t.Context(), ""))
	queueDigests(s, 0)
	for _, message := range []string{"before", "renamed", "after"} {
		box.Await(t, message)
	}
	assert.Len(t, sentMail(s, box, "sales@example.com"), 3)
}

func TestHeldSpamIsReportedOnceToEachRecipient(t *testing.T) {
	t.Parallel()
	box := NewMailbox(t)
	a, b, address := startMailing(t, box)
	b.Do(Form("email", "win@spam.example", "message", "casino <a href=https://spam.example>www.\u200bspam.example</a>"+strings.Repeat(" more", 50)).To(address)).Is(200)
	b.Do(Form("message", "a robot", "_gotcha", "x").To(address)).Is(200)
	queueDigests(a, 7)
	mails := sentMail(a, box, "owner@example.com")
	require.Len(t, mails, 1)
	assert.Equal(t, "1 message held as spam in contact", mails[0].Subject)
	assert.Contains(t, mails[0].Text, "win[@]spam[.]example: casino <a href=https[:]//spam[.]example>www[.]spam[.]example</a>")
	assert.Contains(t, mails[0].Text, "https://site.example/console/collections/contact?state=spam")
	assert.Less(t, strings.Count(mails[0].Text, "more"), 10)
	assert.Equal(t, 1, strings.Count(mails[0].HTML, "<a "))
	assert.NotContains(t, mails[0].Text, "a robot")
	assert.False(t, contactRecords(a, interfaces.StateSpam)[1].ShownAt.IsZero(), "it was mailed, and so may expire")

	a.Run("notify", "add", "contact", "--email", "each@example.com")
	a.Run("notify", "add", "contact", "--email", "daily@example.com", "--digest", "daily")
	b.Do(Form("message", "second casino").To(address)).Is(200)
	queueDigests(a, 7)
	require.Len(t, sentMail(a, box, "each@example.com"), 1)
	b.Do(Form("message", "third casino").To(address)).Is(200)
	queueDigests(a, 7)
	assert.Len(t, sentMail(a, box, "each@example.com"), 1, "this week has had its mail")
	queueDigests(a, 14)
	queueDigests(a, 21)
	for to, mails := range map[string]int{"owner@example.com": 1, "each@example.com": 2, "daily@example.com": 2} {
		assert.Len(t, sentMail(a, box, to), mails, to)
	}
}
