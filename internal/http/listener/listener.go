// Package listener accepts connections, and bounds what they can hold.
package listener

import (
	"context"
	"log/slog"
	"net"
	"net/netip"
	"slices"
	"syscall"
	"time"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/lib/budget"
)

const (
	// fairConnections is how many one IP address can count on. A school or an office shares one.
	fairConnections = 256
	// ownFiles is for the database, the log and outbound notifications.
	ownFiles = 64
	// acceptTimeout is how long a new connection waits for a place.
	acceptTimeout = 15 * time.Second
	// A larger form or answer takes several times its size while it is handled.
	minMemory     = 96 << 20
	formsInMemory = 32
)

// Listener is a net.Listener with a cap on connections. Its server needs ConnContext and ConnState too.
type Listener struct {
	*net.TCPListener
	trusted []netip.Prefix
	closed  context.Context
	close   context.CancelFunc

	connections, memory, disk *budget.Budget
}

// New wraps a listener.
func New(inner *net.TCPListener, c config.Server, limits config.Limits, log *slog.Logger) *Listener {
	places := int64(c.MaxConnections)
	var files syscall.Rlimit
	// A connection may need a second descriptor, for an upload, a file of the site or a call.
	if syscall.Getrlimit(syscall.RLIMIT_NOFILE, &files) == nil && files.Cur < uint64(2*places+ownFiles) {
		places = max(4, (int64(files.Cur)-ownFiles)/2)
		log.Warn(
			"the limit on open files (ulimit -n) allows fewer connections than APP_SERVER_MAX_CONNECTIONS",
			"connections", places,
		)
	}
	memory := max(minMemory, formsInMemory*limits.FormBytes)
	disk := max(limits.SpoolBytes, limits.FileBytes)
	l := &Listener{
		TCPListener: inner, trusted: c.TrustedProxies,
		connections: budget.New(places, min(fairConnections, places/2)),
		memory:      budget.New(memory, memory/8),
		disk:        budget.New(disk, disk/8),
	}
	l.closed, l.close = context.WithCancel(context.Background())
	return l
}

// Beside wraps another listener, which shares this one's bounds.
func (l *Listener) Beside(inner *net.TCPListener) *Listener {
	other := *l
	other.TCPListener = inner
	return &other
}

// Accept leaves further callers in the system's queue while there is no place for this one.
func (l *Listener) Accept() (net.Conn, error) {
	for {
		tcp, err := l.AcceptTCP()
		if err != nil {
			return nil, err
		}
		conn := &Conn{TCPConn: tcp, listener: l}
		conn.Holder.Interrupt = func() { _ = tcp.Close() }
		visitor := l.visitor(tcp)
		conn.place = l.connections.Claim(&conn.Holder, visitor)
		conn.headers = l.memory.Claim(&conn.Holder, visitor)
		if conn.place.Grow(l.closed, 1, acceptTimeout) {
			return conn, nil
		}
		_ = tcp.Close()
	}
}

// visitor is the zero Prefix for a trusted proxy, which speaks for many.
func (l *Listener) visitor(conn *net.TCPConn) netip.Prefix {
	peer := conn.RemoteAddr().(*net.TCPAddr).AddrPort().Addr().Unmap().WithZone("")
	if slices.ContainsFunc(l.trusted, func(p netip.Prefix) bool { return p.Contains(peer) }) {
		return netip.Prefix{}
	}
	return budget.Visitor(peer)
}

// Close also ends an Accept that is waiting for a place.
func (l *Listener) Close() error {
	l.close()
	return l.TCPListener.Close()
}
