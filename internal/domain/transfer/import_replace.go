package transfer

import (
	"context"
	"slices"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// listStored gives the counter the records that the collections had when the import began.
func (s *Service) listStored(im *importer, collections []interfaces.Collection, exported time.Time) error {
	for _, c := range collections {
		for r, err := range s.Repo.After(im.ctx, c.Name, false, 0) {
			if err != nil {
				return err
			}
			if r.Seq > c.LastSeq {
				break
			}
			key := recordKey{collection: im.collections[c.Name], id: r.ID}
			if err := im.counter.addStored(key, im.traitsOf(r, exported)); err != nil {
				return err
			}
		}
	}
	return nil
}

// traitsOf takes the zero time for a file that is no export.
func (im *importer) traitsOf(r interfaces.Record, exported time.Time) (t traits) {
	if im.Replace {
		t |= replaceable
	}
	if r.Edited {
		t |= edited
	}
	if r.Origin != interfaces.FromImport {
		t |= submission
		if !exported.IsZero() && r.LastPushed.After(exported) {
			t |= newerThanExport
		}
	}
	return t
}

// staleRow changes a record that was edited after the export. Of several, it is the one that a person changed last.
type staleRow struct {
	line      int
	changedAt time.Time
}

// check lets one file be edited and imported again and again, since an import sets no ChangedAt.
func (row staleRow) check(exported time.Time) error {
	if !exported.IsZero() && row.changedAt.After(exported) {
		return invalid("line %d would undo an edit that its record got after this export: "+
			"export again, and make your changes there", row.line)
	}
	return nil
}

// exportTime is the earliest that a file can have been exported whose newest record is from then.
// The newest rows may have been taken out of it, so the first export that followed is a better bound.
func (s *Service) exportTime(ctx context.Context, newest time.Time) (time.Time, error) {
	if newest.IsZero() {
		return newest, nil
	}
	events, err := s.Events.Events(ctx)
	for _, event := range slices.Backward(events) {
		if event.Kind == interfaces.EventExport && !event.Time.Before(newest) {
			return event.Time, err
		}
	}
	return newest, err
}

// deleteReplaced spares a record that has been pushed again since the import began.
func (s *Service) deleteReplaced(
	ctx context.Context, im *importer, before []interfaces.Collection, lacking recordIDs,
) error {
	for _, old := range before {
		ids := lacking[im.collections[old.Name]]
		if len(ids) == 0 {
			continue
		}
		current, err := s.Repo.Collection(ctx, old.Name)
		if apperr.Is(err, apperr.NotFound) || err == nil && current.Epoch != old.Epoch {
			continue // it was deleted meanwhile
		}
		if err != nil {
			return err
		}
		deleted, err := s.Repo.DeleteReplaced(ctx, old.Name, ids, old.LastSeq)
		im.report.Deleted += deleted
		if err != nil {
			return err
		}
	}
	return nil
}
