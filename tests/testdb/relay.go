package testdb

import (
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"
)

// Relay stands for a server's name and the network on the way to it.
type Relay struct {
	// URL is the database's, through the Relay.
	URL string
	// Sent counts what clients have sent, which is at least one message for each query.
	Sent atomic.Int64
	t    testing.TB

	mu     sync.Mutex
	target string
	links  []*link
}

type link struct {
	client, server net.Conn
	silent         atomic.Bool
}

// NewRelay starts a Relay to the database at a URL.
func NewRelay(t testing.TB, database string) *Relay {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	r := &Relay{t: t, target: Host(t, database)}
	r.URL = strings.Replace(database, r.target, listener.Addr().String(), 1)
	t.Cleanup(func() {
		require.NoError(t, listener.Close())
		r.PointAt(database)
	})
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			r.connect(client)
		}
	}()
	return r
}

func (r *Relay) connect(client net.Conn) {
	r.mu.Lock()
	defer r.mu.Unlock()
	server, err := net.Dial("tcp", r.target)
	if err != nil {
		_ = client.Close()
		return
	}
	l := &link{client: client, server: server}
	r.links = append(r.links, l)
	go l.carry(client, server, &r.Sent)
	go l.carry(server, client, new(atomic.Int64))
}

func (l *link) carry(from, to net.Conn, count *atomic.Int64) {
	buffer := make([]byte, 32<<10)
	for {
		n, err := from.Read(buffer)
		if l.silent.Load() {
			return
		}
		count.Add(1)
		if _, failed := to.Write(buffer[:n]); err != nil || failed != nil {
			_ = to.Close()
			return
		}
	}
}

// PointAt ends the open connections, and sends new ones to the server at a URL.
func (r *Relay) PointAt(database string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, l := range r.links {
		_ = l.client.Close()
		_ = l.server.Close()
	}
	r.links, r.target = nil, Host(r.t, database)
}

// Silence makes the open connections carry nothing more, not even their end. New ones work.
func (r *Relay) Silence() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, l := range r.links {
		l.silent.Store(true)
	}
}
