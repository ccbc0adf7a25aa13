package listener

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vvv-forms/vvv/internal/lib/budget"
)

// Parsed, a block of many tiny headers takes up to headerCost times its size.
const (
	freeHeaderBytes = 4 << 10
	headerCost      = 20
	headerTimeout   = 5 * time.Second
)

var errOverBudget = errors.New("no memory to spare for large headers")

// Conn is an accepted connection.
type Conn struct {
	*net.TCPConn
	// Holder is told how the connection's requests are getting on.
	Holder   budget.Holder
	listener *Listener
	place    budget.Claim
	cork     cork

	// headerBytes counts what has arrived of the next request, and is -1 while one is under way.
	headerBytes atomic.Int64
	// headersMu is for HTTP/2, which reads in a goroutine of its own.
	headersMu sync.Mutex
	headers   budget.Claim
}

// Claims gives a request its part of the memory and of the disk.
func (c *Conn) Claims(holder *budget.Holder, client netip.Addr) (memory, disk budget.Claim) {
	if c.listener == nil {
		return memory, disk
	}
	visitor := budget.Visitor(client)
	return c.listener.memory.Claim(holder, visitor), c.listener.disk.Claim(holder, visitor)
}

func (c *Conn) Read(p []byte) (int, error) {
	n, err := c.TCPConn.Read(p)
	before := c.headerBytes.Load()
	if before < 0 || !c.headerBytes.CompareAndSwap(before, before+int64(n)) {
		return n, err
	}
	if excess := before + int64(n) - freeHeaderBytes; excess > 0 && !c.growHeaders(headerCost*excess) {
		return 0, &net.OpError{Op: "read", Net: "tcp", Err: errOverBudget}
	}
	return n, err
}

func (c *Conn) growHeaders(size int64) bool {
	c.headersMu.Lock()
	defer c.headersMu.Unlock()
	return c.headerBytes.Load() < 0 || c.headers.Grow(c.listener.closed, size, headerTimeout)
}

func (c *Conn) resetHeaders(count int64) {
	c.headersMu.Lock()
	defer c.headersMu.Unlock()
	c.headerBytes.Store(count)
	c.headers.Release()
}

// ConnState is for http.Server.
func ConnState(conn net.Conn, state http.ConnState) {
	c := unwrap(conn)
	switch state {
	case http.StateNew, http.StateIdle:
		c.Holder.Idle()
		c.resetHeaders(0)
	case http.StateActive:
		c.Holder.Waiting(time.Now())
		c.headerBytes.Store(-1)
	case http.StateClosed, http.StateHijacked:
		c.resetHeaders(-1)
		c.place.Release()
	}
}

type connKey struct{}

// ConnContext is for http.Server.
func ConnContext(ctx context.Context, conn net.Conn) context.Context {
	return context.WithValue(ctx, connKey{}, unwrap(conn))
}

// ConnOf gives a request's connection. One that did not come through a Listener has no limits.
func ConnOf(r *http.Request) *Conn {
	if conn, ok := r.Context().Value(connKey{}).(*Conn); ok {
		return conn
	}
	return &Conn{}
}

func unwrap(conn net.Conn) *Conn {
	if secure, ok := conn.(*tls.Conn); ok {
		conn = secure.NetConn()
	}
	return conn.(*Conn)
}

// net/http sends the first 4 KB of an answer in one system call, and the rest
// in another. A corked connection sends both in one, which is a tenth of the
// cost of serving a typical page.

// CorkSize is the size of net/http's buffer.
const CorkSize = 4 << 10

// cork needs no lock: on plain HTTP/1, only the handler's goroutine writes.
type cork struct {
	on   bool
	held []byte
}

// Corked runs write, and leaves nothing of it unsent that would have been sent. It is not for TLS.
func (c *Conn) Corked(write func() (int, error)) (int, error) {
	c.cork.on = true
	n, err := write()
	c.cork.on = false
	if len(c.cork.held) > 0 && err == nil {
		_, err = c.Write(nil)
	}
	return n, err
}

func (c *Conn) Write(p []byte) (int, error) {
	switch {
	case len(c.cork.held) > 0:
		both := net.Buffers{c.cork.held, p}
		c.cork.held = c.cork.held[:0]
		if _, err := both.WriteTo(c.TCPConn); err != nil {
			return 0, err
		}
	case c.cork.on && len(p) <= CorkSize:
		c.cork.held = append(c.cork.held, p...)
	default:
		return c.TCPConn.Write(p)
	}
	return len(p), nil
}
