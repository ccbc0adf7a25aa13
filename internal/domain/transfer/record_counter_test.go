package transfer

import (
	"encoding/binary"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/interfaces"
)

func TestARecordCounterThatGoesToDisk(t *testing.T) {
	var c recordCounter
	defer c.close()
	key := func(n int) (k recordKey) {
		binary.BigEndian.PutUint32(k.id[:], uint32(n))
		k.id[idSize-1] = byte(n % 3)
		return k
	}
	for line := 1; line <= 6000; line++ {
		require.NoError(t, c.addRow(key(line%5000), line))
	}
	for n := 4000; n < 7000; n++ {
		require.NoError(t, c.addStored(key(n), interfaces.Review{}))
	}
	require.NoError(t, c.addStored(recordKey{collection: 1, id: key(1).id}, interfaces.Review{}))
	require.NotEmpty(t, c.buckets[0].chunks)

	got, err := c.count()
	require.NoError(t, err)
	assert.Len(t, got.repeated, 1000)
	got.repeated = nil
	assert.Equal(t, counts{records: 5000, lacking: 2001, repeatLine: 5001, originalLine: 1}, got)
}

func TestSeparateRowsTakeTheIDsThatNoLineBrings(t *testing.T) {
	var c recordCounter
	defer c.close()
	var content recordKey
	occurrence := func(n uint32) recordKey { return recordKey{id: content.id.Occurrence(n)} }
	const separate = 2000
	for line := 1; line <= separate; line++ {
		require.NoError(t, c.addSeparateRow(content, line))
	}
	require.NoError(t, c.addRow(occurrence(1), separate+1))
	require.NoError(t, c.addStored(occurrence(separate), interfaces.Review{}))
	require.NoError(t, c.addStored(occurrence(separate+1), interfaces.Review{}))

	got, err := c.count()
	require.NoError(t, err)
	assert.Equal(t, counts{records: separate + 1, lacking: 1, repeated: map[recordKey]bool{}}, got)
	assert.Equal(t, content.id, c.idOf(0, content.id))
	assert.Equal(t, occurrence(2).id, c.idOf(1, content.id))
	assert.Equal(t, occurrence(separate).id, c.idOf(separate-1, content.id))
	assert.Equal(t, occurrence(1).id, c.idOf(separate, occurrence(1).id))
}
