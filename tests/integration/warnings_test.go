package integration

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	. "github.com/vvv-forms/vvv/tests/harness"
)

// says runs a command, given with spaces between its arguments, that must succeed. It gives the messages.
func says(s *Server, command string) string {
	s.T.Helper()
	result := s.Try("", strings.Fields(command)...)
	require.Zero(s.T, result.Status, result.Err)
	return result.Err
}

// withSMTP is never dialled by these tests, since they store nothing that is announced.
var withSMTP = []string{"APP_SMTP_URL=smtp://127.0.0.1:1", "APP_SMTP_FROM=forms@example.com"}

func TestNoFlagIsDroppedInSilence(t *testing.T) {
	t.Parallel()
	s := New(t, withSMTP...)
	s.Key("contact --collection contact --push")
	assert.NotContains(t, says(s, "notify add contact --email a@example.com --email b@example.com,c@example.com"), "warning")
	s.Refuses("invalid email address", "notify", "add", "contact", "--email", "d@example.com", "--email", "nobody")
	s.Refuses("already, to a@example.com", "notify", "add", "contact", "--email", "d@example.com", "--email", "a@example.com")
	s.Run("notify", "add", "contact", "--email", `"Lee, Ann" <ann@example.com>`)
	assert.Regexp(t, `(?s) a@.* b@.* c@.* ann@example.com +- +active$`, s.Run("notify", "list"))
	assert.NotContains(t, s.Run("notify", "list"), "d@")

	for command, warning := range map[string]string{
		"notify add contact --webhook https://a.test --webhook https://b.test": "--webhook was given more than once",
		"key create a --push --collection x --collection y":                    "--collection was given more than once",
		"collection set z --keep-days=1 --keep-days 2":                         "--keep-days was given more than once",
		"export --collection=":                                                 "--collection is empty",
		"key create b --call x --collection c":                                 "--collection has no effect",
	} {
		assert.Contains(t, says(s, command), warning)
	}
	assert.Empty(t, says(s, "key create c --push --collection x --origin https://a.test --origin https://b.test"))
}

func TestWarningsOfASetUpThatCannotWork(t *testing.T) {
	t.Parallel()
	s := Start(t, withSMTP...)
	s.Push("VIDI_COLLECTION", "contact", "Order No", "1", "status", "sent")
	for command, warning := range map[string]string{
		"notify add contcat --email a@example.com":                               `no such collection yet: "contcat"`,
		"key create a --collection contact --pull --reveal status":               "anyone can list the fields status",
		"key create b --collection contcat --pull --reveal a --require b":        "there are contact",
		"key create c --collection contact --pull --reveal x --require order_no": `the records call it "Order No"`,
		"key create d --collection contact --pull --reveal state --require x":    `"state", but the latest records have no such field`,
		"key create e --call wether":                                             `no such saved request: "wether"`,
		"collection set contacts --match loose":                                  "no collection contacts, so it was made",
	} {
		assert.Contains(t, says(s, command), warning)
	}
	assert.Empty(t, says(s, "request save wether --uri https://a.test"))
	assert.Contains(t, says(s, "request save wether --uri https://b.test"), "Replaced")
	assert.Contains(t, says(s, "request delete wether"), `key "e"`)

	s.Write("orders.csv", "Order,status\n1001,sent\n")
	s.Run("collection", "set", "orders", "--match", "loose")
	assert.Contains(t, says(s, "import orders.csv --collection orders"), `must send "Order", not "order"`)
	assert.Contains(t, says(s, "key create shop --collection orders --pull --require order --reveal status"), `call it "Order"`)
	assert.Contains(t, says(s, "import orders.csv --collection orders --dry-run"), `key "shop" looks for the field "order"`)

	console := s.SignIn()
	console.Post("/notifications", "collection", "kontakt", "kind", "email", "target", "a@example.com").Is(200, "no such collection yet")
	console.Post("/keys", "name", "f", "collection", "contact", "pull", "on", "reveal", "Status", "rate", "0", "daily", "0").
		Is(200, "anyone can list", "the records call it &#34;status&#34;")
}

func TestWhatDeletesSaysHowMuch(t *testing.T) {
	t.Parallel()
	s := Start(t)
	old := `{"file":"vidi_00000000000000000000000000000000.json","pushes":1,` +
		`"first_pushed":"2020-01-01T00:00:00Z","last_pushed":"2020-01-01T00:00:00Z","data":{"n":"1"}}` + "\n"
	s.Run("import", s.Write("old.jsonl", old+strings.Replace(old, `"1"`, `"2"`, 1)))
	s.Run("notify", "add", "default", "--webhook", s.URL) // which vvv may not call
	s.Push("n", "new")
	s.Push("n", "spam", "_gotcha", "x")
	_, row, _ := strings.Cut(s.Run("notify", "list"), "\n")
	id := strings.Fields(row)[0]

	console := s.SignIn()
	console.Post("/collections/default/settings", "match", "exact", "keep", "30").Is(200, "deletes 2 records now")
	console.Post("/notifications/"+id+"/delete").Is(200, "drops 1 delivery")
	s.Stop()
	assert.Contains(t, says(s, "notify delete "+id), "dropped with it: 1.")
	assert.Contains(t, says(s, "collection set default --keep-days 30"), "running: 2\n")
	assert.Contains(t, says(s, "collection delete default --yes"), "spam included: 4.")
}

