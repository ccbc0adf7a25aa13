package middleware

import (
	"io"
	"net/http"
	"time"

	"github.com/vvv-forms/vvv/internal/http/request"
)

// stride is how much of an answer must go within one write timeout.
const stride = 64 << 10

// wire is the one wrapper around the connection. It notes what was sent, and
// renews the deadlines as bytes move, so that they bound a stall and not a transfer.
type wire struct {
	http.ResponseWriter
	state   *request.State
	timeout time.Duration
	// streams is for HTTP/2, where a deadline left set ends a stream that is merely quiet.
	streams bool
	cork    *corkConn
	status  int
	sent    int64
}

// Wire must come before Observe and Recover, which read what it notes.
func Wire(readTimeout, writeTimeout time.Duration) Middleware {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			out := &wire{ResponseWriter: w, state: request.From(r), timeout: writeTimeout, streams: r.ProtoMajor > 1}
			out.cork, _ = r.Context().Value(corkKey{}).(*corkConn)
			if r.ContentLength != 0 {
				body := &stallReader{r.Body, http.NewResponseController(w), readTimeout, false}
				body.renew() // net/http reads a body that the handler leaves
				r.Body = body
			}
			next.ServeHTTP(out, r)
			out.renew() // for what is still buffered
		})
	}
}

func (w *wire) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func (w *wire) renew() {
	_ = http.NewResponseController(w.ResponseWriter).SetWriteDeadline(time.Now().Add(w.timeout))
}

func (w *wire) rest() {
	if w.streams {
		_ = http.NewResponseController(w.ResponseWriter).SetWriteDeadline(time.Time{})
	}
}

func (w *wire) WriteHeader(status int) {
	if w.status == 0 {
		w.status = status
		w.state.Answering()
		w.ResponseWriter.WriteHeader(status)
	}
}

func (w *wire) Write(p []byte) (written int, err error) {
	w.WriteHeader(http.StatusOK)
	defer w.rest()
	for written < len(p) && err == nil {
		var n int
		w.renew()
		if part := p[written:min(len(p), written+stride)]; w.cork != nil && len(part) > corkSize {
			n, err = w.cork.around(func() (int, error) { return w.ResponseWriter.Write(part) })
		} else {
			n, err = w.ResponseWriter.Write(part)
		}
		written += n
	}
	w.sent += int64(written)
	return written, err
}

func (w *wire) FlushError() error {
	w.WriteHeader(http.StatusOK)
	w.renew()
	defer w.rest()
	return http.NewResponseController(w.ResponseWriter).Flush()
}

func (w *wire) Flush() { _ = w.FlushError() }

type stallReader struct {
	io.ReadCloser
	conn    *http.ResponseController
	timeout time.Duration
	done    bool
}

func (s *stallReader) renew() { _ = s.conn.SetReadDeadline(time.Now().Add(s.timeout)) }

func (s *stallReader) Read(p []byte) (int, error) {
	if !s.done {
		s.renew()
	}
	n, err := s.ReadCloser.Read(p)
	// Past the body, net/http reads on to learn of a disconnect, and takes a timeout for one.
	if err == io.EOF {
		_ = s.conn.SetReadDeadline(time.Time{})
	}
	s.done = err != nil
	return n, err
}
