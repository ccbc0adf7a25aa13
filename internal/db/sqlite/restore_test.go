package sqlite

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
)

// Such copies would outlast their records, since only pages that pass through the log are scrubbed later.
func TestAChangedCopyKeepsNoCopiesOfMovedRows(t *testing.T) {
	ctx := t.Context()
	path := filepath.Join(t.TempDir(), "vvv.db")
	const rows = 500
	random := rand.New(rand.NewPCG(1, 2))
	fill := func(q *generated.Queries) error {
		for i := range rows {
			row := generated.InsertRecordParams{ID: fmt.Sprint(i), Fields: strings.Repeat("x", random.IntN(900))}
			require.NoError(t, q.InsertRecord(ctx, row))
		}
		for _, i := range random.Perm(rows) {
			row := generated.UpdateRecordParams{ID: fmt.Sprint(i), Review: strings.Repeat("y", random.IntN(300))}
			if err := q.UpdateRecord(ctx, row); err != nil {
				return err
			}
		}
		return nil
	}
	require.NoError(t, changeCopy(path, func(copied *db.DB) error {
		return errors.Join(copied.Migrate(ctx), copied.Write(ctx, fill))
	}))

	file := OpenPlain(path)
	defer file.Close()
	pages, err := file.QueryContext(ctx, "SELECT data FROM sqlite_dbpage")
	require.NoError(t, err)
	defer pages.Close()
	var count, stale int
	for ; pages.Next(); count++ {
		var page []byte
		require.NoError(t, pages.Scan(&page))
		if hasStaleBytes(page) {
			stale++
		}
	}
	require.NoError(t, pages.Err())
	assert.Greater(t, count, rows/10)
	assert.Zero(t, stale)
}
