package cli

import (
	"errors"
	"io"
	"os"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/lib/spool"
)

var errFileChanged = apperr.Errorf(apperr.Invalid, "the file changed while it was being read, so try again later")

// importSource gives the same content each time that it is read.
type importSource struct {
	content *io.SectionReader
	io.Closer
}

// openImport reads a plain file where it is. It copies anything else, such as a pipe.
func (p Process) openImport(name string) (importSource, error) {
	if name == "-" {
		return copyImport(p.In)
	}
	file, err := os.Open(p.path(name))
	if err != nil {
		return importSource{}, err
	}
	opened, err := file.Stat()
	if err != nil || !opened.Mode().IsRegular() || opened.Size() == 0 { // some file systems tell no sizes
		defer file.Close()
		return copyImport(file)
	}
	content := io.NewSectionReader(unchangedFile{file: file, opened: opened}, 0, opened.Size())
	return importSource{content: content, Closer: file}, nil
}

func copyImport(in io.Reader) (importSource, error) {
	var copied spool.Spool
	if _, err := io.Copy(&copied, in); err != nil {
		return importSource{}, errors.Join(err, copied.Close())
	}
	return importSource{content: copied.Reader(), Closer: &copied}, nil
}

// unchangedFile fails once the file has been written to.
type unchangedFile struct {
	file   *os.File
	opened os.FileInfo
}

func (f unchangedFile) ReadAt(p []byte, offset int64) (int, error) {
	n, err := f.file.ReadAt(p, offset)
	now, statErr := f.file.Stat()
	if statErr != nil {
		return 0, statErr
	}
	if now.Size() != f.opened.Size() || !now.ModTime().Equal(f.opened.ModTime()) {
		return 0, errFileChanged
	}
	return n, err
}
