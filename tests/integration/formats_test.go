package integration

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/db/sqlite"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	. "github.com/vvv-forms/vvv/tests/harness"
	"github.com/vvv-forms/vvv/tests/testdb"
)

var writeFormat = flag.Bool("write-format", false, "write the newest format's sample database to testdata, if it has none")

// sinceFormat1 adds to an exported line of format 1 what it has gained: its record is read, and approved unless it is spam.
var sinceFormat1 = strings.NewReplacer(
	`"spam":false,`, `"spam":false,"state":"read","approved":true,"note":"","spam_reason":"",`,
	`"spam":true,`, `"spam":true,"state":"spam","approved":false,"note":"","spam_reason":"A hidden field was filled in, as only programs do.",`,
)

// originField came with format 4.
var originField = regexp.MustCompile(`"origin":"\w+",`)

// Each format has a sample that the vvv of its day wrote. None is ever written again.
func TestEveryFormatOpensWhole(t *testing.T) {
	t.Parallel()
	a := openApp(New(t))
	schema, err := a.DB.Schema(t.Context())
	require.NoError(t, errors.Join(err, a.Close()))
	for version := int64(1); version <= schema.Latest; version++ {
		sample, err := filepath.Abs(fmt.Sprintf("testdata/format-%d", version))
		require.NoError(t, err)
		if _, err := os.Stat(sample + ".db"); err != nil && *writeFormat && version == schema.Latest {
			s := Start(t)
			furnish(s)
			furnishInbox(s)
			s.Logged("delivery failed")
			s.Stop()
			s.Run("backup", sample+".db")
			require.NoError(t, os.WriteFile(sample+".txt", []byte(inventory(s)), 0o644))
		}
		want, err := os.ReadFile(sample + ".txt")
		require.NoError(t, err, "a new format needs a sample: run this test with -write-format")
		s := New(t)
		s.Run("restore", sample+".db")
		if version == 1 {
			want = []byte(sinceFormat1.Replace(string(want)))
		}
		got := inventory(s)
		if version < 4 {
			got = originField.ReplaceAllString(got, "")
		}
		assert.Equal(t, string(want), got)
		s.Start().Do(Form("VICI", "K", "VIDI", "PULL", "a", "李")).Is(200)
		s.Pull("VIDI_COLLECTION", "loose", "email", "ANN@example.com").Is(200)
	}
}

func TestFormat1sWaitingDeliveryStillArrives(t *testing.T) {
	t.Parallel()
	sample, err := filepath.Abs("testdata/format-1.db")
	require.NoError(t, err)
	r := newReceiver(t, 200)
	s := New(t, r.allow)
	s.Run("restore", sample)
	s.Run("notify", "set", "2uwmnwrp", "--webhook", r.url) // the sample's own receiver is long gone
	s.Start()
	Eventually(t, "it arrives", func() bool {
		r.mu.Lock()
		defer r.mu.Unlock()
		return len(r.taken) > 0
	})
	s.Stop()
	assert.Equal(t, "msg_01a2970a-4948-7dcf-b747-8bafeb9d4979", r.taken[0].header.Get("Webhook-Id"))
	assert.Equal(t, map[string]string{"email": "Ann@example.com"}, r.taken[0].Event.Data)
}

// furnishInbox adds a form's submissions, and what people do with them.
func furnishInbox(s *Server) {
	address := s.Run("form", "add", "contact", "--block", "casino", "--ack-text", "Thanks")
	s.Run("collection", "set", "contact", "--moderate")
	for i, message := range []string{"yes", "yes", "no", "casino"} {
		s.Do(Form("message", message).To(address).With("Idempotency-Key", fmt.Sprint(i))).Is(200)
	}
	s.AddPerson("client@example.com", "--collection", "contact")
	s.Token("build --collection contact")
	records := contactRecords(s, "")
	markAs(s, interfaces.StateSpam, records[0])
	a := openApp(s)
	defer a.Close()
	_, err := a.Inbox.Change(s.T.Context(), "contact", records[1].ID, interfaces.RecordChange{
		State: new(interfaces.StateDone), Note: new("Rang back"), Approved: new(true),
		Fields: formdata.Fields{{Name: "message", Value: "edited"}},
	})
	require.NoError(s.T, err)
}

