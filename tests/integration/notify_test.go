package integration

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/domain/records"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	. "github.com/vvv-forms/vvv/tests/harness"
)

// receiver takes webhooks, and answers with whatever status it is set to.
type receiver struct {
	url, allow string
	status     atomic.Int32

	mu sync.Mutex
	// tries counts the requests with each ID. taken has those that were answered 200.
	tries map[string]int
	taken []hook
}

type hook struct {
	header http.Header
	body   []byte
	Event  struct {
		Type, Collection, File string
		Timestamp              time.Time
		Data                   map[string]string
	}
}

func newReceiver(t *testing.T, status int32) *receiver {
	r := &receiver{tries: map[string]int{}}
	r.status.Store(status)
	r.url, r.allow = Upstream(t, func(w http.ResponseWriter, req *http.Request) {
		h, status := hook{header: req.Header}, int(r.status.Load())
		h.body, _ = io.ReadAll(req.Body)
		err := json.Unmarshal(h.body, &h.Event)
		r.mu.Lock()
		defer r.mu.Unlock()
		r.tries[req.Header.Get("Webhook-Id")]++
		if status == 0 {
			panic(http.ErrAbortHandler)
		} else if status == http.StatusOK && err == nil {
			r.taken = append(r.taken, h)
		}
		w.Header().Set("Location", "/moved")
		w.WriteHeader(status)
		_, _ = io.WriteString(w, req.Header.Get("Authorization"))
	})
	return r
}

func (r *receiver) hooks() []hook {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.taken)
}

func (r *receiver) await(t *testing.T, n int) []hook {
	t.Helper()
	Eventually(t, fmt.Sprint(n, " webhooks arrive"), func() bool { return len(r.hooks()) >= n })
	return r.hooks()
}

// awaitFiles waits for word of each record, and checks that a duplicate has the same ID.
func (r *receiver) awaitFiles(t *testing.T, files []string) {
	t.Helper()
	Eventually(t, "every record is announced", func() bool {
		ids := map[string]string{}
		for _, h := range r.hooks() {
			id := h.header.Get("Webhook-Id")
			require.Equal(t, id, cmp.Or(ids[h.Event.File], id))
			ids[h.Event.File] = id
		}
		time.Sleep(50 * time.Millisecond)
		return !slices.ContainsFunc(files, func(file string) bool { return ids[file] == "" })
	})
}

func TestWebhooksAreSignedAndSentOnlyForNews(t *testing.T) {
	t.Parallel()
	r := newReceiver(t, 200)
	s := Start(t, r.allow)
	verifier, err := standardwebhooks.NewWebhook(s.Run("notify", "add", "default", "--webhook", r.url))
	require.NoError(t, err)
	s.Refuses("already", "notify", "add", "default", "--webhook", r.url)

	file := s.Push("n", "first", "note", "<a>\n李").Header.Get("Vidi-File")
	first := r.await(t, 1)[0]
	require.NoError(t, verifier.Verify(first.body, first.header))
	require.Error(t, verifier.Verify(append(first.body, ' '), first.header))
	assert.JSONEq(t, fmt.Sprintf(`{"type": "record.pushed", "timestamp": %q, "collection": "default", "file": %q, "data": {"n": "first", "note": "<a>\n李"}}`,
		first.Event.Timestamp.Format(time.RFC3339Nano), file), string(first.body))

	s.Push("n", "first", "note", "<a>\n李")
	s.Push("VIDI_COLLECTION", "other", "n", "elsewhere")
	s.Push("n", "still spam", "_gotcha", "x")
	spam := s.Push("n", "restored", "_gotcha", "x").Header.Get("Vidi-File")
	a := openApp(s)
	defer a.Close()
	old, then := formdata.Fields{{Name: "n", Value: "imported, then pushed"}}, time.Now().Add(-61*time.Second)
	_, saveErr := records.NewRepository(a.DB).SaveImported(t.Context(), []interfaces.Record{
		{Collection: "default", ID: old.ID(), Fields: old, Pushes: 1, FirstPushed: then, LastPushed: then},
	})
	require.NoError(t, saveErr)
	s.Push("n", "imported, then pushed")
	s.SignIn().Post("/collections/default/selected", "record", spam, "do", "restore").Is(303)

	var announced []string
	for _, h := range r.await(t, 3) {
		announced = append(announced, h.Event.Data["n"])
	}
	assert.ElementsMatch(t, []string{"first", "imported, then pushed", "restored"}, announced)
	queued, err := a.Notify.Deliveries(t.Context())
	require.NoError(t, err)
	assert.Len(t, slices.CompactFunc(slices.SortedFunc(slices.Values(queued), func(a, b interfaces.Delivery) int { return strings.Compare(a.ID, b.ID) }),
		func(a, b interfaces.Delivery) bool { return a.ID == b.ID }), 3)
}

func TestAThousandNotificationsOutliveAKill(t *testing.T) {
	t.Parallel()
	r := newReceiver(t, 0)
	s := New(t, r.allow).Spawn()
	s.Run("notify", "add", "default", "--webhook", r.url)
	load := pushLoad(t, 8, s.URL)
	load.await(t, 1000)
	load.stop()
	s.Logged("delivery failed")
	s.End(syscall.SIGKILL)
	require.Empty(t, r.hooks())
	r.status.Store(200)
	s.Spawn()
	r.awaitFiles(t, load.acknowledged)
}

func TestFailingDeliveriesInTheConsole(t *testing.T) {
	t.Parallel()
	r := newReceiver(t, 302)
	stuck, allowStuck := Upstream(t, func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		<-r.Context().Done()
	})
	refused, _ := Upstream(t, func(http.ResponseWriter, *http.Request) { t.Error("the address guard was passed") })
	s := Start(t, r.allow+","+strings.TrimPrefix(allowStuck, "VENI_ALLOW="), "VENI_SECRET_API="+secret)
	c := s.SignIn()
	s.Run("request", "save", "chat", "--method", "POST", "--uri", r.url+"?k={{secret.API}}", "--header", "Authorization: {{secret.API}}",
		"--body", `{"data": {"text": "{{name}} wrote {{unticked}}."}}`)
	s.Refuses("no such saved request", "notify", "add", "default", "--request", "none")
	s.Refuses("APP_SMTP_URL", "notify", "add", "default", "--email", "me@example.com")
	s.Run("notify", "add", "default", "--webhook", stuck)
	s.Run("notify", "add", "default", "--webhook", refused)
	s.Run("notify", "add", "default", "--request", "chat")
	s.Refuses("delete that first", "request", "delete", "chat")
	id := regexp.MustCompile(`(\w+) +default +request`).FindStringSubmatch(s.Run("notify", "list"))[1]

	s.Push("name", `"Ann"`)
	Eventually(t, "the overview shows failures", func() bool { return strings.Contains(c.Get("").Body, "2 notifications have") })
	c.Get("/notifications").Is(200, "redirects are not followed", "VENI_ALLOW", "Retry now").Lacks("s3cret")
	c.Post("/notifications/"+id+"/test").Is(502, "answered 302").Lacks("s3cret")

	r.status.Store(200)
	c.Post("/deliveries/retry").Is(303)
	assert.Equal(t, `"Ann" wrote .`, r.await(t, 1)[0].Event.Data["text"], "while another receiver hangs")
	c.Post("/notifications/" + id + "/test").Is(303)
	assert.Equal(t, "vvv wrote test.", r.await(t, 2)[1].Event.Data["text"])
	s.Stop()
	assert.NotContains(t, s.Log.String()+everythingStored(s), "s3cret")
	s.Run("notify", "delete", id)
	s.Run("request", "delete", "chat")
}
