package records

import (
	"cmp"
	"context"
	"crypto/sha256"
	"database/sql"
	"encoding/binary"
	"errors"
	"slices"
	"strconv"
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
	text := string(a.Content[:]) + strconv.Itoa(len(a.Collection)) + " " + a.Collection + senderOrKey
	sum := sha256.Sum256([]byte(text))
	return pushDigest(sum[:])
}

// recallRetry finds the good record that the same push, with the same Idempotency-Key, led to.
func (tx *collectionTx) recallRetry(
	ctx context.Context, a interfaces.Arrival,
) (id naming.RecordID, found bool, err error) {
	if a.IdempotencyKey == "" || !mayRepeat(a) {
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
	clicksErr := db.Prune(ctx, r.db,
		func() ([]int64, error) { return r.q.ExpiredClicks(ctx, before) },
		func(q *generated.Queries) error { return q.DeleteExpiredClicks(ctx, before, pageSize) })
	return errors.Join(clicksErr, db.Prune(ctx, r.db,
		func() ([]string, error) { return r.q.ExpiredPushes(ctx, before, 1) },
		func(q *generated.Queries) error { return q.DeleteExpiredPushes(ctx, before, pageSize) }))
}

// click is a visitor's push, by which its repeat is known. It is stored as these bytes, big-endian.
type click struct {
	Digest  pushDigest
	Record  naming.RecordID
	Expires int64
}

// clickLog has the last minute's clicks. A transaction appends its own as one row, which every instance reads into
// memory. An index of them in the database would cost a quarter of the rate of submissions.
// Only a write transaction uses it, so it needs no lock.
type clickLog struct {
	// last is the number of the last row that was read.
	last      int64
	committed map[pushDigest]click
	nextSweep time.Time
	// added are those of the latest transaction, and saved is the number of its row.
	added []click
	saved int64
}

// begin starts a transaction.
func (log *clickLog) begin(ctx context.Context, tx *collectionTx, now time.Time) error {
	now = now.Add(-time.Second) // pushes come in the order of their times, give or take a moment
	if now.After(log.nextSweep) {
		log.sweep(now)
	}
	if log.saved > 0 && log.saved == tx.newestClicks { // it was committed, and no other row has followed
		log.learn(log.saved, log.added)
	}
	log.added, log.saved = nil, 0
	if tx.newestClicks <= log.last {
		return nil
	}
	rows, err := tx.q.ClicksAfter(ctx, db.Micros(now), log.last)
	for _, row := range rows {
		clicks := make([]click, len(row.Packed)/binary.Size(click{}))
		if _, err := binary.Decode([]byte(row.Packed), binary.BigEndian, clicks); err != nil {
			return err
		}
		log.learn(row.Number, clicks)
	}
	return err
}

func (log *clickLog) learn(row int64, clicks []click) {
	log.last = row
	for _, c := range clicks {
		log.committed[c.Digest] = c
	}
}

func (log *clickLog) sweep(now time.Time) {
	kept := map[pushDigest]click{} // a map does not shrink
	for digest, c := range log.committed {
		if c.Expires > db.Micros(now) {
			kept[digest] = c
		}
	}
	log.committed = kept
	log.nextSweep = now.Add(doubleClickWindow / 4)
}

// recall finds the record that the same click led to within its window.
func (log *clickLog) recall(a interfaces.Arrival) (naming.RecordID, bool) {
	digest := digestOf(a, a.Sender)
	first := log.committed[digest]
	for _, c := range log.added {
		if c.Digest == digest {
			first = c
		}
	}
	return first.Record, first.Expires > db.Micros(a.Time)
}

func (log *clickLog) remember(a interfaces.Arrival, id naming.RecordID) {
	expires := db.Micros(a.Time.Add(doubleClickWindow))
	log.added = append(log.added, click{Digest: digestOf(a, a.Sender), Record: id, Expires: expires})
}

// save ends a transaction.
func (log *clickLog) save(ctx context.Context, later *generated.Queries) error {
	if len(log.added) == 0 {
		return nil
	}
	packed, err := binary.Append(nil, binary.BigEndian, log.added)
	if err != nil {
		return err
	}
	latest := slices.MaxFunc(log.added, func(a, b click) int { return cmp.Compare(a.Expires, b.Expires) })
	// By the time, a number also rises past those that have been pruned, which another instance may remember.
	log.saved = max(log.last+1, db.Micros(time.Now()))
	return later.InsertClicks(ctx, log.saved, latest.Expires, string(packed))
}
