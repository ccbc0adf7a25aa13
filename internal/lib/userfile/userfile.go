// Package userfile makes files for the user that vvv runs as, even in a command that root runs.
package userfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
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

// Write replaces a private file whole or not at all, and makes its folder.
func Write(path string, content []byte) error {
	dir := filepath.Dir(path)
	if err := MakeFolder(dir); err != nil {
		return err
	}
	file, err := os.CreateTemp(dir, ".writing-")
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(file.Name()) }() // it is gone unless a step failed
	_, err = file.Write(content)
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	_ = GiveAway(file.Name(), dir) // a root that may not do so is the one that vvv runs as
	return Move(file.Name(), path)
}

// Move has the new name on disk when it returns.
func Move(from, to string) error {
	if err := os.Rename(from, to); err != nil {
		return err
	}
	dir, err := os.Open(filepath.Dir(to))
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}
