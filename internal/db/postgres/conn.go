package postgres

import (
	"context"
	"database/sql/driver"
	"errors"
	"io"
	"slices"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"

	"github.com/vvv-forms/vvv/internal/db"
)

// A connection is checked before use, if it has not been for checkEvery.
const (
	checkEvery   = time.Second
	checkTimeout = 2 * time.Second
)

// maxPreparedArgs leaves long lists unprepared. Each length would cost a round trip, and the server's memory.
const maxPreparedArgs = 32

// conn is pgx's connection with a deadline on each wait for the server.
type conn struct {
	*stdlib.Conn
	server     *server
	generation int64
	checked    time.Time
	// unprepared is set behind a pooler, where the next transaction may not find a prepared statement.
	unprepared bool
	// heldBack waits for the end of its transaction.
	heldBack *pgconn.Batch
	// watchdog runs during each wait, and hangs up if it ends first.
	watchdog *time.Timer
	silent   atomic.Bool
}

func newConn(inner *stdlib.Conn, s *server, state state) *conn {
	c := &conn{
		Conn: inner, server: s, generation: s.generation.Load(), checked: time.Now(),
		unprepared: state.pooled && s.choosesMode,
	}
	socket := inner.Conn().PgConn().Conn()
	c.watchdog = time.AfterFunc(time.Hour, func() {
		c.silent.Store(true)
		_ = socket.Close()
	})
	c.watchdog.Stop()
	return c
}

// await runs one wait for the server.
func (c *conn) await(ctx context.Context, timeout time.Duration, wait func() error) error {
	c.watchdog.Reset(timeout)
	err := wait()
	c.watchdog.Stop()
	if err == nil || errors.Is(err, io.EOF) && !c.Conn.Conn().IsClosed() {
		return err
	}
	if c.silent.Load() || errors.Is(context.Cause(ctx), context.DeadlineExceeded) {
		c.retireSiblings()
		return db.ErrSilent
	}
	if c.Conn.Conn().IsClosed() && ctx.Err() == nil {
		c.retireSiblings()
	}
	return err
}

// retireSiblings spares the other connections of this age a failure each, since they most likely share its fate.
func (c *conn) retireSiblings() {
	c.server.generation.CompareAndSwap(c.generation, c.generation+1)
}

// ResetSession implements driver.SessionResetter. On ErrBadConn the pool takes another connection.
func (c *conn) ResetSession(ctx context.Context) error {
	if c.silent.Load() || c.generation != c.server.generation.Load() {
		return driver.ErrBadConn
	}
	if err := c.Conn.ResetSession(ctx); err != nil || time.Since(c.checked) < checkEvery {
		return err
	}
	var state state
	err := c.await(ctx, checkTimeout, func() (err error) {
		state, err = queryState(ctx, c.Conn.Conn().PgConn())
		return err
	})
	// A new connection may find that the name leads to a writable server by now.
	if err != nil || state.readOnly {
		return driver.ErrBadConn
	}
	c.server.noteStart(state.started) // a pooler changes servers under an open connection
	c.checked = time.Now()
	return nil
}

func (c *conn) withMode(args []driver.NamedValue) []driver.NamedValue {
	if !c.unprepared && len(args) <= maxPreparedArgs {
		return args
	}
	return slices.Insert(args, 0, driver.NamedValue{Value: pgx.QueryExecModeExec})
}

// ExecContext implements driver.ExecerContext.
func (c *conn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	if db.GoesWithCommit(ctx) {
		return driver.ResultNoRows, c.holdBack(query, args)
	}
	if c.heldBack != nil {
		return driver.ResultNoRows, c.endWithHeldBack(ctx, query)
	}
	var result driver.Result
	err := c.await(ctx, db.Patience(ctx), func() (err error) {
		result, err = c.Conn.ExecContext(ctx, query, c.withMode(args))
		return err
	})
	return result, err
}

// QueryContext implements driver.QueryerContext.
func (c *conn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	var inner driver.Rows
	timeout := db.Patience(ctx)
	err := c.await(ctx, timeout, func() (err error) {
		inner, err = c.Conn.QueryContext(ctx, query, c.withMode(args))
		return err
	})
	if err != nil {
		return nil, err
	}
	await := func(wait func() error) error { return c.await(ctx, timeout, wait) }
	return rows{Rows: inner.(*stdlib.Rows), await: await}, nil
}

// rows has a deadline for each row, so a copy may take as long as it keeps moving.
type rows struct {
	*stdlib.Rows
	await func(wait func() error) error
}

func (r rows) Next(into []driver.Value) error {
	return r.await(func() error { return r.Rows.Next(into) })
}

func (r rows) Close() error { return r.await(r.Rows.Close) }

// holdBack keeps a statement for the COMMIT that follows it.
func (c *conn) holdBack(query string, args []driver.NamedValue) error {
	values := make([]any, len(args))
	for i, arg := range args {
		values[i] = arg.Value
	}
	var encoded pgx.ExtendedQueryBuilder
	if err := encoded.Build(c.Conn.Conn().TypeMap(), nil, values); err != nil {
		return err
	}
	if c.heldBack == nil {
		c.heldBack = &pgconn.Batch{}
	}
	c.heldBack.ExecParams(query, encoded.ParamValues, nil, encoded.ParamFormats, nil)
	return nil
}

// endWithHeldBack sends the statements together with a COMMIT or ROLLBACK. If one fails, the server skips the rest.
func (c *conn) endWithHeldBack(ctx context.Context, end string) error {
	batch := c.heldBack
	c.heldBack = nil
	batch.ExecParams(end, nil, nil, nil, nil)
	return c.await(ctx, db.Patience(ctx), func() error { return c.Conn.Conn().PgConn().ExecBatch(ctx, batch).Close() })
}
