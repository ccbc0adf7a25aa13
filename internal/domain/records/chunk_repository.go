package records

import (
	"context"
	"iter"
	"time"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
)

const (
	// longChunk is quicker than a page, for as long as the records are small.
	longChunk = 4 * pageSize
	// maxChunkBytes is shared evenly among a chunk's records.
	maxChunkBytes = pageSize * maxListedFields
)

// Chunks yields what Before would, many records at a time.
func (r reader) Chunks(
	ctx context.Context, collection string, spam bool, seq int64,
) iter.Seq2[textChunk, error] {
	return func(yield func(textChunk, error) bool) {
		length := int32(longChunk)
		for before := seq; ; {
			chunk, err := r.chunkBefore(ctx, collection, spam, before, length)
			if chunk.IsPartial && length == longChunk {
				length = pageSize
				continue
			}
			if err == nil && chunk.Records == 0 {
				return
			}
			if !yield(chunk, err) || err != nil {
				return
			}
			before = chunk.Oldest
		}
	}
}

func (r reader) chunkBefore(
	ctx context.Context, collection string, spam bool, seq int64, length int32,
) (textChunk, error) {
	maxSize := maxChunkBytes / length
	row, err := r.q.ChunkBefore(ctx, generated.ChunkBeforeParams{
		Collection: collection, Spam: spam, Seq: seq, Offset: length - 1, MaxSize: maxSize,
	})
	return textChunk{
		Records: int(row.Records), Oldest: row.Oldest, Reached: db.Time(row.Reached),
		Packed: row.Fields, IsPartial: row.Largest > int64(maxSize),
	}, db.ReadError(err)
}

// textChunk is the text of records that follow each other. It is far quicker to read than they are.
type textChunk struct {
	Records int
	// Oldest is the lowest number among them, and Reached the earliest last push.
	Oldest  int64
	Reached time.Time
	// Packed has their packed fields end to end. Those of large records are left out, and then it IsPartial.
	Packed    string
	IsPartial bool
}
