package sqlite

/*
// SQLite itself is in the library that go-libsql links.
typedef struct sqlite3 sqlite3;
int sqlite3_auto_extension(void (*)(void));
int sqlite3_close_v2(sqlite3 *);

static __thread sqlite3 *opened;

static int note_opened(sqlite3 *handle, char **message, const void *api) {
	opened = handle;
	return 0;
}

// SQLite calls such an extension for each new connection, on the thread that opens it.
static void watch_opens(void) { sqlite3_auto_extension((void (*)(void))note_opened); }

static sqlite3 *take_opened(void) {
	sqlite3 *handle = opened;
	opened = 0;
	return handle;
}
*/
import "C"

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"runtime"
	"sync"
)

type libsqlConn interface {
	driver.Conn
	driver.ConnBeginTx
	driver.ConnPrepareContext
	driver.ExecerContext
	driver.QueryerContext
}

// conn is the driver's connection with another Close. The driver's own closes SQLite's handle twice, later and on
// another thread. By then the memory can be a new connection's, which fails or crashes the process.
// See https://github.com/tursodatabase/libsql/issues/2251.
type conn struct {
	libsqlConn
	handle *C.sqlite3
}

// watchOpens first makes one connection, which stays open: the driver aborts if anything else starts SQLite.
var watchOpens = sync.OnceValue(func() error {
	if _, err := libsqlDriver.Open(":memory:"); err != nil {
		return err
	}
	C.watch_opens()
	return nil
})

// connect asks SQLite for the new connection's handle, since the driver hides it.
func connect(ctx context.Context, connector driver.Connector) (*conn, error) {
	if err := watchOpens(); err != nil {
		return nil, err
	}
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	inner, err := connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	handle := C.take_opened()
	if handle == nil {
		return nil, errors.Join(errors.New("SQLite did not report the new connection"), inner.Close())
	}
	return &conn{libsqlConn: inner.(libsqlConn), handle: handle}, nil
}

// setPragma runs a query, because Exec fails on a pragma that returns a row.
func (c *conn) setPragma(ctx context.Context, pragma string) error {
	rows, err := c.QueryContext(ctx, "PRAGMA "+pragma, nil)
	if err != nil {
		return err
	}
	if err = rows.Next(nil); errors.Is(err, io.EOF) {
		err = nil
	}
	return errors.Join(err, rows.Close())
}

// Close never frees what the driver has around the handle, which is under 1 KB. So pools keep their connections.
func (c *conn) Close() error {
	code := C.sqlite3_close_v2(c.handle)
	c.handle = nil
	if code != 0 {
		return fmt.Errorf("cannot close the connection: SQLite's error %d", code)
	}
	return nil
}
