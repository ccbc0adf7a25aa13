package middleware

import (
	"io"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vvv-forms/vvv/internal/http/listener"
	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/lib/budget"
)

// writeStride is how much of an answer must go within one write timeout.
const writeStride = 64 << 10

// responseWriter is the one wrapper around the connection. It notes what was sent, tells the budgets how the
// request is getting on, and renews the deadlines as bytes move, so that they bound a stall and not a transfer.
type responseWriter struct {
	http.ResponseWriter
	state   *request.State
	timeout time.Duration
	conn    *listener.Conn
	holder  budget.Holder
	// isHTTP2 is for HTTP/2, where a deadline left set ends a stream that is merely quiet.
	isHTTP2, canCork bool
	status           int
	sent             int64

	// mu is for interrupt, which another request's goroutine calls.
	mu                                sync.Mutex
	answering, finished               bool
	readInterrupted, writeInterrupted atomic.Bool
}

// Wire must come before Observe and Recover, which read what it notes.
func Wire(readTimeout, writeTimeout time.Duration, share *Share) Middleware {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			state := request.From(r)
			conn := listener.ConnOf(r)
			out := &responseWriter{
				ResponseWriter: w, state: state, timeout: writeTimeout, conn: conn,
				isHTTP2: r.ProtoMajor > 1, canCork: r.TLS == nil,
			}
			out.holder.Interrupt = out.interrupt
			site := share.asSite()
			out.holder.Serves(site)
			conn.Holder.Serves(site)
			state.Memory, state.Disk = conn.Claims(&out.holder, state.Client)
			defer out.finish()

			if r.ContentLength == 0 {
				out.working()
			} else {
				out.waiting(time.Now())
				body := &stallReader{ReadCloser: r.Body, writer: out, timeout: readTimeout}
				body.renewDeadline() // net/http reads a body that the handler leaves
				r.Body = body
			}
			next.ServeHTTP(out, r)
			out.waiting(time.Now())
			out.renewDeadline() // for what is still buffered
			if state.DiscardBody {
				state.Release()
				out.Flush()
				_, _ = io.CopyN(io.Discard, r.Body, r.ContentLength)
			}
		})
	}
}

func (w *responseWriter) control() *http.ResponseController {
	return http.NewResponseController(w.ResponseWriter)
}

func (w *responseWriter) waiting(since time.Time) {
	w.holder.Waiting(since)
	w.conn.Holder.Waiting(since)
}

func (w *responseWriter) working() {
	w.holder.Working()
	if !w.isHTTP2 { // the connection's other streams may be stalled
		w.conn.Holder.Working()
	}
}

// interrupt ends an answer. A body that is still arriving is ended so that its sender can be told why.
func (w *responseWriter) interrupt() {
	w.mu.Lock()
	defer w.mu.Unlock()
	past := time.Unix(1, 0)
	switch {
	case w.finished: // its ResponseWriter must not be touched any more
	case w.answering:
		w.writeInterrupted.Store(true)
		_ = w.control().SetWriteDeadline(past)
	default:
		w.readInterrupted.Store(true)
		_ = w.control().SetReadDeadline(past)
	}
}

func (w *responseWriter) finish() {
	w.mu.Lock()
	w.finished = true
	w.mu.Unlock()
	w.state.Release()
}

func (w *responseWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func (w *responseWriter) renewDeadline() {
	_ = w.control().SetWriteDeadline(time.Now().Add(w.timeout))
	if w.writeInterrupted.Load() {
		w.interrupt()
	}
}

func (w *responseWriter) clearDeadline() {
	if w.isHTTP2 {
		_ = w.control().SetWriteDeadline(time.Time{})
	}
}

func (w *responseWriter) WriteHeader(status int) {
	if w.status != 0 {
		return
	}
	w.status = status
	w.mu.Lock()
	w.answering = true
	w.mu.Unlock()
	w.state.Answering()
	w.ResponseWriter.WriteHeader(status)
}

func (w *responseWriter) Write(p []byte) (written int, err error) {
	w.WriteHeader(http.StatusOK)
	defer w.clearDeadline()
	for written < len(p) && err == nil {
		var n int
		w.waiting(time.Now())
		w.renewDeadline()
		part := p[written:min(len(p), written+writeStride)]
		if w.canCork && len(part) > listener.CorkSize {
			n, err = w.conn.Corked(func() (int, error) { return w.ResponseWriter.Write(part) })
		} else {
			n, err = w.ResponseWriter.Write(part)
		}
		written += n
	}
	w.sent += int64(written)
	return written, err
}

func (w *responseWriter) FlushError() error {
	w.WriteHeader(http.StatusOK)
	w.waiting(time.Now())
	w.renewDeadline()
	defer w.clearDeadline()
	return w.control().Flush()
}

func (w *responseWriter) Flush() { _ = w.FlushError() }

// readStride is how much of a body counts as progress, so that a trickle does not.
const readStride = 8 << 10

// stallReader is a request's body, which may take any time as long as it keeps arriving.
type stallReader struct {
	io.ReadCloser
	writer  *responseWriter
	timeout time.Duration
	done    bool
	// Since the last progress, so much has arrived in so much waiting. The server's own delays do not count.
	arrived int
	waited  time.Duration
}

func (s *stallReader) renewDeadline() {
	_ = s.writer.control().SetReadDeadline(time.Now().Add(s.timeout))
}

func (s *stallReader) Read(p []byte) (n int, err error) {
	if !s.done {
		s.renewDeadline()
	}
	since := time.Now().Add(-s.waited)
	s.writer.waiting(since)
	if !s.writer.readInterrupted.Load() {
		n, err = s.ReadCloser.Read(p)
	}
	s.writer.working()
	if s.writer.readInterrupted.Load() {
		n, err = 0, budget.ErrOverBudget
	}
	s.arrived += n
	s.waited = time.Since(since)
	if s.arrived >= readStride {
		s.arrived = 0
		s.waited = 0
	}
	// Past the body, net/http reads on to learn of a disconnect, and takes a timeout for one.
	if err == io.EOF {
		_ = s.writer.control().SetReadDeadline(time.Time{})
	}
	s.done = err != nil
	return n, err
}
