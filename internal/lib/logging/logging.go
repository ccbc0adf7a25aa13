// Package logging gives the server a log that can never hold it up.
package logging

import (
	"bytes"
	"io"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// batchDelay is the longest that a line waits, and so what a kill -9 can
	// cost the log. Batches save each request a system call.
	batchDelay = 10 * time.Millisecond
	// maxQueued is how many bytes may wait for a slow reader. Later lines are dropped.
	maxQueued = 4 << 20
	// flushTimeout is how long a start or a stop waits for the reader.
	flushTimeout = time.Second
)

// Handler is a slog.Handler that queues its lines. Flush it at the end.
type Handler struct {
	slog.Handler
	out io.Writer

	// writing is held while a batch goes out, for as long as the reader takes.
	writing sync.Mutex
	spare   []byte
	// reported is how many of the dropped lines the log has told of.
	reported int64
	dropped  atomic.Int64

	mu     sync.Mutex
	queued []byte
}

// NewHandler writes to out in a format, which is "text" or "json".
func NewHandler(out io.Writer, format string, level slog.Level) *Handler {
	h := &Handler{out: out}
	options := &slog.HandlerOptions{Level: level}
	h.Handler = slog.NewJSONHandler(queue{Handler: h}, options)
	if format == "text" {
		h.Handler = slog.NewTextHandler(queue{Handler: h}, options)
	}
	return h
}

// Dropped counts the lines that the reader was too slow for, or that could not be written.
func (h *Handler) Dropped() int64 { return h.dropped.Load() }

// Flush writes what is queued, unless the reader takes too long.
func (h *Handler) Flush() {
	written := make(chan struct{})
	go func() {
		h.writeBatch()
		close(written)
	}()
	select {
	case <-written:
	case <-time.After(flushTimeout):
	}
}

type queue struct{ *Handler }

func (q queue) Write(line []byte) (int, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.queued)+len(line) > maxQueued {
		q.dropped.Add(1)
		return len(line), nil
	}
	if len(q.queued) == 0 {
		time.AfterFunc(batchDelay, q.writeBatch)
	}
	q.queued = append(q.queued, line...)
	return len(line), nil
}

func (h *Handler) writeBatch() {
	h.writing.Lock()
	defer h.writing.Unlock()
	h.mu.Lock()
	batch := h.queued
	h.queued = h.spare[:0]
	h.mu.Unlock()
	h.spare = batch
	if len(batch) == 0 {
		return
	}
	if written, err := h.out.Write(batch); err != nil {
		h.dropped.Add(int64(bytes.Count(batch[written:], []byte("\n"))))
		return
	}
	if dropped := h.Dropped(); dropped > h.reported {
		slog.New(h).Warn("log lines were dropped, because standard error was not read or not writable",
			"lines", dropped-h.reported)
		h.reported = dropped
	}
}
