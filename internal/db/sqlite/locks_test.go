package sqlite

import (
	"context"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

// twoProcesses opens one database's locks twice, which flock treats as it would two processes.
func twoProcesses(t *testing.T) (ours, theirs *locks) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "vvv.db")
	ours, err := openLocks(path)
	require.NoError(t, err)
	theirs, err = openLocks(path)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, theirs.close()) })
	return ours, theirs
}

// tryWrite does not wait for the lock.
func tryWrite(l *locks) error {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	unlock, err := l.write(ctx)
	if err == nil {
		unlock()
	}
	return err
}

func TestClosingKeepsTheLocksUntilAWriteHasEnded(t *testing.T) {
	ours, theirs := twoProcesses(t)
	unlock, err := ours.write(t.Context())
	require.NoError(t, err)

	require.NoError(t, ours.close())
	require.ErrorContains(t, tryWrite(theirs), "another process holds the write lock")
	require.False(t, theirs.alone())
	require.ErrorIs(t, tryWrite(ours), errClosed)

	unlock()
	require.NoError(t, tryWrite(theirs))
	require.True(t, theirs.alone())
}

// A migration takes the lock before the write connection, so the log can be tidied between the two.
func TestTheWriteLockLastsUntilItsLastHolderHasEnded(t *testing.T) {
	ours, theirs := twoProcesses(t)
	unlock, err := ours.write(t.Context())
	require.NoError(t, err)

	require.NoError(t, tryWrite(ours))
	require.ErrorContains(t, tryWrite(theirs), "another process holds the write lock")

	unlock()
	require.NoError(t, tryWrite(theirs))
	require.NoError(t, ours.close())
}
