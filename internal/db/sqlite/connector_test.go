package sqlite

import (
	"path/filepath"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/db/generated"
)

// The driver crashes the process if a new connection meets a closed database.
func TestClosingAmidNewConnectionsGivesErrors(t *testing.T) {
	ctx := t.Context()
	path := filepath.Join(t.TempDir(), "vvv.db")
	for range 200 {
		database, err := Open(ctx, path)
		require.NoError(t, err)
		var started, readers sync.WaitGroup
		for range 8 {
			started.Add(1)
			readers.Go(func() {
				started.Done()
				var err error
				for err == nil {
					err = database.Snapshot(ctx, func(*generated.Queries) error { return nil })
				}
				assert.ErrorContains(t, err, "database is closed")
			})
		}
		started.Wait()
		require.NoError(t, database.Close())
		readers.Wait()
	}
}
