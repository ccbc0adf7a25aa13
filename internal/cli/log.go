package cli

import (
	"bufio"
	"io"
	"log/slog"
	"sync"
	"time"

	"github.com/vvv-forms/vvv/internal/config"
)

// logDelay is the longest that a line waits, and so what a kill -9 can cost the log.
const logDelay = 10 * time.Millisecond

// logger must be flushed at the end.
func (p Process) logger(c config.Logging) (log *slog.Logger, flush func()) {
	out, options := &batchedWriter{to: p.Err, buffer: bufio.NewWriterSize(p.Err, 64<<10)}, &slog.HandlerOptions{Level: c.Level}
	if c.Format == "text" || c.Format == "" && isTerminal(p.Err) {
		return slog.New(slog.NewTextHandler(out, options)), out.flush
	}
	return slog.New(slog.NewJSONHandler(out, options)), out.flush
}

// batchedWriter saves each request a system call.
type batchedWriter struct {
	mu     sync.Mutex
	to     io.Writer
	buffer *bufio.Writer
	due    bool
}

func (w *batchedWriter) Write(line []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if !w.due {
		w.due = true
		time.AfterFunc(logDelay, w.flush)
	}
	return w.buffer.Write(line)
}

func (w *batchedWriter) flush() {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.due = false; w.buffer.Flush() != nil {
		w.buffer.Reset(w.to) // or one full disk would end the log for good
	}
}
