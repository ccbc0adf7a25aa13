package backup

import (
	"archive/tar"
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
	"time"

	"github.com/klauspost/compress/gzip"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/tempdir"
	"github.com/vvv-forms/vvv/internal/lib/userfile"
)

// walkPages visits a site's files and links. It leaves out the likes of .git and .env, which are never served.
func walkPages(ctx context.Context, dir string, visit func(*os.Root, *tar.Header) error) error {
	root, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	defer root.Close()
	return fs.WalkDir(root.FS(), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || name == "." {
			return err
		}
		isHidden := strings.HasPrefix(entry.Name(), ".") && name != ".well-known"
		switch {
		case isHidden && entry.IsDir():
			return fs.SkipDir
		case isHidden || entry.Type()&^fs.ModeSymlink != 0:
			return ctx.Err()
		}
		info, err := entry.Info()
		if err != nil {
			return err
		}
		link, _ := root.Readlink(name) // a file has none
		header, err := tar.FileInfoHeader(info, link)
		if err != nil {
			return err
		}
		header.Name = name
		return visit(root, header)
	})
}

// LastChange implements interfaces.SiteArchive.
func (a Archive) LastChange(ctx context.Context, site config.Site) (last time.Time) {
	deploys, _ := a.Deploys(site).Deploys(ctx) // the doctor reports what cannot be read
	if live := interfaces.LiveDeploy(deploys); live.Live {
		return live.Created
	}
	_ = walkPages(ctx, site.Dir, func(_ *os.Root, header *tar.Header) error {
		if header.ChangeTime.After(last) { // a copy may keep the other time
			last = header.ChangeTime
		}
		return nil
	})
	return last
}

// SavePages implements interfaces.SiteArchive. It reads no file unless one has changed.
func (a Archive) SavePages(ctx context.Context, id string, site config.Site) error {
	switch digest, write, err := a.Deploys(site).PackLive(); {
	case err != nil:
		return err
	case write != nil:
		return a.save(ctx, id, deployFile, digest, a.Keep, write)
	}
	if !site.HasDeploys() {
		if isDeploy, err := a.isNewestADeploy(ctx, id); err != nil || isDeploy {
			return cmp.Or(err, errors.New("its deploys are gone, so the backup keeps the last that was live"))
		}
	}
	return a.saveFolder(ctx, id, site.Dir)
}

func (a Archive) isNewestADeploy(ctx context.Context, id string) (bool, error) {
	_, names, err := a.versions(ctx, id, pagesFile)
	return len(names) > 0 && strings.HasSuffix(names[len(names)-1], deployFile), err
}

func (a Archive) saveFolder(ctx context.Context, id, dir string) error {
	digest := sha256.New()
	err := walkPages(ctx, dir, func(_ *os.Root, header *tar.Header) error {
		_, err := fmt.Fprintf(digest, "%q %d %d\n", header.Name, header.Size, header.ChangeTime.UnixNano())
		return err
	})
	if err != nil {
		return err
	}
	return a.save(ctx, id, pagesFile, digest.Sum(nil), a.Keep, func(to io.Writer) error {
		zipped := gzip.NewWriter(to)
		archive := tar.NewWriter(zipped)
		err := walkPages(ctx, dir, func(root *os.Root, header *tar.Header) error {
			if err := archive.WriteHeader(header); err != nil {
				return err
			}
			return copyContent(archive, root, header)
		})
		return errors.Join(err, archive.Close(), zipped.Close())
	})
}

func copyContent(to io.Writer, root *os.Root, header *tar.Header) error {
	if header.Typeflag != tar.TypeReg {
		return nil
	}
	file, err := root.Open(header.Name)
	if err != nil {
		return err
	}
	defer file.Close()
	_, err = io.CopyN(to, file, header.Size)
	return err
}

// RestorePages brings back what was served, whole or not at all. Deploys that are whole stay as they are.
func (a Archive) RestorePages(ctx context.Context, id string, site config.Site) error {
	deploys := a.Deploys(site)
	switch isDeploy, err := a.isNewestADeploy(ctx, id); {
	case err != nil:
		return err
	case !isDeploy:
		return a.restoreFolder(ctx, id, site.Dir)
	case site.HasDeploys() && deploys.IsWhole():
		return nil
	}
	err := a.readNewest(ctx, id, deployFile, func(path string) error { return deploys.Restore(ctx, path) })
	if err != nil {
		return fmt.Errorf("the live deploy: %w", err)
	}
	return nil
}

// restoreFolder fills one that is missing or empty, and leaves any other alone.
func (a Archive) restoreFolder(ctx context.Context, id, dir string) error {
	if entries, _ := os.ReadDir(dir); len(entries) > 0 {
		return nil
	}
	parent := filepath.Dir(dir)
	if err := userfile.MakeFolder(parent); err != nil {
		return err
	}
	err := a.readNewest(ctx, id, pagesFile, func(archive string) error {
		return tempdir.With(parent, func(staged string) error {
			if err := unpack(archive, staged); err != nil {
				return err
			}
			err := filepath.WalkDir(staged, func(path string, _ fs.DirEntry, err error) error {
				return errors.Join(err, userfile.GiveAway(path, parent))
			})
			if err != nil {
				return err
			}
			_ = os.Remove(dir) // it may be missing
			return userfile.Move(staged, dir)
		})
	})
	if err != nil {
		return fmt.Errorf("the pages in %s: %w", dir, err)
	}
	return nil
}

func unpack(archive, dir string) error {
	file, err := os.Open(archive)
	if err != nil {
		return err
	}
	defer file.Close()
	unzipped, err := gzip.NewReader(file)
	if err != nil {
		return err
	}
	if err := os.Mkdir(dir, 0o755); err != nil {
		return err
	}
	root, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	defer root.Close()
	for entries := tar.NewReader(unzipped); ; {
		header, err := entries.Next()
		if errors.Is(err, io.EOF) {
			_, err = io.Copy(io.Discard, unzipped) // the checksum is at the end
			return err
		}
		if err == nil {
			err = unpackEntry(root, header, entries)
		}
		if err != nil {
			return err
		}
	}
}

func unpackEntry(root *os.Root, header *tar.Header, content io.Reader) error {
	if err := root.MkdirAll(path.Dir(header.Name), 0o755); err != nil {
		return err
	}
	if header.Typeflag == tar.TypeSymlink {
		return root.Symlink(header.Linkname, header.Name)
	}
	file, err := root.OpenFile(header.Name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, header.FileInfo().Mode().Perm())
	if err != nil {
		return err
	}
	_, err = io.Copy(file, content)
	// A precompressed copy is used only if it is as new as its file.
	return errors.Join(err, file.Close(), root.Chtimes(header.Name, header.ModTime, header.ModTime))
}