func TestNoCopyOfTheDatabaseOrOfAPageIsServed(t *testing.T) {
	t.Parallel()
	s := Start(t)
	require.NoError(t, os.Symlink("site", filepath.Join(s.Dir, "public")))
	for _, path := range []string{"site/b.db", "public/b.db", "./data/../site/new/b.db"} {
		s.Refuses("anyone could download it", "backup", path)
		s.Refuses("anyone could download it", "db", "copy", "file:"+path)
	}
	s.Run("backup", "site/.b.db")
	s.Get("/.b.db").Is(404)

	for name, status := range map[string]int{
		"a.html~": 404, "#a.html#": 404, "~$a.docx": 404, "a.html.bak": 404, "a.js.orig": 404, "old~/a.html": 404,
		"~ann/a.html": 200, "a#b.txt": 200, "game.save": 200,
	} {
		s.Write("site/"+name, "text")
		s.Get("/" + strings.ReplaceAll(name, "#", "%23")).Is(status)
	}
}

func TestASettingsMistakeIsNamedForWhatItIs(t *testing.T) {
	t.Parallel()
	const from = "APP_SMTP_FROM=forms@example.com"
	for setting, cause := range map[string]string{
		"APP_SMTP_URL=smtp://user:12/hunter2@host":                                "%2F",
		"APP_SMTP_URL=smtp://user:12#hunter2@host:587":                            "%23",
		"APP_SMTP_URL=smtp://me@example.com:?hunter2@host":                        "%3F",
		"APP_SMTP_URL=smtp://user:hunter2@host:70000":                             "port",
		"APP_DATABASE_URL=postgres://user:12/hunter2@127.0.0.1/db":                "%2F",
		"APP_DATABASE_URL=postgres://u:hunter2%zz@127.0.0.1:1/db":                 "percent-encode",
		"APP_DATABASE_URL=postgres://u:hunter2@127.0.0.1:1/db?sslrootcert=ca.pem": "ca.pem: no such file",
		"APP_DATABASE_URL=postgres://u:hunter2@127.0.0.1:1/db?sslmode=on":         "sslmode is invalid",
	} {
		result := New(t, from, setting).Try("", "key", "list")
		assert.Equal(t, 1, result.Status, setting)
		assert.Contains(t, result.Err, cause)
		assert.NotContains(t, result.Err, "hunter2")
	}
	assert.Contains(t, says(New(t, from, "APP_SMTP_URL=smtp://u:p@host:465"), "key list"), "needs smtps://")
	assert.Contains(t, says(New(t, from, "APP_SMTP_URL=smtp://u@host"), "key list"), "no password")

	s := Start(t)
	s.Write(".env", strings.Join(withSMTP, "\n"))
	s.Run("notify", "add", "default", "--email", "a@example.com")
	s.Push("a", "1")
	s.Logged("restart vvv")
}

func TestAnImportTellsOfWhatMayBeMisread(t *testing.T) {
	t.Parallel()
	s := New(t)
	s.Run("collection", "set", "default", "--keep-days", "30")
	for content, note := range map[string]string{
		`{"-Na":{"name":"Ann"},"-Nb":{"name":"Bo"}}`:            "a table of its own",
		`{"name":{"0":"Ann","1":"Bo"}}`:                         "a table of its own",
		`{"range":"A1:B2","values":[["name","m"],["Ann","f"]]}`: "a table of its own",
		"name,meal\nAnn,fish\n\nemail,phone\na@example.com,5\n": "Another table may begin at line 4",
		"name,zip\nAnn,\"=\"\"00123\"\"\"\n":                    "looks escaped",
		"name,sum\nAnn,'=1+1\n":                                 "keep its VIDI_ columns",
		`{"file":"vidi_00000000000000000000000000000000.json","pushes":1,"first_pushed":"2020-01-01T00:00:00Z",` +
			`"last_pushed":"2020-01-01T00:00:00Z","data":{"n":"1"}}`: "older than the 30 days",
	} {
		s.Write("file", content)
		assert.Contains(t, says(s, "import file --dry-run"), note, content)
	}
	s.Refuses("another order", "import", s.Write("joined", "\uFEFFname,meal\nAnn,fish\n\uFEFFmeal,name\nbeef,Bo\n"))
	s.Run("import", s.Write("votes", "yes,no\nyes,no\nno,yes\n"), "--collection", "votes")
	assert.Len(t, exported(s, "--collection", "votes"), 2)
	s.Run("import", s.Write("cut", "name,day,day,VIDI_PUSHES\n'=Bob,Fri,,1\n"), "--collection", "cut")
	assert.JSONEq(t, `{"name":"=Bob","day":"Fri"}`, dataIn(s, "cut"))

	book := excelize.NewFile()
	require.NoError(t, errors.Join(
		book.SetSheetCol("Sheet1", "A1", &[]string{"cv", "Ann", "Bo"}),
		book.SetCellHyperLink("Sheet1", "A2", "https://example.com/ann", "External"),
		book.SetCellFormula("Sheet1", "A3", `HYPERLINK("https://example.com/bo","Bo")`),
		book.SaveAs(filepath.Join(s.Dir, "links.xlsx")), book.Close()))
	assert.Contains(t, says(s, "import links.xlsx --dry-run"), "(and 1 more): a link")
	s.Refuses("for settings", "backup", ".env", "--overwrite")
}
