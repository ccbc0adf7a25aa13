package integration

import (
	"crypto/rand"
	"fmt"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "github.com/vvv-forms/vvv/tests/harness"
	"github.com/vvv-forms/vvv/tests/testdb"
)

func onDatabase(url string) string { return "APP_DATABASE_URL=" + url }

func awaitWrites(s *Server, status int) {
	s.T.Helper()
	Eventually(s.T, fmt.Sprint("health is ", status), func() bool { return s.Get("/api/health?writes").Status == status })
}

func TestAFailover(t *testing.T) {
	testdb.NeedPostgres(t)
	t.Parallel()
	primary := testdb.NewCluster(t)
	name := testdb.NewRelay(t, primary.URL)
	s := Start(t, onDatabase(name.URL))
	s.Push("name", "kept")
	standby := primary.Standby()
	standby.Start()

	name.PointAt(standby.URL)
	s.Do(Owner("VIDI", "PUSH", "name", "refused")).Is(503)
	s.Pull("name", "kept").Is(503)
	s.Get("/api/health?writes").Is(503)
	name.PointAt(primary.URL)
	s.Push("name", "back")

	New(t, onDatabase(standby.URL)).Refuses("is a standby", "export")
	assert.Contains(t, New(t, onDatabase(standby.URL+"&target_session_attrs=any")).Run("export"), "kept")
	first := testdb.Host(t, standby.URL)
	both := Start(t, onDatabase(strings.Replace(standby.URL, first, first+","+testdb.Host(t, primary.URL), 1)))
	both.Push("name", "by the second host")

	// The standby misses a record, whose number the next one then takes.
	standby.Stop()
	s.Push("name", "lost")
	s.Pull("name", "lost").Is(200)
	primary.Stop()
	standby.Start()
	standby.Promote()
	name.PointAt(standby.URL)
	for _, instance := range []*Server{s, both} {
		awaitWrites(instance, 200)
		instance.Push("name", "new")
		instance.Pull("name", "new").Is(200)
		instance.Pull("name", "lost").Is(404)
	}
}

func TestAReadOnlyPrimary(t *testing.T) {
	testdb.NeedPostgres(t)
	t.Parallel()
	url := testdb.URL(t)
	name := testdb.NewRelay(t, url)
	s := Start(t, onDatabase(name.URL))
	s.Push("name", "Ann")
	setReadOnly := func(value string) {
		testdb.Exec(t, url, `BEGIN READ WRITE; DO $$ BEGIN EXECUTE format(
			'ALTER DATABASE %I SET default_transaction_read_only = `+value+`', current_database()); END $$; COMMIT`)
	}
	setReadOnly("on")
	name.PointAt(url)
	awaitWrites(s, 503)
	Eventually(t, "it is read", func() bool { return strings.Contains(s.Get("/api/health").Body, `"writes": "failing"`) })
	s.Pull("name", "Ann").Is(200)
	setReadOnly("off")
	awaitWrites(s, 200)
	s.Push("name", "Bob")
}

func TestConnectionsThatGoSilent(t *testing.T) {
	testdb.NeedPostgres(t)
	t.Parallel()
	r := newReceiver(t, 200)
	// A cluster of its own, since a transaction left open keeps the others from being vacuumed.
	network := testdb.NewRelay(t, testdb.NewCluster(t).URL)
	s := Start(t, r.allow, onDatabase(network.URL))
	s.Run("notify", "add", "default", "--webhook", r.url)
	s.Push("name", "Ann")
	pulls := startLoad(t, 8, func(int, int) (string, Request) { return s.URL, Owner("VIDI", "PULL", "name", "Ann") })
	pushes := pushLoad(t, 8, s.URL)
	pushes.await(t, 100)

	network.Silence()
	pushes.await(t, 100)
	pulls.await(t, 100)
	for _, refused := range append(pushes.stop().refused, pulls.stop().refused...) {
		refused.Is(503)
	}
	requireStored(s, pushes.acknowledged)
	r.awaitFiles(t, pushes.acknowledged)

	network.Silence()
	assert.Zero(t, s.Stop())
}

