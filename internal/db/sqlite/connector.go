package sqlite

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"io"
	"sync"

	libsql "github.com/tursodatabase/go-libsql"
)

var (
	libsqlDriver = new(libsql.Connector).Driver()
	errClosed    = errors.New("the database is closed")
)

// OpenPlain gives one connection to a file, with none of vvv's locks. Use it in place of sql.Open: see conn.
func OpenPlain(path string, pragmas ...string) *sql.DB { return pool(fileURL(path), pragmas, 1) }

// pool opens connections as they are needed, up to size, and keeps them.
func pool(dsn string, pragmas []string, size int) *sql.DB {
	inner, err := libsqlDriver.(driver.DriverContext).OpenConnector(dsn)
	p := sql.OpenDB(&connector{inner: inner, err: err, pragmas: pragmas})
	p.SetMaxOpenConns(size)
	p.SetMaxIdleConns(size)
	return p
}

// connector sets the pragmas of each new connection, which the driver has no option for.
type connector struct {
	inner   driver.Connector
	pragmas []string
	// mu makes Close wait for Connect. database/sql does not, and the driver would then use freed memory.
	mu sync.RWMutex
	// err is why there can be no connection.
	err error
}

func (*connector) Driver() driver.Driver { return libsqlDriver }

func (c *connector) Connect(ctx context.Context) (driver.Conn, error) {
	c.mu.RLock()
	defer c.mu.RUnlock()
	if c.err != nil {
		return nil, c.err
	}
	conn, err := connect(ctx, c.inner)
	if err != nil {
		return nil, err
	}
	for _, pragma := range c.pragmas {
		if err := conn.setPragma(ctx, pragma); err != nil {
			return nil, errors.Join(err, conn.Close())
		}
	}
	return conn, nil
}

func (c *connector) Close() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.err != nil {
		return nil
	}
	c.err = errClosed
	return c.inner.(io.Closer).Close()
}
