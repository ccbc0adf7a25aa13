// Package spool holds uploads on disk while they are needed.
package spool

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/formdata"
)

// Spool is a temporary file, made on the first write. It has no name, so not
// even a crash leaves it behind. The zero Spool is ready to use.
type Spool struct {
	file *os.File
	size int64
}

// Write appends. Its errors are apperr.Unavailable.
func (s *Spool) Write(p []byte) (n int, err error) {
	if s.file == nil {
		if s.file, err = os.CreateTemp("", "vvv-"); err == nil {
			err = os.Remove(s.file.Name())
		}
	}
	if err == nil {
		n, err = s.file.Write(p)
		s.size += int64(n)
	}
	if err != nil {
		return n, &apperr.Error{
			Code:    apperr.Unavailable,
			Message: "not saved: a temporary file cannot be written just now",
			Cause:   fmt.Errorf("check the folder for temporary files (TMPDIR): %w", err),
		}
	}
	return n, nil
}

// Add appends all of r, which then can be read until Close.
func (s *Spool) Add(r io.Reader) (*formdata.File, error) {
	start := s.size
	hash := sha256.New()
	size, err := io.Copy(io.MultiWriter(s, hash), r)
	return &formdata.File{
		SHA256:  [sha256.Size]byte(hash.Sum(nil)),
		Size:    size,
		Content: io.NewSectionReader(s.file, start, size),
	}, err
}

// Reader reads all that has been written.
func (s *Spool) Reader() *io.SectionReader { return io.NewSectionReader(s.file, 0, s.size) }

// Close frees the disk space, and leaves the Spool empty.
func (s *Spool) Close() error {
	err := s.file.Close()
	*s = Spool{}
	if errors.Is(err, os.ErrInvalid) {
		return nil // nothing was written
	}
	return err
}
