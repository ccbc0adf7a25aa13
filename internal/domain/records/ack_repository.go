package records

import (
	"context"
	"crypto/sha256"
	"time"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/mail/contact"
)

func mailboxDigest(address string) string {
	sum := sha256.Sum256([]byte(contact.Mailbox(address)))
	return string(sum[:16])
}

// CountAcknowledgements implements interfaces.EraseRepository.
func (r *Repository) CountAcknowledgements(ctx context.Context, address string) (int64, error) {
	forms, err := r.q.CountAcknowledgedForms(ctx, mailboxDigest(address))
	return forms, db.ReadError(err)
}

// EraseAcknowledgements implements interfaces.EraseRepository.
func (r *Repository) EraseAcknowledgements(ctx context.Context, address string) (forms int64, err error) {
	err = r.db.Write(ctx, func(q *generated.Queries) (err error) {
		forms, err = q.EraseAcknowledgements(ctx, mailboxDigest(address))
		return err
	})
	return forms, err
}

// PruneAcknowledgements forgets the addresses whose day has passed, in small transactions.
func (r *Repository) PruneAcknowledgements(ctx context.Context, now time.Time) error {
	before := db.Micros(now.Add(-ackWindow - pruneDelay))
	return prune(ctx, r.db,
		func() ([]string, error) { return r.q.ExpiredAcknowledgements(ctx, before) },
		func(q *generated.Queries) error { return q.DeleteExpiredAcknowledgements(ctx, before, pageSize) })
}
