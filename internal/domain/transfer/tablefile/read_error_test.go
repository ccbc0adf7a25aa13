package tablefile

import (
	"errors"
	"io"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"
)

var errDisk = errors.New("the disk failed")

// failingFile fails once it has no reads left.
type failingFile struct {
	content   string
	readsLeft atomic.Int64
}

func (f *failingFile) ReadAt(p []byte, offset int64) (int, error) {
	if f.readsLeft.Add(-1) < 0 {
		return 0, errDisk
	}
	return strings.NewReader(f.content).ReadAt(p, offset)
}

func TestAFailedReadIsNeverTheEndOfAFile(t *testing.T) {
	const rows = 2000
	text := strings.Repeat("text ", 20)
	object := `{"text":"` + text + `"}`
	array := "[" + strings.Repeat(object+",\n", rows) + object + "]"
	var workbook strings.Builder
	require.NoError(t, WriteXLSX(&workbook, tableOf(slices.Repeat([]string{text}, rows)...)))

	for name, content := range map[string]string{
		"CSV":          "a,b\n" + strings.Repeat("1,"+text+"\n", rows),
		"JSON Lines":   strings.Repeat(object+"\n", rows),
		"JSON":         array,
		"wrapped JSON": `{"data":` + array + `}`,
		"XLSX":         workbook.String(),
	} {
		t.Run(name, func(t *testing.T) {
			for reads := int64(0); ; reads++ {
				file := &failingFile{content: content}
				file.readsLeft.Store(reads)
				got := readFrom(io.NewSectionReader(file, 0, int64(len(content))), Options{})
				if file.readsLeft.Load() >= 0 {
					require.NoError(t, got.err)
					return
				}
				require.ErrorIs(t, got.err, errDisk, "after %d reads, with %d rows", reads, len(got.rows))
			}
		})
	}
}
