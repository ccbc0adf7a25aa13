package transfer

import (
	"encoding/binary"
	"slices"

	"github.com/vvv-forms/vvv/internal/lib/spool"
	"github.com/vvv-forms/vvv/internal/naming"
)

const (
	// An entry is a record's ID, its collection's number, a line, and a row.
	idSize    = len(naming.RecordID{})
	entrySize = idSize + 4 + 4 + 4
	// chunkSize is how much of a bucket waits in memory before it goes to disk.
	chunkSize = 512 * entrySize
	// storedLine stands for the line of a record that comes from the database.
	storedLine = 0
	// finalRow stands for the row of an entry whose ID needs no occurrence number.
	finalRow = 0
	// maxRepeated bounds the memory for the records that several rows make.
	maxRepeated = 100_000
)

// recordCounter counts a file's different records and the stored ones that it lacks, and numbers equal rows
// that must stay apart. It deals their IDs into buckets on disk, so that only one bucket of 256 is ever in memory.
type recordCounter struct {
	disk    spool.Spool
	buckets [256]bucket
	// occurrences has, after count, the occurrence number of each row up to the last that needs one.
	occurrences []uint32
	rows        uint32
}

type bucket struct {
	// chunks are offsets on disk.
	chunks  []int64
	waiting []byte
}

type recordKey struct {
	collection uint32
	id         naming.RecordID
}

// traits are what is known of a stored record.
type traits uint32

const (
	replaceable traits = 1 << iota
	edited
	submission
	newerThanExport
)

// recordIDs go by the number of their collection.
type recordIDs map[uint32][]naming.RecordID

type entry struct {
	key recordKey
	// row counts from 1. A stored record has its traits there.
	line, row uint32
}

type counts struct {
	records, stored int
	// lacking are the records to replace. spared counts those that are newer than the export, and so stay.
	lacking                                             recordIDs
	lackingAll, lackingEdited, lackingSubmitted, spared int
	// repeatLine is the first line that repeats another, which is originalLine.
	repeatLine, originalLine uint32
	// repeated has the records that several rows make. It is complete unless it has more than maxRepeated.
	repeated map[recordKey]bool
}

func (c *recordCounter) close() { _ = c.disk.Close() }

// addRow adds a row that is one record with any other of its ID.
func (c *recordCounter) addRow(key recordKey, line int) error {
	c.rows++
	return c.add(entry{key: key, line: uint32(line), row: finalRow})
}

// addSeparateRow adds, by its content ID, a row that is a record of its own. idOf gives its ID.
func (c *recordCounter) addSeparateRow(key recordKey, line int) error {
	c.rows++
	c.occurrences = append(c.occurrences, make([]uint32, int(c.rows)-len(c.occurrences))...)
	return c.add(entry{key: key, line: uint32(line), row: c.rows})
}

// addStored must follow every row.
func (c *recordCounter) addStored(key recordKey, t traits) error {
	return c.add(entry{key: key, line: storedLine, row: uint32(t)})
}

// idOf gives, after count, the ID to store a row under. Rows count from 0 here.
func (c *recordCounter) idOf(row int, added naming.RecordID) naming.RecordID {
	if row >= len(c.occurrences) {
		return added
	}
	return added.Occurrence(c.occurrences[row])
}

func (c *recordCounter) add(e entry) error {
	// All the IDs of one content end alike, so they meet in one bucket.
	b := &c.buckets[e.key.id[idSize-1]]
	b.waiting = append(b.waiting, e.key.id[:]...)
	b.waiting = binary.LittleEndian.AppendUint32(b.waiting, e.key.collection)
	b.waiting = binary.LittleEndian.AppendUint32(b.waiting, e.line)
	b.waiting = binary.LittleEndian.AppendUint32(b.waiting, e.row)
	if len(b.waiting) < chunkSize {
		return nil
	}
	b.chunks = append(b.chunks, c.disk.Reader().Size())
	_, err := c.disk.Write(b.waiting)
	b.waiting = b.waiting[:0]
	return err
}

// each visits a bucket's entries in the order that they were added.
func (c *recordCounter) each(b bucket, visit func(entry)) error {
	visitAll := func(entries []byte) {
		for raw := range slices.Chunk(entries, entrySize) {
			visit(entry{
				key:  recordKey{id: naming.RecordID(raw), collection: binary.LittleEndian.Uint32(raw[idSize:])},
				line: binary.LittleEndian.Uint32(raw[idSize+4:]),
				row:  binary.LittleEndian.Uint32(raw[idSize+8:]),
			})
		}
	}
	chunk := make([]byte, chunkSize)
	for _, offset := range b.chunks {
		if _, err := c.disk.Reader().ReadAt(chunk, offset); err != nil {
			return err
		}
		visitAll(chunk)
	}
	visitAll(b.waiting)
	return nil
}

func (c *recordCounter) count() (counts, error) {
	t := tally{firstLines: map[recordKey]uint32{}, nextOccurrence: map[recordKey]uint32{}}
	t.repeated = map[recordKey]bool{}
	t.lacking = recordIDs{}
	for _, b := range &c.buckets {
		clear(t.firstLines)
		clear(t.nextOccurrence)
		// Final IDs come first, so that no separate row takes one that a later line brings.
		err := c.each(b, func(e entry) {
			if e.row == finalRow && e.line != storedLine {
				t.addFinal(e)
			}
		})
		if err != nil {
			return t.counts, err
		}
		err = c.each(b, func(e entry) {
			if e.line == storedLine {
				t.addStored(e)
			} else if e.row != finalRow {
				c.occurrences[e.row-1] = t.addSeparate(e)
			}
		})
		if err != nil {
			return t.counts, err
		}
	}
	return t.counts, nil
}

// tally is the counts so far, and the records of one bucket.
type tally struct {
	counts
	firstLines map[recordKey]uint32
	// nextOccurrence is by content ID, for those that repeat.
	nextOccurrence map[recordKey]uint32
}

func (t *tally) has(key recordKey) bool {
	_, inFile := t.firstLines[key]
	return inFile
}

func (t *tally) addStored(e entry) {
	is := func(trait traits) bool { return traits(e.row)&trait != 0 }
	switch {
	case t.has(e.key):
		t.stored++
	case !is(replaceable):
	case is(newerThanExport):
		t.spared++
	default:
		t.lacking[e.key.collection] = append(t.lacking[e.key.collection], e.key.id)
		t.lackingAll++
		if is(edited) {
			t.lackingEdited++
		}
		if is(submission) {
			t.lackingSubmitted++
		}
	}
}

func (t *tally) addFinal(e entry) {
	first, inFile := t.firstLines[e.key]
	if !inFile {
		t.firstLines[e.key] = e.line
		t.records++
		return
	}
	if len(t.repeated) <= maxRepeated {
		t.repeated[e.key] = true
	}
	if t.repeatLine == 0 || e.line < t.repeatLine {
		t.repeatLine = e.line
		t.originalLine = first
	}
}

// addSeparate gives the lowest occurrence number whose ID is free.
func (t *tally) addSeparate(e entry) uint32 {
	content := e.key
	for n := t.nextOccurrence[content]; ; n++ {
		e.key.id = content.id.Occurrence(n)
		if t.has(e.key) {
			continue
		}
		if n > 0 {
			t.nextOccurrence[content] = n + 1
		}
		t.addFinal(e)
		return n
	}
}
