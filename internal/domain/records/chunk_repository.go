package records

import (
	"context"
	"iter"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

const (
	// longChunk is quicker than a page, for as long as the records are small.
	longChunk = 4 * pageSize
	// maxChunkBytes is shared evenly among a chunk's records.
	maxChunkBytes = pageSize * maxListedFields
)

func (r reader) Chunks(
	ctx context.Context, collection string, spam bool, seq int64,
) iter.Seq2[interfaces.Chunk, error] {
	return func(yield func(interfaces.Chunk, error) bool) {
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
) (interfaces.Chunk, error) {
	maxSize := maxChunkBytes / length
	row, err := r.q.ChunkBefore(ctx, generated.ChunkBeforeParams{
		Collection: collection, Spam: spam, Seq: seq, Offset: length - 1, MaxSize: maxSize,
	})
	return interfaces.Chunk{
		Records: int(row.Records), Oldest: row.Oldest, Reached: db.Time(row.Reached),
		Packed: row.Fields, IsPartial: row.Largest > int64(maxSize),
	}, db.ReadError(err)
}
