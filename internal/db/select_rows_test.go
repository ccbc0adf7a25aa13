package db

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestSelectRowsBindsASharedValueOnce(t *testing.T) {
	engine := Engine{Placeholder: func(int) string { return "?" }}
	query, args := engine.selectRows(3, []any{"a", 1, false, "a", 1, false, "a", 2, false})
	assert.Equal(t, "SELECT ?,column1,? FROM (VALUES (?),(?),(?)) LIMIT -1", query)
	assert.Equal(t, []any{"a", false, 1, 1, 2}, args)

	query, args = engine.selectRows(2, []any{"a", 1, "a", 1})
	assert.Equal(t, "SELECT ?,column1 FROM (VALUES (?),(?)) LIMIT -1", query)
	assert.Equal(t, []any{"a", 1, 1}, args)
}
