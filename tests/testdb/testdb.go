// Package testdb gives each test a database of its own.
//
// VVV_TEST_POSTGRES is the URL of a throwaway server on loopback. With
// VVV_TEST_ENGINE=postgres as well, every test's database is on it.
package testdb

import (
	"crypto/rand"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/engine"
)

// OnPostgres reports whether this run of the tests is the one on PostgreSQL.
func OnPostgres() bool { return os.Getenv("VVV_TEST_ENGINE") == "postgres" }

// URL names an empty database that lasts as long as the test.
func URL(t testing.TB) string {
	if !OnPostgres() {
		return "file:" + filepath.Join(t.TempDir(), "vvv.db")
	}
	server, name := os.Getenv("VVV_TEST_POSTGRES"), "vvv_"+strings.ToLower(rand.Text())
	Exec(t, server, "CREATE DATABASE "+name)
	t.Cleanup(func() { Exec(t, server, "DROP DATABASE "+name+" WITH (FORCE)") })
	u, err := url.Parse(server)
	require.NoError(t, err)
	u.Path = name
	return u.String()
}

// Open gives an empty database, migrated.
func Open(t testing.TB) *db.DB {
	t.Helper()
	return OpenURL(t, URL(t))
}

// OpenURL opens a database from URL, as one more process would.
func OpenURL(t testing.TB, address string) *db.DB {
	t.Helper()
	place, err := config.ParseDatabase(address)
	require.NoError(t, err)
	database, err := engine.Open(t.Context(), place)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, database.Close()) })
	require.NoError(t, database.Migrate(t.Context()))
	return database
}
