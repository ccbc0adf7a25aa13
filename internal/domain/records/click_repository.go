package records

import (
	"context"
	"encoding/binary"
	"slices"
	"time"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

// click is a visitor's push, by which its second click is known. It is stored as these bytes, big-endian.
type click struct {
	Digest  pushDigest
	Record  naming.RecordID
	Expires int64
}

const clickSize = 40

// clickLog has the clicks of the last seconds. An index of them in the database would cost a random page for each.
// So a transaction appends its clicks as one row, and every instance reads the rows into memory. It learns only
// what has been committed.
type clickLog struct {
	// last is the number of the last row that was learnt.
	last     int64
	byDigest map[pushDigest]click
	inOrder  []click
}

// clickBatch is a clickLog inside one transaction.
type clickBatch struct {
	log   *clickLog
	added []click
	// row is what close stores.
	row generated.ClicksAfterRow
}

// catchUp reads the rows of other instances, if the arrivals need them and newest says that there are any.
func (log *clickLog) catchUp(ctx context.Context, batch db.Batch, arrivals []interfaces.Arrival, newest int64) error {
	if !slices.ContainsFunc(arrivals, func(a interfaces.Arrival) bool { return a.Sender != "" }) {
		return nil
	}
	// Pushes come in the order of their times, give or take a moment.
	now := db.Micros(arrivals[0].Time.Add(-time.Second))
	log.forget(now)
	if newest <= log.last {
		return nil
	}
	rows, err := batch.Now.ClicksAfter(ctx, now, log.last)
	for _, row := range rows {
		log.learn(row)
	}
	return err
}

func (log *clickLog) learn(row generated.ClicksAfterRow) {
	log.last = max(log.last, row.Number)
	for packed := range slices.Chunk([]byte(row.Packed), clickSize) {
		c := click{
			Digest: pushDigest(packed), Record: naming.RecordID(packed[16:]),
			Expires: int64(binary.BigEndian.Uint64(packed[32:])),
		}
		log.byDigest[c.Digest] = c
		log.inOrder = append(log.inOrder, c)
	}
}

func (log *clickLog) forget(now int64) {
	for len(log.inOrder) > 0 && log.inOrder[0].Expires <= now {
		if oldest := log.inOrder[0]; log.byDigest[oldest.Digest] == oldest {
			delete(log.byDigest, oldest.Digest)
		}
		log.inOrder = log.inOrder[1:]
	}
	if len(log.inOrder) == 0 {
		log.byDigest = map[pushDigest]click{} // a map does not shrink
	}
}

// recall finds the record that the same click led to within its window.
func (b *clickBatch) recall(digest pushDigest, now time.Time) (naming.RecordID, bool) {
	first := b.log.byDigest[digest]
	for _, c := range b.added {
		if c.Digest == digest {
			first = c
		}
	}
	return first.Record, first.Expires > db.Micros(now)
}

func (b *clickBatch) remember(digest pushDigest, now time.Time, id naming.RecordID) {
	b.added = append(b.added, click{Digest: digest, Record: id, Expires: db.Micros(now.Add(doubleClickWindow))})
}

func (b *clickBatch) close(ctx context.Context, batch db.Batch) error {
	if len(b.added) == 0 {
		return nil
	}
	var packed []byte
	var expires int64
	for _, c := range b.added {
		packed = append(packed, c.Digest[:]...)
		packed = append(packed, c.Record[:]...)
		packed = binary.BigEndian.AppendUint64(packed, uint64(c.Expires))
		expires = max(expires, c.Expires)
	}
	// By the time, a number also rises past those that have been pruned, which another instance may remember.
	number := max(b.log.last+1, db.Micros(time.Now()))
	b.row = generated.ClicksAfterRow{Number: number, Packed: string(packed)}
	return batch.Later.InsertClicks(ctx, number, expires, b.row.Packed)
}
