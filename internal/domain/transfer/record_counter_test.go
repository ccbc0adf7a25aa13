package transfer

import (
	"encoding/binary"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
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
		require.NoError(t, c.addStored(key(n), replaceable))
	}
	require.NoError(t, c.addStored(recordKey{collection: 1, id: key(1).id}, replaceable))
	require.NotEmpty(t, c.buckets[0].chunks)

	got, err := c.count()
	require.NoError(t, err)
	assert.Len(t, got.repeated, 1000)
	assert.Len(t, got.lacking[0], 2000)
	got.repeated, got.lacking = nil, nil
	assert.Equal(t, counts{records: 5000, stored: 1000, lackingAll: 2001, repeatLine: 5001, originalLine: 1}, got)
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
	require.NoError(t, c.addStored(occurrence(separate), replaceable))
	require.NoError(t, c.addStored(occurrence(separate+1), replaceable))

	got, err := c.count()
	require.NoError(t, err)
	assert.Equal(t, counts{
		records: separate + 1, stored: 1, lackingAll: 1, lacking: recordIDs{0: {occurrence(separate + 1).id}}, repeated: map[recordKey]bool{},
	}, got)
	assert.Equal(t, content.id, c.idOf(0, content.id))
	assert.Equal(t, occurrence(2).id, c.idOf(1, content.id))
	assert.Equal(t, occurrence(separate).id, c.idOf(separate-1, content.id))
	assert.Equal(t, occurrence(1).id, c.idOf(separate, occurrence(1).id))
}
