package middleware

import (
	"io"
	"time"

	"github.com/vvv-forms/vvv/internal/lib/budget"
)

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
