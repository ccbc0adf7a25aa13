package records

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"errors"
	"fmt"
	"time"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

// The windows run from the first push. Were a repeat to extend them, a queue at a kiosk could become one record.
const (
	doubleClickWindow = time.Minute
	idempotencyWindow = day
)

// pruneDelay lets a push that arrived within a window wait for its transaction.
const pruneDelay = time.Minute

// pushDigest is how a push is known when it comes again.
type pushDigest [16]byte

func digestOf(a interfaces.Arrival, senderOrKey string) pushDigest {
	sum := sha256.Sum256(fmt.Appendf(nil, "%s%d %s%s", a.Content[:], len(a.Collection), a.Collection, senderOrKey))
	return pushDigest(sum[:])
}

// recallRetry finds the good record that the same push, with the same Idempotency-Key, led to.
func (tx *collectionTx) recallRetry(ctx context.Context, a interfaces.Arrival) (id naming.RecordID, found bool, err error) {
	if a.IdempotencyKey == "" {
		return id, false, nil
	}
	digest := digestOf(a, a.IdempotencyKey)
	stored, err := tx.q.RecentPush(ctx, string(digest[:]), db.Micros(a.Time), tx.Name)
	if errors.Is(err, sql.ErrNoRows) {
		return id, false, nil
	}
	return recordID(stored), err == nil, err
}

func (tx *collectionTx) rememberRetry(ctx context.Context, a interfaces.Arrival, id naming.RecordID) error {
	if a.IdempotencyKey == "" {
		return nil
	}
	digest := digestOf(a, a.IdempotencyKey)
	return tx.q.PutRecentPush(ctx, string(digest[:]), string(id[:]), db.Micros(a.Time.Add(idempotencyWindow)))
}

// PruneRecentPushes forgets the clicks and the keys whose windows have passed.
func (r *Repository) PruneRecentPushes(ctx context.Context, now time.Time) error {
	before := db.Micros(now.Add(-pruneDelay))
	clicksErr := prune(ctx, r.db,
		func() ([]int64, error) { return r.q.ExpiredClicks(ctx, before) },
		func(q *generated.Queries) error { return q.DeleteExpiredClicks(ctx, before, pageSize) })
	return errors.Join(clicksErr, prune(ctx, r.db,
		func() ([]string, error) { return r.q.ExpiredPushes(ctx, before, 1) },
		func(q *generated.Queries) error { return q.DeleteExpiredPushes(ctx, before, pageSize) }))
}
