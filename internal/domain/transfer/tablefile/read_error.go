package tablefile

import (
	"errors"
	"io"
	"sync/atomic"
)

// watchedReader remembers a failed read, which a parser may take for damage or pass over.
type watchedReader struct {
	inner  io.ReaderAt
	failed atomic.Pointer[error]
}

func (w *watchedReader) ReadAt(p []byte, offset int64) (int, error) {
	n, err := w.inner.ReadAt(p, offset)
	if err != nil && !errors.Is(err, io.EOF) {
		w.failed.Store(new(err))
	}
	return n, err
}

// cause gives the failed read if there was one, and otherwise the parser's own outcome.
func (w *watchedReader) cause(outcome error) error {
	if failed := w.failed.Load(); failed != nil {
		return *failed
	}
	return outcome
}
