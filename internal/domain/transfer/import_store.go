package transfer

import (
	"iter"
	"time"

	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/prefetch"
)

const (
	// A batch is what is in memory at once.
	batchRows  = 20_000
	batchBytes = 8 << 20
	// A PUSH waits for the commit under way. Large ones are far cheaper for each
	// row, so they grow until they take commitTime, on whatever database this is.
	firstCommitRows = 625
	commitTime      = 800 * time.Millisecond
)

func (s *Service) store(im *importer) error {
	if err := s.createCollections(im); err != nil {
		return err
	}
	size := firstCommitRows
	for batch, err := range im.batches() {
		if err != nil {
			return err
		}
		for len(batch) > 0 {
			n := min(size, len(batch))
			start := time.Now()
			joined, err := s.Repo.SaveImported(im.ctx, batch[:n])
			if err != nil {
				return err
			}
			im.joined += joined
			if took := time.Since(start); took > commitTime {
				size = max(n/2, 1)
			} else if took < commitTime/2 {
				size = min(2*size, batchRows)
			}
			batch = batch[n:]
			im.report.Stored += n
			im.Progress(im.report.Rows, im.report.Stored)
			time.Sleep(2 * time.Millisecond) // a running server polls for the write lock
		}
	}
	return im.ctx.Err()
}

// batches yields the records as they are to be stored.
func (im *importer) batches() iter.Seq2[[]interfaces.Record, error] {
	now := time.Now()
	completed := func(yield func([]interfaces.Record, error) bool) {
		row := 0
		for batch, err := range im.stage.batches(im.report.Rows) {
			for i := range batch {
				batch[i].ID = im.counter.idOf(row+i, batch[i].ID)
				if batch[i].Pushes == 0 {
					batch[i].Pushes = 1
					batch[i].FirstPushed = now
					batch[i].LastPushed = now
				}
			}
			row += len(batch)
			if !yield(batch, err) {
				return
			}
		}
	}
	return prefetch.Each(completed)
}
