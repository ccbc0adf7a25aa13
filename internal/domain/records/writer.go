package records

import (
	"context"
	"errors"
	"runtime"
	"sync"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

// maxBatch bounds a transaction. The throttle usually keeps batches far smaller.
const maxBatch = 256

// longWait tells an outage that was waited out from one that showed at once.
const longWait = 3 * time.Second

var (
	// errOutage marks a failure that no one record caused.
	errOutage   = errors.New("the database is not available")
	errNoFields = apperr.Errorf(apperr.Invalid, "no data fields: a PUSH needs at least one named field to store")
	errClosed   = apperr.Errorf(apperr.Unavailable, "not saved: the store is closed")
)

// Writer commits whatever pushes are waiting in one transaction, so that they
// share one sync to disk. It never waits for a batch to fill.
type Writer struct {
	repo    interfaces.RecordSaver
	queue   chan *push
	stopped chan struct{}
	// closing is held for reading while a push joins the queue.
	closing sync.RWMutex
	closed  bool
	// stall is the last failure that took a long wait, and stalled is when it ended.
	stall   error
	stalled time.Time
}

type push struct {
	interfaces.Arrival
	done chan interfaces.PushResult
}

var _ interfaces.RecordStore = (*Writer)(nil)

// NewWriter starts a Writer. Close stops it.
func NewWriter(repo interfaces.RecordSaver) *Writer {
	w := &Writer{repo: repo, queue: make(chan *push, maxBatch), stopped: make(chan struct{})}
	go w.run()
	return w
}

// Push implements interfaces.RecordStore.
func (w *Writer) Push(_ context.Context, push interfaces.Push) (naming.RecordID, error) {
	if len(push.Fields) == 0 {
		return naming.RecordID{}, errNoFields
	}
	result := w.save(interfaces.Arrival{Push: push, Content: push.Fields.ID(), Time: time.Now()})
	return result.ID, result.Err
}

// save waits for the outcome even if its caller has gone: a form that arrived
// whole is kept, and its files must stay readable until then.
func (w *Writer) save(arrival interfaces.Arrival) interfaces.PushResult {
	p := &push{Arrival: arrival, done: make(chan interfaces.PushResult, 1)}
	w.closing.RLock()
	if w.closed {
		p.done <- interfaces.PushResult{Err: errClosed}
	} else {
		w.queue <- p
	}
	w.closing.RUnlock()
	return <-p.done
}

func (w *Writer) run() {
	defer close(w.stopped)
	for first := range w.queue {
		// Requests that are ready to run get to join.
		for waiting := -1; waiting < len(w.queue); runtime.Gosched() {
			waiting = len(w.queue)
		}
		batch := []*push{first}
		hasFiles := first.Fields.HasFiles()
		// A push with files ends the batch, which keeps the transaction short.
		for !hasFiles && len(batch) < maxBatch && len(w.queue) > 0 {
			next := <-w.queue
			batch = append(batch, next)
			hasFiles = next.Fields.HasFiles()
		}
		w.commit(batch)
	}
}

func (w *Writer) commit(batch []*push) {
	// Those that queued behind a stall have had their wait, and share its outcome.
	for len(batch) > 0 && batch[0].Time.Before(w.stalled) {
		batch[0].done <- interfaces.PushResult{Err: w.stall}
		batch = batch[1:]
	}
	if len(batch) == 0 {
		return
	}
	arrivals := make([]interfaces.Arrival, len(batch))
	for i, p := range batch {
		arrivals[i] = p.Arrival
	}
	began := time.Now()
	results, err := w.repo.SavePushes(context.Background(), arrivals)
	outage := errors.Is(err, errOutage) || errors.Is(err, context.DeadlineExceeded)
	if outage && time.Since(began) > longWait {
		w.stall = err
		w.stalled = time.Now()
	}
	if err != nil && len(batch) > 1 && !outage {
		// One bad push must not fail its neighbours.
		w.commit(batch[:len(batch)/2])
		w.commit(batch[len(batch)/2:])
		return
	}
	for i, p := range batch {
		if err != nil {
			p.done <- interfaces.PushResult{Err: err}
		} else {
			p.done <- results[i]
		}
	}
}

// Close commits what is waiting, and refuses the rest.
func (w *Writer) Close() {
	w.closing.Lock()
	if !w.closed {
		w.closed = true
		close(w.queue)
	}
	w.closing.Unlock()
	<-w.stopped
}
