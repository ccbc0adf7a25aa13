package records

import (
	"context"
	"encoding/json"
	"io"
	"math/rand/v2"
	"time"

	"github.com/google/uuid"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

const (
	// filePartSize is the most of an attachment that is in memory at once.
	filePartSize = 256 << 10
	// maxAttachedInStep is as much as can go in the transaction that deletes its record, even on a full disk.
	maxAttachedInStep = 2 * filePartSize
)

// collectionTx is one collection inside a write transaction. It keeps the
// collection's numbering and counts in step with its records.
type collectionTx struct {
	generated.Collection
	// q and later are the transaction's db.Batch.
	q, later *generated.Queries
	// isTaken says, of the IDs that have been looked for, whether a record has them.
	isTaken       map[naming.RecordID]bool
	notifications []generated.NotificationsOfRow
	// isNew says that the collection is stored only if this transaction changes it.
	isNew   bool
	changed bool
	// joined counts the imported rows whose record was there already.
	joined int
}

// newCollectionTx is that of a new collection, until startFrom says otherwise.
func newCollectionTx(batch db.Batch, name string) *collectionTx {
	return &collectionTx{
		Collection: generated.Collection{Name: name, Epoch: rand.Int64()}, isNew: true,
		q: batch.Now, later: batch.Later, isTaken: map[naming.RecordID]bool{},
	}
}

// count adds a record to the collection's counts, or with -1 takes it away.
func (tx *collectionTx) count(r interfaces.Record, n int64) {
	tx.changed = true
	if isHeld(r) {
		tx.Held += n
		tx.HeldBytes += n * sizeWithFiles(r.Fields)
	}
	if r.Spam {
		tx.Spam += n
		return
	}
	tx.Records += n
	if r.State == interfaces.StateNew {
		tx.Unread += n
	}
	if r.State == interfaces.StateDone {
		tx.Done += n
	}
	if r.Unapproved {
		tx.Unapproved += n
	}
}

func (tx *collectionTx) record(ctx context.Context, id naming.RecordID) (interfaces.Record, error) {
	return reader{q: tx.q}.Record(ctx, tx.Name, id)
}

// lookFor notes whether each of the IDs is taken.
func (tx *collectionTx) lookFor(ctx context.Context, ids ...naming.RecordID) error {
	names := make([]string, len(ids))
	for i, id := range ids {
		names[i] = string(id[:])
		tx.isTaken[id] = false
	}
	taken, err := tx.q.TakenIDs(ctx, tx.Name, db.List(names))
	for _, id := range taken {
		tx.isTaken[recordID(id)] = true
	}
	return err
}

// newID makes an ID that no record has, so it needs no looking for.
func (tx *collectionTx) newID(content naming.RecordID) (naming.RecordID, error) {
	id, err := content.Timed()
	tx.isTaken[id] = false
	return id, err
}

// insert stores a record with its files, unless the collection has one of that ID.
func (tx *collectionTx) insert(ctx context.Context, r interfaces.Record) (inserted bool, err error) {
	if _, isKnown := tx.isTaken[r.ID]; !isKnown {
		err = tx.lookFor(ctx, r.ID)
	}
	if err != nil || tx.isTaken[r.ID] {
		return false, err
	}
	tx.isTaken[r.ID] = true
	return true, tx.add(ctx, r)
}

// add is insert for an ID that is known to be free.
func (tx *collectionTx) add(ctx context.Context, r interfaces.Record) error {
	id := string(r.ID[:])
	row := generated.InsertRecordParams{
		Collection: tx.Name, ID: id, Seq: tx.LastSeq + 1, Spam: r.Spam, Fields: r.Fields.Pack(),
		Pushes: r.Pushes, FirstPushed: db.Micros(r.FirstPushed), LastPushed: db.Micros(r.LastPushed),
		State: stateNumber(r.State), Review: packReview(r.Review), SpamClass: spamClassOf(r), Origin: int64(r.Origin),
	}
	if err := tx.later.InsertRecord(ctx, row); err != nil {
		return err
	}
	tx.LastSeq++
	tx.count(r, 1)
	if r.Marked {
		tx.Lessons++
	}
	return tx.saveFiles(ctx, id, r.Fields)
}

// update stores all of a record but its ID and fields, which revise changes.
func (tx *collectionTx) update(ctx context.Context, old, r interfaces.Record) error {
	tx.count(old, -1)
	tx.count(r, 1)
	if spamClassOf(old) != spamClassOf(r) && (old.Marked || r.Marked) {
		tx.Lessons++
	}
	if err := tx.noteApproval(ctx, old, r); err != nil {
		return err
	}
	return tx.q.UpdateRecord(ctx, generated.UpdateRecordParams{
		Collection: tx.Name, ID: string(old.ID[:]), Seq: r.Seq, Spam: r.Spam,
		Pushes: r.Pushes, FirstPushed: db.Micros(r.FirstPushed), LastPushed: db.Micros(r.LastPushed),
		State: stateNumber(r.State), Review: packReview(r.Review), SpamClass: spamClassOf(r), Origin: int64(r.Origin),
	})
}

// nextSeq is the number that makes a record the collection's newest.
func (tx *collectionTx) nextSeq() int64 {
	tx.LastSeq++
	return tx.LastSeq
}

// setState keeps the rest of a record in step with its state.
func (tx *collectionTx) setState(r *interfaces.Record, state interfaces.State) {
	wasSpam := r.Spam
	r.State = state
	r.Spam = state == interfaces.StateSpam
	if r.Spam {
		r.Unapproved = true
	} else if wasSpam {
		r.Unapproved = tx.Moderate
		r.Suspicion = interfaces.Suspicion{}
	}
}

func (tx *collectionTx) saveFiles(ctx context.Context, id string, fields formdata.Fields) error {
	for _, f := range fields {
		if f.File == nil {
			continue
		}
		content := f.File.Reader()
		buffer := make([]byte, min(f.File.Size, filePartSize))
		for start := int64(0); start < f.File.Size; start += filePartSize {
			part := buffer[:min(f.File.Size-start, filePartSize)]
			if _, err := io.ReadFull(content, part); err != nil {
				return err
			}
			if err := tx.q.InsertFilePart(ctx, generated.InsertFilePartParams{
				Collection: tx.Name, Record: id, Sha256: string(f.File.SHA256[:]), Start: start, Content: string(part),
			}); err != nil {
				return err
			}
		}
	}
	return nil
}

// queueDeliveries runs in the record's own transaction. Each has a
// copy of the fields, so it is still sent if the record expires or is replaced first.
func (tx *collectionTx) queueDeliveries(ctx context.Context, id string, fields formdata.Fields, now time.Time) error {
	for _, n := range tx.notifications {
		settings, err := notifySettingsOf(n.Settings)
		if err != nil {
			return err
		}
		if !settings.Wants(fields) {
			continue
		}
		if settings.Digest != "" {
			err = tx.gather(ctx, n.ID, id, now)
		} else {
			err = tx.queueDelivery(ctx, n.ID, id, fields.Pack(), now)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (tx *collectionTx) queueDelivery(ctx context.Context, notification, id, fields string, now time.Time) error {
	delivery, err := uuid.NewV7()
	if err != nil {
		return err
	}
	return tx.later.InsertDelivery(ctx, generated.InsertDeliveryParams{
		ID: "msg_" + delivery.String(), Notification: notification,
		Record: id, Created: db.Micros(now), NextTry: db.Micros(now), Fields: fields,
	})
}

func notifySettingsOf(stored string) (settings interfaces.NotifySettings, err error) {
	if stored != "" {
		err = json.Unmarshal([]byte(stored), &settings)
	}
	return settings, err
}

// delete gives the size of the record, if there was one. Large attachments are left for SweepFiles.
func (tx *collectionTx) delete(ctx context.Context, id string) ([]int64, error) {
	delete(tx.isTaken, recordID(id))
	gone, err := tx.q.DeleteRecord(ctx, tx.Name, id)
	if err != nil || len(gone) == 0 {
		return nil, err
	}
	record, err := recordOf(tx.Name, recordID(id), generated.RecordRow{
		Spam: gone[0].Spam, State: gone[0].State, Review: gone[0].Review, Fields: gone[0].Fields,
	})
	if err != nil {
		return nil, err
	}
	tx.count(record, -1)
	if record.Marked {
		tx.Lessons++
	}
	if err := tx.q.DeleteDigestItemsOfRecord(ctx, tx.Name, id); err != nil {
		return nil, err
	}
	attached, err := tx.q.AttachedBytes(ctx, tx.Name, id)
	if err != nil || attached == 0 || attached > maxAttachedInStep {
		return []int64{gone[0].Size}, err
	}
	return []int64{gone[0].Size + attached}, tx.q.DeleteFileParts(ctx, tx.Name, id)
}
