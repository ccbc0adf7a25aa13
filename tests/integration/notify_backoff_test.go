package integration

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "github.com/vvv-forms/vvv/tests/harness"
)

func awaitNotifyState(s *Server, text string) {
	s.T.Helper()
	c := s.SignIn()
	Eventually(s.T, "the notifications show "+text, func() bool { return strings.Contains(c.Get("/notifications").Body, text) })
}

func TestAReceiverThatIsGoneIsPausedWithNothingLost(t *testing.T) {
	t.Parallel()
	r, box := newReceiver(t, 410), NewMailbox(t)
	s := Start(t, append(box.Settings, r.allow, "APP_OWNER_EMAIL=owner@example.com")...)
	id := addedNotification(s, "default", "--webhook", r.url)
	s.Push("n", "first")
	alert := box.Await(t, "is paused")
	assert.Equal(t, "owner@example.com", alert.To)
	assert.Contains(t, alert.Text, "vvv notify resume "+id)
	s.Logged("notification paused")
	s.Restart()
	for i := range 5 {
		s.Push("n", fmt.Sprint(i))
	}
	assert.Contains(t, s.Run("notify", "list"), "paused: the receiver answered 410")
	c := s.SignIn()
	c.Get("").Is(200, "is paused")
	c.Get("/notifications").Is(200, "Resume")

	r.status.Store(200)
	s.Run("notify", "resume", id)
	r.await(t, 6)
	c.Get("").Lacks("is paused")
	assert.Len(t, box.Mails(), 1)
}

func TestRetryAfterRestsAReceiverUntilATestSucceeds(t *testing.T) {
	t.Parallel()
	var refused, taken atomic.Int32
	var isWell atomic.Bool
	url, allow := Upstream(t, func(w http.ResponseWriter, _ *http.Request) {
		if isWell.Load() {
			taken.Add(1)
			return
		}
		refused.Add(1)
		w.Header().Set("Retry-After", "3600")
		w.WriteHeader(http.StatusTooManyRequests)
	})
	s := Start(t, allow)
	id := addedNotification(s, "default", "--webhook", url)
	for i := range 20 {
		s.Push("n", fmt.Sprint(i))
	}
	awaitNotifyState(s, "resting")
	s.Restart()
	assert.Contains(t, s.Run("notify", "list"), "resting until")
	isWell.Store(true)
	s.Run("notify", "test", id)
	Eventually(t, "all arrive", func() bool { return taken.Load() == 21 })
	assert.EqualValues(t, 1, refused.Load())
}

func TestARefusedMessageShowsItsReasonAndHoldsUpNoOther(t *testing.T) {
	t.Parallel()
	var taken atomic.Int32
	url, allow := Upstream(t, func(w http.ResponseWriter, r *http.Request) {
		if body, _ := io.ReadAll(r.Body); !strings.Contains(string(body), "fine") {
			w.WriteHeader(http.StatusBadRequest)
			_, password, _ := r.BasicAuth()
			_, _ = fmt.Fprintln(w, "<b>no\x1b\nsuch column</b>", r.URL, strings.ReplaceAll(r.URL.Path, "/", `\/`), password,
				r.Header.Get("Authorization"), "hidden-setting", strings.Repeat("more ", 9000))
			return
		}
		taken.Add(1)
	})
	s := Start(t, allow, "VENI_SECRET_API=hidden-setting")
	id := addedNotification(s, "default", "--webhook", strings.Replace(url, "//", "//me:hidden-word@", 1)+"/in/hidden-path?k=hidden-query")
	s.Push("n", "bad")
	awaitNotifyState(s, "answered 400: &lt;b&gt;no such column&lt;/b&gt; [secret]")
	assert.Contains(t, s.Run("notify", "list"), "active")
	s.Push("n", "fine")
	Eventually(t, "the next arrives", func() bool { return taken.Load() == 1 })

	shown := s.Try("", "notify", "test", id).Err
	require.Contains(t, shown, "more more")
	assert.Less(t, len(shown), 300)
	assert.NotContains(t, shown+s.Log.String(), "hidden-")
	assert.NotContains(t, shown, "bWU6aGlkZGVu", "the password in base64")
}

func TestAWrongPasswordRestsTheMailOfEveryForm(t *testing.T) {
	t.Parallel()
	box := NewMailbox(t)
	box.Refuse(MailSignIn, 535, "wrong password")
	s := New(t, "APP_SMTP_URL=smtp://me:mistyped@"+box.Address, "APP_SMTP_FROM=forms@example.com").Start()
	for i := range 10 {
		s.Run("notify", "add", fmt.Sprint("form", i), "--email", "me@example.com")
	}
	for i := range 10 {
		s.Push("VIDI_COLLECTION", fmt.Sprint("form", i), "n", "1")
	}
	awaitNotifyState(s, "resting")
	assert.Equal(t, 10, strings.Count(s.Run("notify", "list"), "wrong password"), "every notification shows the reason")
	box.Accept()
	s.SignIn().Post("/deliveries/retry").Is(303)
	Eventually(t, "all arrive", func() bool { return len(box.Mails()) == 10 })
	assert.LessOrEqual(t, box.Count(MailSignIn), 10+3, "one for each mail, and one for each failed round")
}
