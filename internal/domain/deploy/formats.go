package deploy

import (
	"archive/tar"
	"archive/zip"
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/klauspost/compress/gzip"
	"golang.org/x/text/encoding/charmap"

	"github.com/vvv-forms/vvv/internal/apperr"
)

// header is what either format says of an entry.
type header struct {
	name     string
	mode     fs.FileMode
	size     int64
	modified time.Time
	// isLegacyName says that the name was not stored as Unicode.
	isLegacyName bool
}

// format goes through an archive's entries. A content fails unless it is as long as its header says.
type format func(visit func(header, io.Reader) error) error

// damaged leaves vvv's own refusals as they are.
func damaged(err error) error {
	if _, isOwn := errors.AsType[*apperr.Error](err); isOwn {
		return err
	}
	return apperr.Errorf(apperr.Invalid, "the archive is damaged or cut short (%v): make it again", err)
}

func openFormat(content *io.SectionReader, maxBytes int64) (format, error) {
	start := make([]byte, 2)
	_, _ = content.ReadAt(start, 0) // what is shorter is neither
	switch string(start) {
	case "PK":
		return openZIP(content, maxBytes)
	case "\x1f\x8b":
		return func(visit func(header, io.Reader) error) error { return walkTar(content, maxBytes, visit) }, nil
	case "--":
		return nil, apperr.Errorf(apperr.Invalid, "that is a form: with curl, send the archive as --data-binary @FILE")
	}
	return nil, apperr.Errorf(apperr.Invalid, "that is neither a ZIP nor a .tar.gz file: pack the site's whole folder")
}

// limited fails with err once more than left bytes have been read.
type limited struct {
	io.Reader
	io.ReaderAt
	left int64
	err  error
}

func (l *limited) Read(p []byte) (int, error) { return l.count(l.Reader.Read(p)) }

func (l *limited) ReadAt(p []byte, at int64) (int, error) { return l.count(l.ReaderAt.ReadAt(p, at)) }

func (l *limited) count(n int, err error) (int, error) {
	if l.left -= int64(n); l.left < 0 {
		return 0, l.err
	}
	return n, err
}

func walkTar(content *io.SectionReader, maxBytes int64, visit func(header, io.Reader) error) error {
	unzipped, err := gzip.NewReader(bufio.NewReaderSize(io.NewSectionReader(content, 0, content.Size()), 64<<10))
	if err != nil {
		return damaged(err)
	}
	// archive/tar reads past any number of extended headers by itself.
	const perEntry = 2 << 10
	stream := &limited{Reader: unzipped, left: maxBytes + maxEntries*perEntry, err: tooLarge(maxBytes)}
	for entries := tar.NewReader(stream); ; {
		h, err := entries.Next()
		if errors.Is(err, io.EOF) {
			if _, err = io.Copy(io.Discard, stream); err == nil { // the checksum is at the end
				return nil
			}
		}
		if err != nil {
			return damaged(err)
		}
		next := header{name: h.Name, mode: fs.ModeIrregular, modified: h.ModTime}
		switch h.Typeflag {
		case tar.TypeReg, tar.TypeGNUSparse:
			next.mode, next.size = 0, h.Size
		case tar.TypeDir:
			next.mode = fs.ModeDir
		case tar.TypeXGlobalHeader: // git archive writes one
			continue
		}
		if err := visit(next, entries); err != nil {
			return err
		}
	}
}

func openZIP(content *io.SectionReader, maxBytes int64) (format, error) {
	// archive/zip keeps the whole list in memory, however long it is.
	source := &limited{ReaderAt: content, left: maxListing, err: errTooManyFiles}
	zipped, err := zip.NewReader(source, content.Size())
	if err != nil {
		return nil, damaged(err)
	}
	if len(zipped.File) > maxEntries {
		return nil, errTooManyFiles
	}
	// That is enough to read each entry twice, and not for many that share their bytes.
	source.left, source.err = 2*content.Size(), damaged(errors.New("its files overlap"))
	left := uint64(maxBytes + maxListing)
	for _, file := range zipped.File {
		const encrypted = 1
		switch {
		case file.UncompressedSize64 > left:
			return nil, tooLarge(maxBytes)
		case file.Flags&encrypted != 0:
			return nil, apperr.Errorf(apperr.Invalid, "the ZIP file has a password: make it again without one")
		case file.Method != zip.Store && file.Method != zip.Deflate:
			return nil, apperr.Errorf(apperr.Invalid, "the ZIP file has an unusual compression: make it with Deflate")
		}
		left -= file.UncompressedSize64
	}
	return func(visit func(header, io.Reader) error) error {
		for _, file := range zipped.File {
			if err := visitZipped(file, visit); err != nil {
				return err
			}
		}
		return nil
	}, nil
}

func visitZipped(file *zip.File, visit func(header, io.Reader) error) error {
	h := header{mode: file.Mode(), size: int64(file.UncompressedSize64), modified: file.Modified}
	h.name, h.isLegacyName = zippedName(file)
	if h.mode.IsDir() || strings.HasSuffix(h.name, `\`) {
		return visit(header{name: h.name, mode: fs.ModeDir}, nil)
	}
	content, err := file.Open()
	if err != nil {
		return damaged(err)
	}
	defer content.Close()
	return visit(h, content)
}

// zippedName leaves a name that it cannot read as it is, for cleanName to refuse.
//
// Windows before 11 writes names in the code page of its region, and does not say which. The format's own is 437,
// and Western Europe has 850, so a name is taken only where both read it alike.
func zippedName(file *zip.File) (name string, isLegacy bool) {
	if utf8.ValidString(file.Name) {
		return file.Name, false
	}
	// Other programs add the name in Unicode: after its length come a version, and a checksum of the old name.
	mark := binary.LittleEndian.AppendUint32([]byte{1}, crc32.ChecksumIEEE([]byte(file.Name)))
	if before, rest, ok := bytes.Cut(file.Extra, mark); ok && len(before) >= 2 {
		length := int(binary.LittleEndian.Uint16(before[len(before)-2:])) - len(mark)
		return string(rest[:max(0, min(length, len(rest)))]), false
	}
	name, _ = charmap.CodePage437.NewDecoder().String(file.Name) // every byte is a character
	if western, _ := charmap.CodePage850.NewDecoder().String(file.Name); western != name {
		return file.Name, false
	}
	return name, true
}

func legacyNameWarning(name string) string {
	return fmt.Sprintf("The ZIP file's names are not in Unicode, so vvv read them as Western European, as in %.200q. "+
		"If that is wrong, use vvv deploy or a .tar.gz file.", name)
}
