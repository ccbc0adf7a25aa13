package db_test

import (
	"context"
	"errors"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/db/sqlite"
)

// withLock gives a database whose writes all begin with lock.
func withLock(t *testing.T, lock func(context.Context) error) *db.DB {
	pool := sqlite.OpenPlain(filepath.Join(t.TempDir(), "vvv.db"), "synchronous = OFF")
	_, err := pool.Exec("CREATE TABLE file_parts (collection, record, sha256, start, content)")
	require.NoError(t, err)
	database := db.New(db.Engine{
		Readers: pool, Writer: pool, Snapshots: pool, BeginWrite: "BEGIN",
		Respell: strings.NewReplacer("$", "?").Replace,
		Lock:    func(ctx context.Context) (func(), error) { return func() {}, lock(ctx) },
	})
	t.Cleanup(func() { require.NoError(t, database.Close()) })
	return database
}

func TestPollsShareOneProbeASecond(t *testing.T) {
	for _, fault := range []error{nil, errors.New("the disk is full")} {
		synctest.Test(t, func(t *testing.T) {
			probes := 0
			database := withLock(t, func(context.Context) error {
				probes++
				return fault
			})
			var polls sync.WaitGroup
			for range 20 {
				polls.Go(func() {
					for range 30 {
						assert.ErrorIs(t, database.PingWrites(t.Context()), fault)
						time.Sleep(100 * time.Millisecond)
					}
				})
			}
			polls.Wait()
			assert.Equal(t, 3, probes)
		})
	}
}

func TestAStopWaitsOutOnlyOneWrite(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		database := withLock(t, func(ctx context.Context) error {
			<-ctx.Done()
			return ctx.Err()
		})
		database.Hurry()
		began := time.Now()
		for range 3 {
			err := database.Write(t.Context(), func(*generated.Queries) error { return nil })
			require.ErrorIs(t, err, db.ErrNotBegun)
		}
		assert.Equal(t, 10*time.Second, time.Since(began))
	})
}