// inventory spells out what is stored, in a form that no change to a command's output touches.
func inventory(s *Server) string {
	a, ctx := openApp(s), s.T.Context()
	defer a.Close()
	keys, errKeys := a.Keys.Keys(ctx)
	collections, errCollections := a.Collections.Collections(ctx)
	requests, errRequests := a.Requests.Requests(ctx)
	deliveries, errDeliveries := a.Notify.Deliveries(ctx)
	forms, errForms := a.Forms.Forms(ctx)
	require.NoError(s.T, errors.Join(errKeys, errCollections, errRequests, errDeliveries, errForms))
	var out strings.Builder
	for _, k := range keys {
		fmt.Fprintln(&out, "key", k.Name, k.Value, k.Flags(), k.Created, k.Usage.LastUsed)
	}
	for _, c := range collections {
		fmt.Fprintln(&out, "collection", c.Name, c.LastSeq, c.Records, c.Spam, c.Loose, c.KeepDays)
	}
	for _, f := range forms {
		fmt.Fprintln(&out, "form", f.Name, f.State, f.PlacesLeft, f.Closes, f.Block)
	}
	people, errPeople := a.People.People(ctx)
	tokens, errTokens := a.Tokens.Tokens(ctx)
	require.NoError(s.T, errors.Join(errPeople, errTokens))
	for _, p := range people {
		fmt.Fprintln(&out, "person", p.Email, p.Collections)
	}
	for _, token := range tokens {
		fmt.Fprintln(&out, "token", token.Name, token.Collections, token.Write)
	}
	for _, r := range requests {
		fmt.Fprintln(&out, "request", r.Name, r.Method, r.URI, r.Headers, r.Body)
	}
	for _, d := range deliveries {
		n := d.Notification
		fmt.Fprintln(&out, "delivery", d.ID, d.Record, d.Tries, d.NextTry, d.LastError, n.ID, n.Collection, n.Channel, n.Target, hex.EncodeToString(n.SigningKey))
	}
	out.WriteString(regexp.MustCompile(`"content":"[^"]+"`).ReplaceAllStringFunc(s.Run("export"), func(content string) string {
		return fmt.Sprintf(`"digest of content":"%x"`, sha256.Sum256([]byte(content)))
	}))
	return out.String() + "\n"
}

// The migration works out what formats 1 to 3 did not note. Here it runs on records whose origins are forgotten.
func TestTheMigrationFindsEachRecordsOrigin(t *testing.T) {
	t.Parallel()
	s := Start(t)
	address := s.Run("form", "add", "form")
	key := s.Key("k --collection keyed --push")
	for _, collection := range []string{"form", "keyed", "closed"} {
		s.Run("import", s.Write("rows.csv", "n\n1\n2\n"), "--collection", collection)
	}
	s.Push("VIDI_COLLECTION", "closed", "n", "pushed")
	for _, n := range []string{"read", "unread"} {
		s.Do(Form("n", n).To(address)).Is(200)
		s.Do(Form("VICI", key, "VIDI", "PUSH", "n", n)).Is(200)
	}
	for _, collection := range []string{"form", "keyed"} {
		postWithToken(s, Token, "/collections/"+collection+"/records/"+s.Pull("VIDI_COLLECTION", collection, "n", "read").Match().File, "state=read").Is(200)
	}
	s.Stop()
	want := s.Run("export")
	require.Equal(t, 4, strings.Count(want, `"origin":"visitor"`))

	engine := "sqlite"
	address = strings.TrimPrefix(s.Env[slices.IndexFunc(s.Env, func(v string) bool { return strings.HasPrefix(v, "APP_DATABASE_URL=") })], "APP_DATABASE_URL=")
	exec := func(statement string) {
		file := sqlite.OpenPlain(strings.TrimPrefix(address, "file:"))
		_, err := file.Exec(statement)
		require.NoError(t, errors.Join(err, file.Close()))
	}
	if testdb.OnPostgres() {
		engine, exec = "postgres", func(statement string) { testdb.Exec(t, address, statement) }
	}
	exec("UPDATE records SET origin = 0")
	require.NotEqual(t, want, s.Run("export"))
	migration := contentOf("../../internal/db/migrations/" + engine + "/00004_origins.sql")
	for _, statement := range regexp.MustCompile(`UPDATE records SET origin[^;]+`).FindAllString(migration, -1) {
		exec(statement)
	}
	assert.Equal(t, want, s.Run("export"))
}

// Format 3 kept a busy time's records out of two indexes for a while, and a kill left them so.
func TestFormat3sPendingRecordsAreInTheirLists(t *testing.T) {
	t.Parallel()
	s := New(t, onSQLite)
	s.Write("data/vvv.db", contentOf("testdata/format-3.db"))
	file := sqlite.OpenPlain(filepath.Join(s.Dir, "data/vvv.db"))
	_, err := file.Exec("UPDATE records SET pending = 1")
	require.NoError(t, errors.Join(err, file.Close()))

	assert.Equal(t, contentOf("testdata/format-3.txt"), originField.ReplaceAllString(inventory(s), ""))
	assert.Len(t, contactRecords(s, interfaces.StateNew), 1)
	assert.Len(t, contactRecords(s, interfaces.StateDone), 1)
	assert.Len(t, contactRecords(s, interfaces.StateSpam), 2)
}
