package transfer

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// Import implements interfaces.TransferService.
func (s *Service) Import(ctx context.Context, request interfaces.Import) (interfaces.ImportReport, error) {
	im := newImporter(ctx, s.repo, request)
	defer im.close()
	err := s.importFile(im)
	im.report.Notes = im.notes.all()
	if err == nil {
		im.report.Notes = append(im.report.Notes, s.advisor.AboutImport(ctx, im.report.Sample)...)
	}
	return im.report, err
}

func (s *Service) importFile(im *importer) error {
	// Whatever is stored from now on, by the import or by a form, gets a higher number.
	before, err := s.repo.Collections(im.ctx)
	if err != nil {
		return err
	}
	im.settings = map[string]interfaces.Collection{}
	for _, c := range before {
		im.settings[c.Name] = c
	}
	err = im.read()
	if e, ok := errors.AsType[*apperr.Error](err); ok && e.Code == apperr.Invalid {
		return invalid("%s. Nothing was stored", e.Message)
	}
	if err != nil {
		return err
	}
	im.noteExpiring(before)
	replaced := slices.DeleteFunc(before, func(c interfaces.Collection) bool {
		_, inFile := im.collections[c.Name]
		return !im.Replace || !inFile
	})
	deletions, err := im.count(replaced)
	if err != nil {
		return err
	}
	if im.DryRun || deletions > 0 && !im.Confirm(deletions) {
		im.report.DryRun = true
		im.report.Deleted = deletions
		return nil
	}
	if err := s.store(im); err != nil {
		return stopped(im, err)
	}
	// From here on it cannot be called off.
	im.report.Deleted, err = s.deleteReplaced(context.WithoutCancel(im.ctx), replaced)
	return err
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
		_, err := s.repo.Collection(im.ctx, name)
		if apperr.Is(err, apperr.NotFound) {
			err = s.repo.Configure(im.ctx, name, interfaces.CollectionChange{
				KeepRepeats: &settings.KeepRepeats, Moderate: &settings.Moderate,
			})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// deleteReplaced deletes the good records that still have a number from before the import.
func (s *Service) deleteReplaced(ctx context.Context, before []interfaces.Collection) (int, error) {
	total := 0
	for _, old := range before {
		current, err := s.repo.Collection(ctx, old.Name)
		if apperr.Is(err, apperr.NotFound) || err == nil && current.Epoch != old.Epoch {
			continue // it was deleted meanwhile
		}
		if err != nil {
			return total, err
		}
		deleted, err := s.repo.DeleteThrough(ctx, old.Name, false, old.LastSeq)
		total += deleted
		if err != nil {
			return total, err
		}
	}
	return total, nil
}
