// Package testdb gives each test a database of its own.
package testdb

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/sqlite"
)

// URL names an empty database that lasts as long as the test.
func URL(t testing.TB) string {
	return "file:" + filepath.Join(t.TempDir(), "vvv.db")
}

// Open gives an empty database, migrated.
func Open(t testing.TB) *db.DB {
	t.Helper()
	database, err := sqlite.Open(t.Context(), strings.TrimPrefix(URL(t), "file:"))
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, database.Close()) })
	require.NoError(t, database.Migrate(t.Context()))
	return database
}
