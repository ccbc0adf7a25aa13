package deploy

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"syscall"

	"golang.org/x/sync/errgroup"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/manifest"
	"github.com/vvv-forms/vvv/internal/sitefile"
)

// Folder is a built site on the machine that deploys it.
type Folder struct {
	files manifest.Manifest
	// paths go by the digests.
	paths    map[string]string
	warnings []string
}

// ReadFolder takes the digest of each file that vvv would use, and of the netlify.toml in project.
func ReadFolder(ctx context.Context, dir, project string) (*Folder, error) {
	var entries []entry
	var paths []string
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, found fs.DirEntry, err error) error {
		isWanted := sitefile.IsUsed(name) && !isClutter(name) || isStrayRules(name)
		switch {
		case found != nil && found.IsDir() && !isWanted:
			return fs.SkipDir
		case err != nil || found.IsDir() || !isWanted:
			return err
		case !found.Type().IsRegular():
			return errLink(filepath.Join(dir, name))
		case len(entries) > maxEntries:
			return errTooManyFiles
		}
		paths = append(paths, filepath.Join(dir, name))
		name, err = cleanName(name)
		entries = append(entries, entry{File: manifest.File{Name: name}})
		return errors.Join(err, ctx.Err())
	})
	rules := filepath.Join(project, sitefile.TOML)
	if _, missing := os.Lstat(rules); missing == nil {
		paths = append(paths, rules)
		entries = append(entries, entry{File: manifest.File{Name: manifest.ProjectRules}})
	}
	if err == nil {
		err = takeDigests(ctx, entries, paths)
	}
	if err != nil {
		return nil, err
	}
	f := &Folder{paths: make(map[string]string, len(paths))}
	for i, e := range entries {
		f.paths[e.SHA256] = paths[i]
	}
	if f.files, f.warnings, err = choose(entries, ""); err != nil {
		return nil, err
	}
	f.warnings = append(f.warnings, rulesNotTaken(dir, project)...)
	return f, check(f.files, math.MaxInt64) // only the server knows its limit
}

// rulesNotTaken is for a command that is run outside the project, whose netlify.toml is beside the built site.
func rulesNotTaken(dir, project string) []string {
	beside := filepath.Join(dir, "..", sitefile.TOML)
	rules, missing := os.ReadFile(beside)
	if missing != nil {
		return nil
	}
	for _, taken := range []string{dir, project} {
		if same, err := os.ReadFile(filepath.Join(taken, sitefile.TOML)); err == nil && bytes.Equal(same, rules) {
			return nil
		}
	}
	return []string{beside + " was left out. If its rules are this site's, copy it into " + dir + "."}
}

func takeDigests(ctx context.Context, entries []entry, paths []string) error {
	reading, ctx := errgroup.WithContext(ctx)
	workers := runtime.GOMAXPROCS(0)
	for first := range workers {
		reading.Go(func() (err error) {
			buffer := make([]byte, 64<<10)
			for i := first; i < len(paths) && err == nil; i += workers {
				err = errors.Join(takeDigest(&entries[i].File, paths[i], buffer), ctx.Err())
			}
			return err
		})
	}
	return reading.Wait()
}

func takeDigest(of *manifest.File, path string, buffer []byte) error {
	file, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	digest := sha256.New()
	of.Size, err = io.CopyBuffer(digest, io.LimitReader(file, info.Size()), buffer)
	of.SHA256, of.Modified = hex.EncodeToString(digest.Sum(nil)), info.ModTime().Unix()
	return err
}

// Progress is told how many bytes of files have been sent.
type Progress func(sent, total int64)

// Send deploys the folder. It sends the manifest alone, and then again with the files that the server asks for.
// It also gives how many those were.
func (f *Folder) Send(
	ctx context.Context, to interfaces.DeployService, asked interfaces.NewDeploy, progress Progress,
) (interfaces.Deploy, int, error) {
	p := packing{own: map[string][]byte{manifestEntry: f.files.Bytes()}, progress: progress}
	p.path = func(sha256 string) string { return f.paths[sha256] }
	isSent := map[string]bool{}
	for {
		archive, writer := io.Pipe()
		packed := make(chan error, 1)
		go func() {
			err := p.pack(writer)
			_ = writer.CloseWithError(err) // it never fails
			packed <- err
		}()
		asked.Archive = archive
		result, err := to.Deploy(ctx, asked)
		_ = archive.Close()
		if packErr := <-packed; packErr != nil && !errors.Is(packErr, io.ErrClosedPipe) {
			err = packErr
		}
		if err != nil || len(result.Missing) == 0 {
			result.Warnings = append(result.Warnings, f.warnings...)
			return result.Deploy, len(p.files), err
		}
		// It may ask once more, if another deploy has pushed out a file that it had.
		before := len(p.files)
		for _, file := range f.files {
			if _, isMissing := slices.BinarySearch(result.Missing, file.SHA256); isMissing && !isSent[file.SHA256] {
				isSent[file.SHA256] = true
				p.files = append(p.files, file)
			}
		}
		if len(p.files) == before {
			return result.Deploy, 0, errChanged
		}
	}
}

var errChanged = apperr.Errorf(apperr.Conflict,
	"files changed while they were being sent: wait until the site's build has ended, and deploy again")
