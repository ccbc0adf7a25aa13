// Package transfer imports records from the files that people have, and exports them again.
package transfer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/prefetch"
)

// Import implements interfaces.TransferService.
func (s *Service) Import(ctx context.Context, request interfaces.Import) (interfaces.ImportReport, error) {
	im := newImporter(ctx, s.Repo, request)
	defer im.close()
	err := s.importFile(im)
	im.report.Notes = im.notes.all()
	if err == nil {
		im.report.Notes = append(im.report.Notes, s.Advisor.AboutImport(ctx, im.report.Sample)...)
	}
	return im.report, err
}

func (s *Service) importFile(im *importer) error {
	// A form never takes a collection that has records, so it must come first.
	if err := s.Forms.Discover(im.ctx); err != nil {
		return err
	}
	// Whatever is stored from now on, by the import or by a form, gets a higher number.
	before, err := s.Repo.Collections(im.ctx)
	if err != nil {
		return err
	}
	im.settings = map[string]interfaces.Collection{}
	for _, c := range before {
		im.settings[c.Name] = c
	}
	if im.withdrawn, err = s.Repo.Withdrawn(im.ctx); err != nil {
		return err
	}
	before, lacking, err := s.check(im, before)
	if e, ok := errors.AsType[*apperr.Error](err); ok && e.Code == apperr.Invalid {
		return invalid("%s. Nothing was stored", e.Message)
	}
	if err != nil {
		return err
	}
	if im.DryRun || im.report.Deleted > 0 && !im.Confirm(im.report) {
		im.report.DryRun = true
		im.noteAlreadyStored()
		return nil
	}
	im.report.Deleted = 0
	if err := s.store(im); err != nil {
		return stopped(im, err)
	}
	im.report.AlreadyStored = im.joined - (im.report.Rows - im.report.Records)
	im.noteAlreadyStored()
	// From here on it cannot be called off.
	return s.deleteReplaced(context.WithoutCancel(im.ctx), im, before, lacking)
}

// check reads the file. It gives those of the collections that it has rows for, and the records that it replaces.
func (s *Service) check(im *importer, all []interfaces.Collection) ([]interfaces.Collection, recordIDs, error) {
	if err := im.read(); err != nil {
		return nil, nil, err
	}
	exported, err := s.exportTime(im.ctx, im.newest)
	if err := cmp.Or(err, im.stale.check(exported)); err != nil {
		return nil, nil, err
	}
	filled := slices.DeleteFunc(all, func(c interfaces.Collection) bool {
		_, inFile := im.collections[c.Name]
		return !inFile
	})
	im.noteExpiring(filled)
	if im.Replace || im.DryRun {
		if err := s.listStored(im, filled, exported); err != nil {
			return nil, nil, err
		}
	}
	lacking, err := im.count()
	return filled, lacking, err
}

func stopped(im *importer, err error) error {
	message := fmt.Sprintf("the import stopped after %d of %d rows, and deleted nothing; run it again to finish it",
		im.report.Stored, im.report.Rows)
	if im.ctx.Err() != nil {
		return &apperr.Error{Code: apperr.Unavailable, Message: message + ". It was interrupted"}
	}
	return &apperr.Error{Code: apperr.Unavailable, Message: message, Cause: causeOf(err)}
}

// causeOf leaves out the words that are meant for a visitor.
func causeOf(err error) error {
	if e, ok := errors.AsType[*apperr.Error](err); ok && e.Cause != nil {
		return e.Cause
	}
	return err
}

// createCollections makes the collections that the file has settings for. Storing a record makes any other.
func (s *Service) createCollections(im *importer) error {
	for _, name := range im.report.Collections {
		settings := im.settings[name]
		if !settings.KeepRepeats && !settings.Moderate {
			continue
		}
		_, err := s.Repo.Collection(im.ctx, name)
		if apperr.Is(err, apperr.NotFound) {
			err = s.Repo.Configure(im.ctx, name, interfaces.CollectionChange{
				KeepRepeats: &settings.KeepRepeats, Moderate: &settings.Moderate,
			})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Service implements interfaces.TransferService.
type Service struct {
	Records interfaces.Snapshotter
	Repo    interfaces.ImportRepository
	Advisor interfaces.Advisor
	Forms   interfaces.FormService
	// Events tells when an export was made, which the file does not say.
	Events interfaces.EventLog
}

var _ interfaces.TransferService = (*Service)(nil)

func invalid(format string, args ...any) error {
	return apperr.Errorf(apperr.Invalid, format, args...)
}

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
