package postgres

import (
	"context"
	"database/sql/driver"
	"errors"
	"io"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

const connectTimeout = 5 * time.Second

var (
	errStandby = errors.New("the server is a standby, which may lag: name the primary, " +
		"or add target_session_attrs=any to the URL to read from it all the same")
	errReadOnly = errors.New("the server is read-only")
)

// server makes the connections to whichever PostgreSQL the URL leads to just now.
type server struct {
	driver.Connector
	connectWithin time.Duration
	// choosesMode is false if the URL says how to send queries.
	choosesMode bool
	// generation rises when a connection fails. Older ones are not used again.
	generation atomic.Int64
	// restarts rises when the server is another one, or has been started again.
	restarts atomic.Int64

	mu      sync.Mutex
	started string
}

func newServer(url string, config *pgx.ConnConfig) *server {
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = connectTimeout
	}
	if config.ValidateConnect == nil && !strings.Contains(url, "target_session_attrs=") {
		config.ValidateConnect = requirePrimary
	}
	neverPing := func(context.Context, stdlib.ShouldPingParams) bool { return false } // conn has its own check
	return &server{
		Connector: stdlib.GetConnector(*config, stdlib.OptionShouldPing(neverPing)),
		// For each host, and for looking them up.
		connectWithin: config.ConnectTimeout * time.Duration(len(config.Fallbacks)+2),
		choosesMode:   !strings.Contains(url, "default_query_exec_mode="),
	}
}

// Connect implements driver.Connector.
func (s *server) Connect(ctx context.Context) (driver.Conn, error) {
	c, err := s.connect(ctx)
	if err != nil {
		return nil, err
	}
	return c, nil
}

func (s *server) connect(ctx context.Context) (*conn, error) {
	ctx, cancel := context.WithTimeout(ctx, s.connectWithin)
	defer cancel()
	opened, err := s.Connector.Connect(ctx)
	if errors.Is(err, errReadOnly) {
		// No host is better, and a primary's reads are exact even if it takes no writes.
		opened, err = s.Connector.Connect(context.WithValue(ctx, allowReadOnlyKey{}, true))
	}
	if err != nil {
		return nil, err
	}
	inner := opened.(*stdlib.Conn)
	state, err := queryState(ctx, inner.Conn().PgConn())
	if err != nil {
		return nil, errors.Join(err, inner.Close())
	}
	s.noteStart(state.started)
	return newConn(inner, s, state), nil
}

func (s *server) noteStart(started string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.started != "" && s.started != started {
		s.restarts.Add(1)
		s.generation.Add(1)
	}
	s.started = started
}

// state is what a connection has at its other end.
type state struct {
	standby, readOnly bool
	// pooled is true behind a pooler, which makes up the process ID that it announces.
	pooled  bool
	started string
}

func queryState(ctx context.Context, conn *pgconn.PgConn) (state, error) {
	results, err := conn.Exec(ctx, `SELECT pg_is_in_recovery(), current_setting('transaction_read_only'),
		pg_backend_pid(), extract(epoch FROM pg_postmaster_start_time())`).ReadAll()
	if err != nil {
		return state{}, err
	}
	row := results[0].Rows[0]
	return state{
		standby:  string(row[0]) == "t",
		readOnly: string(row[1]) == "on",
		pooled:   string(row[2]) != strconv.FormatUint(uint64(conn.PID()), 10),
		started:  string(row[3]),
	}, nil
}

type allowReadOnlyKey struct{}

func requirePrimary(ctx context.Context, conn *pgconn.PgConn) error {
	state, err := queryState(ctx, conn)
	switch {
	case err != nil:
		return err
	case state.standby:
		return errStandby
	case state.readOnly && ctx.Value(allowReadOnlyKey{}) == nil:
		return errReadOnly
	}
	return nil
}

// poolerWaits are PgBouncer's words for a server that is away. It has one code for all its errors.
var poolerWaits = []string{
	"server login has been failing", "cannot connect", "_timeout", "server conn crashed", "no more connections",
}

// IsAway reports whether err says that the server is not there yet, so that waiting may fix it.
func IsAway(err error) bool {
	if answer, ok := errors.AsType[*pgconn.PgError](err); ok {
		const startingOrStopping, tooManyConnections = "57P0", "53300"
		says := func(words string) bool { return strings.Contains(answer.Message, words) }
		return strings.HasPrefix(answer.Code, startingOrStopping) || answer.Code == tooManyConnections ||
			answer.Code == "08P01" && slices.ContainsFunc(poolerWaits, says)
	}
	if failure, ok := errors.AsType[*net.OpError](err); ok {
		return failure.Op != "remote error" // which is a refusal in TLS
	}
	if _, ok := errors.AsType[*net.DNSError](err); ok {
		return true
	}
	is := func(cause error) bool { return errors.Is(err, cause) }
	return slices.ContainsFunc([]error{
		context.DeadlineExceeded, io.EOF, io.ErrUnexpectedEOF,
		errStandby, pgconn.ErrReadOnlyConnection, pgconn.ErrStandbyConnection,
	}, is)
}
