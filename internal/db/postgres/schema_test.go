package postgres

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/db"
)

func readAll(t *testing.T, pattern string) string {
	names, err := filepath.Glob(pattern)
	require.NoError(t, err)
	var all strings.Builder
	for _, name := range names {
		text, err := os.ReadFile(name)
		require.NoError(t, err)
		all.Write(text)
	}
	return all.String()
}

// A table that a query did not name with its schema would be the main site's.
func TestEveryQueryNamesTheSchemaOfEveryTable(t *testing.T) {
	var tables []string
	for _, found := range regexp.MustCompile(`CREATE (?:TABLE|VIEW) (\w+)`).FindAllStringSubmatch(readAll(t, "../migrations/postgres/*"), -1) {
		tables = append(tables, found[1])
	}
	// A table can stand only after one of these words, or after a comma in a list that FROM begins.
	bare := regexp.MustCompile(`(?i)\b(from|join|into|update|using|table|only)[\s("]+(` + strings.Join(tables, "|") + `)\b`)
	listed := regexp.MustCompile(`(?i)\b(from|join)\s+"site"\.\w+(\s+(as\s+)?\w+)?\s*,`)
	var engine db.Engine
	confine(&engine, "site")
	queries := regexp.MustCompile("`-- name: [^`]*`").FindAllString(readAll(t, "../generated/*.sql.go"), -1)
	require.Greater(t, len(queries), 150)
	for _, query := range queries {
		assert.NotRegexp(t, bare, engine.Respell(query))
		assert.NotRegexp(t, listed, engine.Respell(query))
	}
	assert.Regexp(t, bare, engine.Respell("select 1 from records"))
	assert.Regexp(t, listed, engine.Respell("SELECT 1 FROM records r, people p"))
}
