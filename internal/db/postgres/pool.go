package postgres

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/semaphore"
)

// pool lends a server's connections to all the databases on it, first come first served. A connection remembers
// nothing of a schema, so any of them can have it next.
type pool struct {
	*server
	places  *semaphore.Weighted
	waiting atomic.Int64

	mu       sync.Mutex
	idle     []*conn
	isClosed bool
}

func newPool(s *server, size int64) *pool {
	return &pool{server: s, places: semaphore.NewWeighted(size)}
}

// borrower gives a sql.DB that has up to size connections at a time, and keeps none.
func (p *pool) borrower(size int) *sql.DB {
	borrower := sql.OpenDB(p)
	borrower.SetMaxOpenConns(size)
	borrower.SetMaxIdleConns(0)
	return borrower
}

// Connect implements driver.Connector.
func (p *pool) Connect(ctx context.Context) (driver.Conn, error) {
	if !p.places.TryAcquire(1) {
		p.waiting.Add(1)
		err := p.places.Acquire(ctx, 1)
		p.waiting.Add(-1)
		if err != nil {
			return nil, err
		}
	}
	for c := p.takeIdle(); c != nil; c = p.takeIdle() {
		if c.ResetSession(ctx) == nil {
			return loan{conn: c, pool: p}, nil
		}
		_ = c.Close()
	}
	c, err := p.connect(ctx)
	if err != nil {
		p.places.Release(1)
		return nil, err
	}
	return loan{conn: c, pool: p}, nil
}

func (p *pool) takeIdle() (c *conn) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if last := len(p.idle) - 1; last >= 0 {
		c, p.idle = p.idle[last], p.idle[:last]
	}
	return c
}

func (p *pool) keep(c *conn) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.isClosed {
		p.idle = append(p.idle, c)
	}
	return !p.isClosed
}

func (p *pool) close() (err error) {
	p.mu.Lock()
	p.isClosed = true
	p.mu.Unlock()
	for c := p.takeIdle(); c != nil; c = p.takeIdle() {
		err = errors.Join(err, c.Close())
	}
	return err
}

// loan is a connection that goes back to its pool.
type loan struct {
	*conn
	pool *pool
}

// IsValid implements driver.Validator. It keeps a busy database from passing a connection on among its own queries
// while another waits.
func (l loan) IsValid() bool { return l.pool.waiting.Load() == 0 }

// Close implements driver.Conn.
func (l loan) Close() error {
	defer l.pool.places.Release(1)
	const noTransaction = 'I'
	wire := l.Conn.Conn().PgConn()
	if !wire.IsClosed() && !wire.IsBusy() && wire.TxStatus() == noTransaction && l.pool.keep(l.conn) {
		return nil
	}
	return l.conn.Close()
}
