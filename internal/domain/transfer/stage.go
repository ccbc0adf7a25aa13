package transfer

import (
	"encoding/gob"
	"io"
	"iter"
	"time"

	"github.com/klauspost/compress/s2"

	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/spool"
	"github.com/vvv-forms/vvv/internal/naming"
)

// stage holds checked records on disk until the whole file is known to be
// good, so that memory stays flat and the file is parsed once.
type stage struct {
	rows, files spool.Spool
	// out compresses, since every row repeats its names and times.
	out     *s2.Writer
	encoder *gob.Encoder
	decoder *gob.Decoder
	// filesRead is how far into files take has come. They lie in the order of their records.
	filesRead int64
}

type staged struct {
	Collection, ID, Fields          string
	Pushes, FirstPushed, LastPushed int64
	Spam, Amends                    bool
	Origin                          interfaces.Origin
	State                           interfaces.State
	// Review is most often nil, which gob passes over quickly.
	Review *interfaces.Review
}

func newStage() *stage {
	s := &stage{}
	s.out = s2.NewWriter(&s.rows)
	s.encoder = gob.NewEncoder(s.out)
	return s
}

func (s *stage) close() {
	_ = s.out.Close() // it writes in the background
	_ = s.rows.Close()
	_ = s.files.Close()
}

func (s *stage) put(r interfaces.Record) error {
	for _, f := range r.Fields {
		if f.File != nil {
			if _, err := io.Copy(&s.files, f.File.Reader()); err != nil {
				return err
			}
		}
	}
	row := staged{
		Collection: r.Collection, ID: string(r.ID[:]), Fields: r.Fields.Pack(), Spam: r.Spam, State: r.State,
		Pushes: r.Pushes, FirstPushed: r.FirstPushed.UnixMicro(), LastPushed: r.LastPushed.UnixMicro(),
		Origin: r.Origin, Amends: r.Amends,
	}
	if r.Review != (interfaces.Review{}) {
		row.Review = new(r.Review)
	}
	return s.encoder.Encode(&row)
}

// batches yields the records that were put, which number rows. No put may follow it.
func (s *stage) batches(rows int) iter.Seq2[[]interfaces.Record, error] {
	return func(yield func([]interfaces.Record, error) bool) {
		if err := s.out.Flush(); err != nil {
			yield(nil, err)
			return
		}
		s.decoder = gob.NewDecoder(s2.NewReader(s.rows.Reader()))
		for left := rows; left > 0; {
			batch, err := s.take(min(batchRows, left), batchBytes)
			left -= len(batch)
			if !yield(batch, err) || err != nil {
				return
			}
		}
	}
}

// take gives the next rows records, or fewer once they hold size bytes.
func (s *stage) take(rows int, size int64) ([]interfaces.Record, error) {
	batch := make([]interfaces.Record, 0, rows)
	for len(batch) < rows && size > 0 {
		var row staged
		if err := s.decoder.Decode(&row); err != nil {
			return nil, err
		}
		fields, err := formdata.Unpack(row.Fields)
		if err != nil {
			return nil, err
		}
		size -= int64(len(row.Fields))
		for _, f := range fields {
			if f.File != nil {
				f.File.Content = io.NewSectionReader(s.files.Reader(), s.filesRead, f.File.Size)
				s.filesRead += f.File.Size
				size -= f.File.Size
			}
		}
		batch = append(batch, interfaces.Record{
			Collection: row.Collection, ID: naming.RecordID([]byte(row.ID)), Fields: fields, Spam: row.Spam,
			State: row.State, Pushes: row.Pushes, Origin: row.Origin, Amends: row.Amends,
			FirstPushed: time.UnixMicro(row.FirstPushed), LastPushed: time.UnixMicro(row.LastPushed),
		})
		if row.Review != nil {
			batch[len(batch)-1].Review = *row.Review
		}
	}
	return batch, nil
}
