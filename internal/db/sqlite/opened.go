package sqlite

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"sync"
)

// openedFiles are those that the connections are to. SQLite would go on writing to one that has been deleted.
type openedFiles struct {
	mu    sync.Mutex
	known map[string]os.FileInfo
}

// verify implements db.Engine's Verify. The log and its index appear with the first use, and are known from then on.
func (u *upkeep) verify() error {
	u.opened.mu.Lock()
	defer u.opened.mu.Unlock()
	for _, path := range []string{u.path, u.wal.path, u.path + "-shm"} {
		now, err := os.Stat(path)
		if known := u.opened.known[path]; known != nil && (err != nil || !os.SameFile(known, now)) {
			return fmt.Errorf("%s was removed or replaced while vvv ran: restart vvv", path)
		} else if err == nil {
			u.opened.known[path] = now
		}
	}
	return nil
}

// verifyOrRescue runs inside the write lock. If the log was removed, what has been acknowledged is in the open
// file alone, so that goes into the database while it can. A new log that has pages is another process's.
func (u *upkeep) verifyOrRescue(ctx context.Context, conn *sql.Conn) error {
	err := u.verify()
	if err != nil && fileSize(u.wal.path) == 0 {
		return errors.Join(err, moveLog(ctx, conn, emptyLog))
	}
	return err
}
