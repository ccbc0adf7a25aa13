package records

import (
	"cmp"
	"context"
	"encoding/binary"
	"slices"
	"time"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

// click is a visitor's push, by which its repeat is known. It is stored as these bytes, big-endian.
type click struct {
	Digest  pushDigest
	Record  naming.RecordID
	Expires int64
}

// clickLog has the last minute's clicks. A transaction appends its own as one row, and the next one reads that into
// memory, on any instance. An index of them in the database would cost a quarter of the rate of submissions.
// Only a write transaction uses it, so it needs no lock.
type clickLog struct {
	// last is the number of the last row that was read.
	last      int64
	committed map[pushDigest]click
	nextSweep time.Time
	// added are those of the transaction under way.
	added []click
}

// begin starts a transaction.
func (log *clickLog) begin(ctx context.Context, q *generated.Queries, arrivals []interfaces.Arrival) error {
	log.added = nil
	if !slices.ContainsFunc(arrivals, func(a interfaces.Arrival) bool { return a.Sender != "" }) {
		return nil
	}
	// Pushes come in the order of their times, give or take a moment.
	now := arrivals[0].Time.Add(-time.Second)
	if now.After(log.nextSweep) {
		log.sweep(now)
	}
	rows, err := q.ClicksAfter(ctx, db.Micros(now), log.last)
	for _, row := range rows {
		clicks := make([]click, len(row.Packed)/binary.Size(click{}))
		if _, err := binary.Decode([]byte(row.Packed), binary.BigEndian, clicks); err != nil {
			return err
		}
		for _, c := range clicks {
			log.committed[c.Digest] = c
		}
		log.last = row.Number
	}
	return err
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
func (log *clickLog) recall(digest pushDigest, now time.Time) (naming.RecordID, bool) {
	first := log.committed[digest]
	for _, c := range log.added {
		if c.Digest == digest {
			first = c
		}
	}
	return first.Record, first.Expires > db.Micros(now)
}

func (log *clickLog) remember(digest pushDigest, now time.Time, id naming.RecordID) {
	log.added = append(log.added, click{Digest: digest, Record: id, Expires: db.Micros(now.Add(doubleClickWindow))})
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
	number := max(log.last+1, db.Micros(time.Now()))
	return later.InsertClicks(ctx, number, latest.Expires, string(packed))
}
