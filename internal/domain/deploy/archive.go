package deploy

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/manifest"
)

const (
	maxFiles = 100_000
	// maxEntries has room for the folders, and for what is left out.
	maxEntries = 3 * maxFiles
	// maxListing bounds the bytes of an archive's own list of its files, and so the memory that it takes.
	maxListing = 32 << 20

	// An archive that vvv packed has these beside the site.
	manifestEntry = ".vvv/manifest"
	deployEntry   = ".vvv/deploy.json"
)

var errTooManyFiles = apperr.Errorf(apperr.TooLarge,
	"too many files: a deploy may have %s at most", humanize.Comma(maxFiles))

// tooLarge is the refusal of a site that is past the limit.
func tooLarge(maxBytes int64) error {
	return apperr.Errorf(apperr.TooLarge, "the site is too large: unpacked, it may have %s at most "+
		"(APP_LIMITS_DEPLOY_BYTES)", humanize.IBytes(uint64(maxBytes)))
}

// archive has been read once, to its end. Nothing is unpacked until all of it is known to be sound.
type archive struct {
	format format
	// entries are in the archive's order, without the folders.
	entries []entry
	// sizes go by the digests.
	sizes map[string]int64
	// own has the content of vvv's own entries.
	own map[string]string
	// warnings are about names.
	warnings []string
}

// entry is a file, or something else that is no folder.
type entry struct {
	manifest.File
	isLink bool
}

// receive keeps an upload on disk, since a ZIP is read from its end. The file has no name, so it leaves nothing.
func (st *stage) receive(upload io.Reader, maxBytes int64) (*io.SectionReader, io.Closer, error) {
	file, err := os.Create(filepath.Join(st.dir, "upload"))
	if err != nil {
		return nil, nil, err
	}
	const stride = 1 << 20
	var size, n int64
	for err = os.Remove(file.Name()); err == nil; size += n {
		if size > maxArchive(maxBytes) {
			err = tooLarge(maxBytes)
		} else if err = st.checkRoom(0); err == nil {
			n, err = io.CopyN(file, upload, stride)
		}
	}
	if !errors.Is(err, io.EOF) {
		_ = file.Close() // the first error is the one to tell
		return nil, nil, err
	}
	return io.NewSectionReader(file, 0, size), file, nil
}

// maxArchive is the longest that a site within the limit could need.
func maxArchive(maxBytes int64) int64 { return maxBytes + 2*maxListing }

// readArchive checks an archive, and takes the digest of each file.
func readArchive(ctx context.Context, content *io.SectionReader, maxBytes int64) (*archive, error) {
	format, err := openFormat(content, maxBytes)
	if err != nil {
		return nil, err
	}
	a := &archive{format: format, sizes: map[string]int64{}, own: map[string]string{}}
	bytesLeft, listingLeft, entriesLeft := maxBytes, int64(maxListing), maxEntries
	buffer := make([]byte, 64<<10)
	return a, format(func(h header, content io.Reader) error {
		name, err := cleanName(h.name)
		if err != nil {
			return err
		}
		digest, own := sha256.New(), new(strings.Builder)
		to, left := io.Writer(digest), &bytesLeft
		if name == manifestEntry || name == deployEntry {
			to, left = own, &listingLeft
		}
		entriesLeft--
		listingLeft -= int64(len(name))
		*left -= h.size
		switch {
		case bytesLeft < 0:
			return tooLarge(maxBytes)
		case entriesLeft < 0 || listingLeft < 0:
			return errTooManyFiles
		case h.mode.IsDir():
			return ctx.Err()
		case h.isLegacyName && len(a.warnings) == 0:
			a.warnings = append(a.warnings, legacyNameWarning(name))
		}
		if _, err := io.CopyBuffer(to, content, buffer); err != nil {
			return damaged(err)
		}
		file := manifest.File{Name: name, Size: h.size, Modified: h.modified.Unix()}
		if own.Len() > 0 {
			a.own[name] = own.String()
		} else if h.mode.IsRegular() {
			file.SHA256 = hex.EncodeToString(digest.Sum(nil))
			a.sizes[file.SHA256] = h.size
		}
		a.entries = append(a.entries, entry{File: file, isLink: !h.mode.IsRegular()})
		return ctx.Err()
	})
}

func (a *archive) has(file manifest.File) bool {
	size, ok := a.sizes[file.SHA256]
	return ok && size == file.Size
}

// unpack gives each wanted content once. They go by their digests.
func (a *archive) unpack(
	ctx context.Context, wanted map[string]manifest.File, store func(sha256 string, content io.Reader) error,
) error {
	entries, isStored := a.entries, map[string]bool{}
	return a.format(func(h header, content io.Reader) error {
		if h.mode.IsDir() {
			return nil
		}
		sha256 := entries[0].SHA256
		entries = entries[1:]
		if _, isWanted := wanted[sha256]; !isWanted || isStored[sha256] {
			return ctx.Err()
		}
		isStored[sha256] = true
		return store(sha256, content)
	})
}
