package sqlite

import (
	"database/sql"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var queryOfRecords = regexp.MustCompile("`(-- name: (\\w+)[^`]*(?:FROM|JOIN|UPDATE) records[^`]*)`")

// A query that forgets a partial index's condition is still right, but reads every record.
func TestNoQueryScansAllRecords(t *testing.T) {
	database, files, err := open(t.Context(), filepath.Join(t.TempDir(), "vvv.db"))
	require.NoError(t, err)
	defer database.Close()
	require.NoError(t, database.Migrate(t.Context()))
	sources, err := filepath.Glob("../generated/*.sql.go")
	require.NoError(t, err)
	checked := 0
	for _, source := range sources {
		text, err := os.ReadFile(source)
		require.NoError(t, err)
		for _, found := range queryOfRecords.FindAllStringSubmatch(string(text), -1) {
			query, name := found[1], found[2]
			plan := explain(t, files.pools.Writer, respell(query))
			if name != "NewestRecords" { // it stops at its limit
				assert.NotRegexp(t, `SCAN (r|records)\b`, plan, name)
			}
			checked++
		}
	}
	assert.Greater(t, checked, 20)
}

func explain(t *testing.T, conn *sql.DB, query string) (plan string) {
	rows, err := conn.QueryContext(t.Context(), "EXPLAIN QUERY PLAN "+query)
	require.NoError(t, err, query)
	defer rows.Close()
	for rows.Next() {
		var ignored int
		var step string
		require.NoError(t, rows.Scan(&ignored, &ignored, &ignored, &step))
		plan += step + "\n"
	}
	require.NoError(t, rows.Err())
	return plan
}
