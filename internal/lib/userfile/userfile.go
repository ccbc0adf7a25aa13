// Package userfile makes files for the user that vvv runs as, even in a command that root runs.
package userfile

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/vvv-forms/vvv/internal/lib/tempdir"
)

// Owner gives root for a file that cannot be asked about.
func Owner(path string) (user, group int) {
	var stat syscall.Stat_t
	if syscall.Stat(path, &stat) != nil {
		return 0, 0
	}
	return int(stat.Uid), int(stat.Gid)
}

// GiveAway gives what root has made to the owner of another file or folder. Otherwise a command run with sudo would
// lock out the user that vvv runs as.
func GiveAway(made, model string) error {
	user, group := Owner(model)
	if os.Geteuid() != 0 || user == 0 {
		return nil
	}
	return os.Lchown(made, user, group)
}

// MakeFolder makes those above it too.
func MakeFolder(dir string) error {
	if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := MakeFolder(filepath.Dir(dir)); err != nil {
		return err
	}
	err := os.Mkdir(dir, 0o700)
	if err == nil {
		_ = GiveAway(dir, filepath.Dir(dir))
	} else if !errors.Is(err, fs.ErrExist) {
		return err
	}
	return nil
}

// Write is Fill with this content.
func Write(path string, content []byte) error {
	return Fill(path, func(to io.Writer) error {
		_, err := to.Write(content)
		return err
	})
}

// Fill replaces a private file whole or not at all, and makes its folder.
func Fill(path string, write func(io.Writer) error) error {
	dir := filepath.Dir(path)
	if err := MakeFolder(dir); err != nil {
		return err
	}
	return tempdir.With(dir, func(staged string) error {
		file, err := os.OpenFile(staged, os.O_WRONLY|os.O_CREATE, 0o600)
		if err != nil {
			return err
		}
		if err := errors.Join(write(file), file.Sync(), file.Close()); err != nil {
			return err
		}
		_ = GiveAway(staged, dir) // a root that may not do so is the one that vvv runs as
		return Move(staged, path)
	})
}

// Move has the new name on disk when it returns.
func Move(from, to string) error {
	if err := os.Rename(from, to); err != nil {
		return err
	}
	return Sync(filepath.Dir(to))
}

// Sync has a file, or the names in a folder, on disk when it returns.
func Sync(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}

// The ways to Lock.
const (
	Alone  = syscall.LOCK_EX
	Shared = syscall.LOCK_SH
)

// Lock takes a folder among processes. It polls, because a blocked flock cannot be given up.
// The lock is a file, as NFS needs.
func Lock(ctx context.Context, dir string, how int) (unlock func(), err error) {
	file, err := os.OpenFile(filepath.Join(dir, ".lock"), os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return nil, err
	}
	_ = GiveAway(file.Name(), dir) // a root that may not do so is the one that vvv runs as
	for {
		err := syscall.Flock(int(file.Fd()), how|syscall.LOCK_NB)
		if err == nil {
			return func() { _ = file.Close() }, nil
		}
		if !errors.Is(err, syscall.EWOULDBLOCK) || ctx.Err() != nil {
			return nil, errors.Join(fmt.Errorf("cannot lock %s: %w", dir, err), file.Close())
		}
		time.Sleep(10 * time.Millisecond)
	}
}
