package records

import (
	"context"
	"slices"

	"github.com/vvv-forms/vvv/internal/interfaces"
)

// Eraser implements interfaces.Eraser. Anything new that stores a visitor's value needs a step in both its methods.
type Eraser struct {
	Repo     interfaces.EraseRepository
	Refusals interfaces.RefusalService
	Purger   interfaces.Purger
}

var _ interfaces.Eraser = Eraser{}

// Preview implements interfaces.Eraser.
func (e Eraser) Preview(ctx context.Context, value string) (interfaces.Erasure, error) {
	p, err := parsePerson(value)
	if err != nil {
		return interfaces.Erasure{}, err
	}
	found := newErasureTally()
	err = e.Repo.EraseSnapshot(ctx, func(stored interfaces.EraseReader) error {
		for delivery, err := range stored.DeliveryTexts(ctx) {
			if err != nil {
				return err
			}
			if p.isInDelivery(delivery) {
				found.Deliveries++
			} else if p.isMentioned(delivery.LastError) {
				found.Errors++
			}
		}
		return countRecords(ctx, stored, p, found)
	})
	if err != nil {
		return interfaces.Erasure{}, err
	}
	if found.Acknowledgements, err = e.Repo.CountAcknowledgements(ctx, value); err != nil {
		return interfaces.Erasure{}, err
	}
	refusals, err := e.findRefusals(ctx, p)
	found.Refusals = int64(len(refusals))
	return found.Erasure, err
}

func countRecords(ctx context.Context, stored interfaces.EraseReader, p person, found *erasureTally) error {
	search := scan{repo: stored, visit: func(r interfaces.Record) error {
		if !p.isIn(r.Fields) {
			found.checkMentions(p, r)
			return nil
		}
		found.addRecord(r.Collection, interfaces.ErasedRecord{Spam: r.Spam, Files: countFiles(r.Fields)})
		found.Samples = addSample(found.Samples, r)
		return nil
	}}
	return search.run(ctx)
}

func (e Eraser) findRefusals(ctx context.Context, p person) ([]interfaces.Refusal, error) {
	refusals, err := e.Refusals.Refusals(ctx)
	return slices.DeleteFunc(refusals, func(r interfaces.Refusal) bool { return !p.isInRefusal(r) }), err
}

// Erase implements interfaces.Eraser.
func (e Eraser) Erase(ctx context.Context, value string) (interfaces.Erasure, error) {
	p, err := parsePerson(value)
	if err != nil {
		return interfaces.Erasure{}, err
	}
	ctx = context.WithoutCancel(ctx) // a closed tab must not leave half of it done
	erased := newErasureTally()
	if erased.Acknowledgements, err = e.Repo.EraseAcknowledgements(ctx, value); err != nil {
		return erased.Erasure, err
	}
	// Deliveries go first, while their records can still tell whose they are.
	lastDelivery, err := e.eraseDeliveries(ctx, p, erased)
	if err != nil {
		return erased.Erasure, err
	}
	if err := e.eraseRecords(ctx, p, lastDelivery, erased); err != nil {
		return erased.Erasure, err
	}
	// Meanwhile a delivery may have failed with the value in its error.
	if _, err := e.eraseDeliveries(ctx, p, erased); err != nil {
		return erased.Erasure, err
	}
	if err := e.eraseRefusals(ctx, p, erased); err != nil {
		return erased.Erasure, err
	}
	if err := e.Repo.EraseOrphans(ctx); err != nil {
		return erased.Erasure, err
	}
	erased.Warnings = e.Purger.Purge(ctx)
	return erased.Erasure, nil
}

// eraseDeliveries gives the ID of the last one that it looked at.
func (e Eraser) eraseDeliveries(ctx context.Context, p person, erased *erasureTally) (last string, err error) {
	var theirs, mentioning []string
	flush := func() error {
		if err := e.Repo.EraseDeliveryErrors(ctx, mentioning); err != nil {
			return err
		}
		erased.Errors += int64(len(mentioning))
		deleted, err := e.Repo.EraseDeliveries(ctx, theirs)
		erased.Deliveries += int64(deleted)
		theirs, mentioning = nil, nil
		return err
	}
	for delivery, err := range e.Repo.DeliveryTexts(ctx) {
		if err != nil {
			return "", err
		}
		last = delivery.ID
		if p.isInDelivery(delivery) {
			theirs = append(theirs, delivery.ID)
		} else if p.isMentioned(delivery.LastError) {
			mentioning = append(mentioning, delivery.ID)
		}
		if len(theirs)+len(mentioning) < pageSize {
			continue
		}
		if err := flush(); err != nil {
			return "", err
		}
	}
	return last, flush()
}

func (e Eraser) eraseRecords(ctx context.Context, p person, lastDelivery string, erased *erasureTally) error {
	batch := interfaces.RecordErasure{Matches: p.isIn, LastDelivery: lastDelivery}
	flush := func(collection string) error {
		batch.Collection = collection
		records, err := e.Repo.EraseRecords(ctx, batch)
		for _, r := range records {
			erased.addRecord(collection, r)
		}
		batch.IDs = nil
		return err
	}
	search := scan{repo: e.Repo, afterCollection: flush, visit: func(r interfaces.Record) error {
		if !p.isIn(r.Fields) {
			erased.checkMentions(p, r)
			return nil
		}
		batch.IDs = append(batch.IDs, r.ID)
		if len(batch.IDs) < pageSize {
			return nil
		}
		return flush(r.Collection)
	}}
	return search.run(ctx)
}

func (e Eraser) eraseRefusals(ctx context.Context, p person, erased *erasureTally) error {
	refusals, err := e.findRefusals(ctx, p)
	if err != nil {
		return err
	}
	if err := e.Repo.EraseRefusals(ctx, refusals); err != nil {
		return err
	}
	erased.Refusals = int64(len(refusals))
	return nil
}
