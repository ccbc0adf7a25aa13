package deploy

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/klauspost/compress/gzip"
	"golang.org/x/sync/errgroup"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/tempdir"
	"github.com/vvv-forms/vvv/internal/lib/userfile"
	"github.com/vvv-forms/vvv/internal/manifest"
)

const (
	// keptDeploys is how many a site has at most.
	keptDeploys = 10
	// syncsAtOnce lets the disk store several files with one flush. Each takes a thread.
	syncsAtOnce = 6
)

// stage holds the files that are new to the store, until their deploy is made. A kill leaves it to Tidy.
type stage struct {
	store *Store
	dir   string
	// files go by their digests.
	files map[string]manifest.File
}

func (s *Store) withStage(use func(*stage) error) error {
	err := userfile.MakeFolder(s.Dir)
	if err == nil {
		err = tempdir.With(s.Dir, func(dir string) error {
			if err := os.Mkdir(dir, 0o700); err != nil {
				return err
			}
			return use(&stage{store: s, dir: dir, files: map[string]manifest.File{}})
		})
	}
	return explained(err)
}

// explained names a cause that the server's owner can mend, and keeps its paths for the log.
func explained(err error) error {
	var cause string
	switch {
	case errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EDQUOT), errors.Is(err, syscall.EFBIG):
		cause = "the server's disk has no room"
	case errors.Is(err, fs.ErrPermission), errors.Is(err, syscall.EROFS):
		cause = "vvv may not write to its folder of deploys (APP_DEPLOYS_DIR)"
	default:
		return err
	}
	return &apperr.Error{Code: apperr.Unavailable, Message: "nothing was changed: " + cause, Cause: err}
}

// checkRoom keeps a deploy from taking the last of the disk, which visitors' forms need.
func (st *stage) checkRoom(size int64) error {
	var disk syscall.Statfs_t
	if syscall.Statfs(st.dir, &disk) != nil || disk.Blocks == 0 {
		return nil
	}
	block := uint64(disk.Bsize)
	if disk.Bavail*block < uint64(size)+min(disk.Blocks*block/20, 64<<20) {
		return syscall.ENOSPC
	}
	return nil
}

func (st *stage) path(sha256 string) string {
	if _, isNew := st.files[sha256]; isNew {
		return filepath.Join(st.dir, sha256)
	}
	return st.store.filePath(sha256)
}

// fill unpacks what the store lacks of a manifest. If the archive lacks some of that too, it only says what.
func (st *stage) fill(ctx context.Context, from *archive, m manifest.Manifest) (missing []string, err error) {
	var size int64
	for _, file := range m {
		switch {
		case st.store.has(file):
		case from.has(file):
			st.files[file.SHA256] = file
		default:
			missing = append(missing, file.SHA256)
		}
	}
	if slices.Sort(missing); len(missing) > 0 || len(st.files) == 0 {
		return slices.Compact(missing), nil
	}
	for _, file := range st.files {
		size += file.Size
	}
	if err := st.checkRoom(size); err != nil {
		return nil, err
	}
	return nil, from.unpack(ctx, st.files, func(sha256 string, content io.Reader) error {
		return writeNew(st.path(sha256), func(to io.Writer) error {
			_, err := io.Copy(to, content)
			return err
		})
	})
}

func writeNew(path string, write func(io.Writer) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	return errors.Join(write(file), file.Close())
}

// compress gives a copy to each new file that is worth one.
func (st *stage) compress(isWorthIt func(manifest.File) bool) error {
	for sha256, file := range st.files {
		if !isWorthIt(file) {
			continue
		}
		source, err := os.Open(st.path(sha256))
		if err != nil {
			return err
		}
		err = writeNew(st.path(sha256)+".gz", func(to io.Writer) error {
			zipped := gzip.NewWriter(to)
			_, err := io.Copy(zipped, source)
			return errors.Join(err, zipped.Close())
		})
		if err := errors.Join(err, source.Close()); err != nil {
			return err
		}
	}
	return nil
}

// commit has a deploy's files safe on disk, and gives the list with that deploy in it.
func (st *stage) commit(l list, d interfaces.Deploy, m manifest.Manifest) (list, error) {
	files := st.store.filePath("")
	staged, err := os.ReadDir(st.dir)
	if err := errors.Join(err, userfile.MakeFolder(files)); err != nil {
		return nil, err
	}
	var moving errgroup.Group
	moving.SetLimit(syncsAtOnce)
	for _, entry := range staged {
		moving.Go(func() error {
			path := filepath.Join(st.dir, entry.Name())
			_ = userfile.GiveAway(path, files) // a root that may not do so is the one that vvv runs as
			if err := userfile.Sync(path); err != nil {
				return err
			}
			return os.Rename(path, st.store.filePath(entry.Name()))
		})
	}
	if err := errors.Join(moving.Wait(), userfile.Sync(files)); err != nil {
		return nil, err
	}
	// The live one stays, since it is still being served, and so does the one that a rollback would return to.
	for at := len(l) - 1; at >= 0 && len(l) >= keptDeploys; at-- {
		if !l[at].Live && l[at].ID != d.Replaced {
			l = slices.Delete(l, at, at+1)
		}
	}
	return slices.Insert(l, 0, d), userfile.Write(st.store.manifestPath(d.ID), m.Bytes())
}

// removeUnused needs the lock. It removes nothing while it cannot tell what is used.
func (s *Store) removeUnused() error {
	l, _, err := s.readList(nil)
	if err != nil {
		return err
	}
	used := map[string]bool{}
	for _, d := range l {
		text, err := os.ReadFile(s.manifestPath(d.ID))
		if err != nil {
			return err
		}
		used[d.ID] = true
		for sha256 := range manifest.Digests(string(text)) {
			used[sha256] = true
		}
	}
	for _, dir := range []string{s.manifestPath(""), s.filePath("")} {
		entries, _ := os.ReadDir(dir) // it is made with the first deploy
		for _, entry := range entries {
			if !used[strings.TrimSuffix(entry.Name(), ".gz")] {
				err = errors.Join(err, os.RemoveAll(filepath.Join(dir, entry.Name())))
			}
		}
	}
	return err
}
