package deploy

import (
	"archive/tar"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/klauspost/compress/gzip"

	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/manifest"
)

// packing is a .tar.gz that is about to be written.
type packing struct {
	// own has vvv's own entries.
	own      map[string][]byte
	files    []manifest.File
	path     func(sha256 string) string
	progress Progress
}

func (p packing) pack(to io.Writer) error {
	zipped, _ := gzip.NewWriterLevel(to, gzip.BestSpeed) // the level is valid
	archive := tar.NewWriter(zipped)
	for name, content := range p.own {
		err := archive.WriteHeader(&tar.Header{Name: name, Mode: 0o644, Size: int64(len(content))})
		if err == nil {
			_, err = archive.Write(content)
		}
		if err != nil {
			return err
		}
	}
	counted := &countedWriter{Writer: archive, progress: p.progress}
	for _, file := range p.files {
		counted.total += file.Size
	}
	for _, file := range p.files {
		h := &tar.Header{Name: file.Name, Mode: 0o644, Size: file.Size, ModTime: time.Unix(file.Modified, 0)}
		if err := archive.WriteHeader(h); err != nil {
			return err
		}
		if err := copyFile(counted, p.path(file.SHA256), file.Size); err != nil {
			return err
		}
	}
	if err := archive.Close(); err != nil {
		return err
	}
	return zipped.Close()
}

func copyFile(to io.Writer, path string, size int64) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	if _, err = io.CopyN(to, file, size); errors.Is(err, io.EOF) {
		return fmt.Errorf("%s has become shorter since it was read", path)
	}
	return err
}

type countedWriter struct {
	io.Writer
	sent, total int64
	progress    Progress
}

func (w *countedWriter) Write(p []byte) (int, error) {
	n, err := w.Writer.Write(p)
	if w.sent += int64(n); w.progress != nil {
		w.progress(w.sent, w.total)
	}
	return n, err
}

// PackLive implements interfaces.DeployStore. Unpacked with tar, the archive is the site.
func (s *Store) PackLive() (digest []byte, write func(io.Writer) error, err error) {
	l, live, err := s.readLive()
	if live == nil {
		return nil, nil, err
	}
	content := sha256.New()
	for _, file := range live.Manifest {
		_, _ = fmt.Fprintln(content, file.SHA256, file.Name) // it never fails
	}
	about, err := json.Marshal(l.live())
	own := map[string][]byte{manifestEntry: live.Bytes(), deployEntry: about}
	return content.Sum(nil), packing{own: own, files: live.Manifest, path: live.Path}.pack, err
}

// Restore implements interfaces.DeployStore.
func (s *Store) Restore(ctx context.Context, packed string) error {
	file, err := os.Open(packed)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	const anySize = math.MaxInt64 / 2 // it was within the limit of its day
	from, err := readArchive(ctx, io.NewSectionReader(file, 0, info.Size()), anySize)
	if err != nil {
		return err
	}
	var d interfaces.Deploy
	m, err := manifest.Parse(from.own[manifestEntry])
	if err := errors.Join(err, json.Unmarshal([]byte(from.own[deployEntry]), &d)); err != nil || !isID(d.ID) {
		return damaged(cmp.Or(err, errors.New("its deploy has no ID")))
	}
	return s.withStage(func(st *stage) error {
		return s.change(ctx, func(l list) error {
			if missing, err := st.fill(ctx, from, m); err != nil || len(missing) > 0 {
				return cmp.Or(err, damaged(fmt.Errorf("%s are not in it", count(len(missing)))))
			}
			l = slices.DeleteFunc(l, func(other interfaces.Deploy) bool { return other.ID == d.ID })
			if l, err = st.commit(l, d, m); err != nil {
				return err
			}
			noticed, err := s.makeLive(l, d.ID)
			time.Sleep(time.Until(noticed))
			return err
		})
	})
}

func isID(id string) bool {
	return id != "" && strings.Trim(id, "abcdefghijklmnopqrstuvwxyz234567") == ""
}

// IsWhole implements interfaces.DeployStore.
func (s *Store) IsWhole() bool {
	_, live, err := s.readLive()
	return err == nil && (live == nil || len(s.lost(live.Manifest)) == 0)
}

// lost names the files of a manifest that the store does not have.
func (s *Store) lost(m manifest.Manifest) (names []string) {
	for _, file := range m {
		if !s.has(file) {
			names = append(names, file.Name)
		}
	}
	return names
}

func (s *Store) has(file manifest.File) bool {
	info, err := os.Stat(s.filePath(file.SHA256))
	return err == nil && info.Size() == file.Size
}
