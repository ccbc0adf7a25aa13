package middleware

import (
	"context"
	"net"
)

// net/http sends the first 4 KB of an answer in one system call, and the rest
// in another. A corked connection sends both in one, which is a tenth of the
// cost of serving a typical page.

// CorkListener gives connections that Wire can cork. The server needs CorkContext too.
type CorkListener struct{ *net.TCPListener }

// Accept implements net.Listener.
func (l CorkListener) Accept() (net.Conn, error) {
	conn, err := l.AcceptTCP()
	if err != nil {
		return nil, err
	}
	return &corkConn{TCPConn: conn}, nil
}

type corkKey struct{}

// CorkContext is for http.Server's ConnContext. Under TLS it finds nothing to cork.
func CorkContext(ctx context.Context, conn net.Conn) context.Context {
	return context.WithValue(ctx, corkKey{}, conn)
}

// corkConn needs no lock: on HTTP/1, only the handler's goroutine writes.
type corkConn struct {
	*net.TCPConn
	corked bool
	held   []byte
}

// around runs write, and leaves nothing of it unsent that would have been sent.
func (c *corkConn) around(write func() (int, error)) (int, error) {
	c.corked = true
	n, err := write()
	if c.corked = false; len(c.held) > 0 && err == nil {
		_, err = c.Write(nil)
	}
	return n, err
}

func (c *corkConn) Write(p []byte) (int, error) {
	switch {
	case len(c.held) > 0:
		both := net.Buffers{c.held, p}
		c.held = c.held[:0]
		if _, err := both.WriteTo(c.TCPConn); err != nil {
			return 0, err
		}
	case c.corked && len(p) <= corkSize:
		c.held = append(c.held, p...)
	default:
		return c.TCPConn.Write(p)
	}
	return len(p), nil
}

// corkSize is the size of net/http's buffer.
const corkSize = 4 << 10
