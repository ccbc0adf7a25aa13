package sqlite

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	"github.com/vvv-forms/vvv/internal/db"
)

const (
	// pageSize is SQLite's default, which every database that vvv makes has.
	pageSize = 4096
	maxPages = 1<<32 - 2
	// tidyInterval is how long deleted text can stay in the files of a running vvv.
	tidyInterval = 2 * time.Second
	// closeTimeout is how long a process that has written waits, as it ends, for another's long read.
	closeTimeout = 5 * time.Second
	// With less than lowRoom, the disk is nearly full, and each write takes more care.
	lowRoom = 4 * walLimit
	// With less than leastRoom, inside the file and out, new records are refused.
	leastRoom = 64 << 10
)

var errDiskFull = errors.New("the disk is full: free some space, or delete records")

// upkeep looks after a database's files: it keeps the log short, deleted text out, and room to delete.
type upkeep struct {
	path    string
	pools   *db.Engine
	locks   *locks
	wal     wal
	reserve reserve
	limit   fileLimit
	wrote   atomic.Bool
	opened  openedFiles
	// stop ends the tidying. It is nil until the file is known to be ours.
	stop func()
}

// fileLimit is the size limit that a connection has been given. Setting it again would slow every write.
type fileLimit struct {
	conn  any
	pages int64
}

// aroundWrite implements db.Engine's AroundWrite.
func (u *upkeep) aroundWrite(ctx context.Context, conn *sql.Conn, write func() error) error {
	ctx = context.WithoutCancel(ctx)
	if err := u.verifyOrRescue(ctx, conn); err != nil {
		return fmt.Errorf("%w: %w", db.ErrNotBegun, err)
	}
	if err := u.writeWithinRoom(ctx, conn, write); err != nil {
		return err
	}
	return u.verifyOrRescue(ctx, conn) // a file may have gone during the write
}

func (u *upkeep) writeWithinRoom(ctx context.Context, conn *sql.Conn, write func() error) error {
	u.wrote.Store(true)
	room := spaceIn(filepath.Dir(u.path))
	size := fileSize(u.path)
	if min(room.free, room.largestFile-size) < lowRoom {
		return u.writeOnFullDisk(ctx, conn, write)
	}
	u.wal.bound(ctx, conn)
	// A new page needs room in the log, and then in the file. A log that cannot be moved would stop all writes.
	ceiling := min(size+room.free/2, room.largestFile-leastRoom)
	ceiling -= ceiling % (1 << 20) // so that it seldom changes
	if err := u.limitFile(ctx, conn, ceiling); err != nil {
		return err
	}
	return write()
}

// writeOnFullDisk lends the reserve to the log for one write, and keeps the file from growing into it.
func (u *upkeep) writeOnFullDisk(ctx context.Context, conn *sql.Conn, write func() error) error {
	u.reserve.lend(reserveSize)
	defer u.reserve.refill()
	// If a checkpoint fails, the write may still fit, and the next one tries again.
	_ = u.wal.checkpoint(ctx, conn, emptyLog)
	defer func() { _ = u.wal.checkpoint(ctx, conn, emptyLog) }()

	room := spaceIn(filepath.Dir(u.path))
	size := fileSize(u.path)
	growth := min(room.free-room.fullReserve()*3/4, room.largestFile-size)
	if db.IsForNewRecords(ctx) {
		growth = min(room.free-room.fullReserve(), room.largestFile-size-leastRoom)
		freePages, err := pragma(ctx, conn, "freelist_count")
		if err != nil {
			return fmt.Errorf("%w: %w", db.ErrNotBegun, err)
		}
		if max(growth, 0)+freePages*pageSize < leastRoom {
			return fmt.Errorf("%w: %w", db.ErrNotBegun, errDiskFull)
		}
	}
	if err := u.limitFile(ctx, conn, size+growth); err != nil {
		return err
	}
	return write()
}

// limitFile makes a write fail that would grow the database past size. Free pages can always be used.
func (u *upkeep) limitFile(ctx context.Context, conn *sql.Conn, size int64) error {
	limit := fileLimit{pages: min(max(size/pageSize, 1), maxPages)}
	err := conn.Raw(func(driverConn any) error {
		limit.conn = driverConn
		return nil
	})
	if err == nil && limit != u.limit {
		u.limit.conn = limit.conn
		u.limit.pages, err = pragma(ctx, conn, fmt.Sprint("max_page_count = ", limit.pages))
	}
	if err != nil {
		return fmt.Errorf("%w: %w", db.ErrNotBegun, err)
	}
	return nil
}

// locked lends the write connection, inside the write lock.
func (u *upkeep) locked(ctx context.Context, work func(context.Context, *sql.Conn) error) error {
	waiting, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	conn, err := u.pools.Writer.Conn(waiting)
	if err != nil {
		return err
	}
	defer conn.Close()
	unlock, err := u.locks.write(waiting)
	if err != nil {
		return err
	}
	defer unlock()
	return work(context.WithoutCancel(ctx), conn)
}

// tidy empties the log, which holds old versions of pages, and so deleted text.
func (u *upkeep) tidy(ctx context.Context) error {
	if fileSize(u.wal.path) == 0 && u.verify() == nil {
		return nil
	}
	return u.locked(ctx, func(ctx context.Context, conn *sql.Conn) error {
		if err := u.verifyOrRescue(ctx, conn); err != nil {
			return err
		}
		defer u.reserve.refill()
		if spaceIn(filepath.Dir(u.path)).free < lowRoom {
			u.reserve.lend(reserveSize)
		}
		return u.wal.checkpoint(ctx, conn, emptyLog)
	})
}

// start tidies until settle. It does so whoever wrote, since a process can be killed before it has.
func (u *upkeep) start() {
	room := spaceIn(filepath.Dir(u.path))
	// A reserve that exists may be lent to another process, so it is refilled only inside the lock.
	if _, err := os.Stat(u.reserve.path()); err != nil && room.free > 2*room.fullReserve() {
		u.reserve.refill()
	}
	ctx, cancel := context.WithCancel(context.Background())
	stopped := make(chan struct{})
	u.stop = func() {
		cancel()
		<-stopped
	}
	go func() {
		defer close(stopped)
		for {
			select {
			case <-time.After(time.Until(time.Now().Truncate(tidyInterval).Add(tidyInterval))): // all sites at once
				_ = u.tidy(ctx) // a fault that lasts shows in the writes
			case <-ctx.Done():
				return
			}
		}
	}()
}

// settle leaves the file whole by itself. SQLite would do that only as the last connection closes, and would not scrub.
func (u *upkeep) settle() error {
	if u.stop == nil {
		return nil
	}
	u.stop()
	if !u.wrote.Load() {
		ctx, cancel := context.WithTimeout(context.Background(), readerTimeout)
		defer cancel()
		_ = u.tidy(ctx) // for a process that was killed; reading must not fail for it
		return nil
	}
	if err := u.tidyAfterReads(); !errors.Is(err, errLogInUse) {
		return err
	}
	return nil // the process that is reading tidies when it has finished
}

// tidyAfterReads waits a while for long reads to end.
func (u *upkeep) tidyAfterReads() error {
	deadline := time.Now().Add(closeTimeout)
	for time.Now().Before(deadline) {
		if err := u.tidy(context.Background()); !errors.Is(err, errLogInUse) {
			return err
		}
		time.Sleep(readerTimeout)
	}
	return errLogInUse
}