func TestBehindPgBouncer(t *testing.T) {
	testdb.NeedPostgres(t)
	t.Parallel()
	r := newReceiver(t, 200)
	url := testdb.Pooled(t, testdb.URL(t), "default_pool_size = 2")
	servers := spawnTogether(t, 3, r.allow, onDatabase(url))
	s := servers[0]
	s.Run("notify", "add", "default", "--webhook", r.url)
	pushes := pushLoad(t, 6, servers[0].URL, servers[1].URL, servers[2].URL)
	const awkward = "a\x00\\x41'é"
	s.Push("name", awkward)
	s.Do(Multipart("VICI", Token, "VIDI", "PUSH", "f@f.txt", awkward)).Is(200)
	s.Run("import", "--collection", "guests", s.Write("guests.csv", "name,city\nAnn,Oslo\n"))
	for _, instance := range servers {
		instance.Pull("name", awkward).Is(200)
		instance.Get("/api/health?writes").Is(200)
	}
	assert.Contains(t, s.Run("export", "--collection", "guests"), "Oslo")
	s.Run("backup", "backup.db")
	pushes.await(t, 100)
	assert.Empty(t, pushes.stop().refused)
	r.awaitFiles(t, pushes.acknowledged)

	narrow := testdb.Pooled(t, testdb.URL(t), "default_pool_size = 1")
	restored := New(t, onDatabase(narrow))
	restored.Run("restore", s.Dir+"/backup.db")
	restored.Start().Pull("name", awkward).Is(200)

	// The second command finds the first one's prepared statements, which shows that the mode is used.
	explicit := New(t, onDatabase(narrow+"&default_query_exec_mode=cache_statement"))
	explicit.Run("db", "status")
	explicit.Refuses("prepared statement", "db", "status")
}

func TestASchemaOfItsOwn(t *testing.T) {
	testdb.NeedPostgres(t)
	t.Parallel()
	url := testdb.URL(t)
	testdb.Exec(t, url, "CREATE TABLE theirs (a int)")
	servers := spawnTogether(t, 4, onDatabase(url+"&search_path=forms"))
	servers[0].Push("name", "Ann")
	servers[1].Pull("name", "Ann").Is(200)
	testdb.Exec(t, url, "SELECT FROM forms.records")

	guest := "guest_" + strings.ToLower(rand.Text())
	testdb.Exec(t, url, "CREATE ROLE "+guest+" LOGIN")
	defer testdb.Exec(t, url, "DROP ROLE "+guest)
	for _, schema := range []string{"forms", "missing"} {
		New(t, onDatabase(url+"&user="+guest+"&search_path="+schema)).Refuses("CREATE SCHEMA", "db", "migrate")
	}

	inPublic := testdb.URL(t)
	New(t, onDatabase(inPublic)).Run("db", "migrate")
	New(t, onDatabase(inPublic+"&search_path=vvv")).Refuses("would hide", "db", "migrate") // vvv is the tests' user
	for _, setting := range []string{"", "ignore_startup_parameters = search_path"} {
		pooled := testdb.Pooled(t, url, setting)
		New(t, onDatabase(pooled+"&search_path=forms")).Refuses("ALTER ROLE", "serve")
	}
	testdb.Exec(t, url, `DO $$ BEGIN EXECUTE format(
		'ALTER ROLE CURRENT_USER IN DATABASE %I SET search_path = "Pooled"', current_database()); END $$`)
	Start(t, onDatabase(testdb.Pooled(t, url))).Push("name", "Bob")
	testdb.Exec(t, url, `SELECT FROM "Pooled".records`)
}

func TestPostgreSQLLateAtBoot(t *testing.T) {
	testdb.NeedPostgres(t)
	t.Parallel()
	cluster := testdb.NewCluster(t)
	for mistake, message := range map[string]string{
		"user=nobody": "nobody", "dbname=nothing": "nothing", "sslmode=require": "TLS", "sslmode=odd": "sslmode",
	} {
		New(t, onDatabase(strings.Replace(cluster.URL, "sslmode=disable", mistake, 1))).Refuses(message, "serve")
	}

	cluster.Stop()
	serve := func() (*Server, *exec.Cmd) {
		s := New(t, onDatabase(cluster.URL))
		cmd := s.Command(nil, "serve")
		cmd.Stderr = s.Log
		require.NoError(t, cmd.Start())
		t.Cleanup(func() { _ = cmd.Process.Kill() })
		s.Logged("waiting for PostgreSQL")
		return s, cmd
	}
	s, stopped := serve()
	s.Refuses("connection refused", "key", "list")
	require.NoError(t, stopped.Process.Signal(syscall.SIGTERM))
	require.NoError(t, stopped.Wait())

	s, _ = serve()
	cluster.Start()
	s.Logged("listening")
}

func TestAnIdleServerMakesAtMostOneQueryASecond(t *testing.T) {
	testdb.NeedPostgres(t)
	t.Parallel()
	network := testdb.NewRelay(t, testdb.URL(t))
	s := New(t, onDatabase(network.URL), "APP_BACKUP_TO=backups")
	s.Write("site/contact.html", `<form name=contact data-vvv><input name=a></form>`)
	s.Write("site/blocked.html", `<form name=default data-vvv><input name=a></form>`)
	s.Run("collection", "set", "default", "--keep-days", "30")
	s.Start().Push("a", "1")
	s.Do(Form("form-name", "contact", "a", "1")).Is(200)
	Eventually(t, "ten seconds pass with at most ten queries", func() bool {
		before := network.Sent.Load()
		time.Sleep(10 * time.Second)
		return network.Sent.Load()-before <= 10
	})
}
