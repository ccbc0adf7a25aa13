// Package tempdir keeps unfinished files in hidden folders, and clears those that a killed process left.
package tempdir

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
)

// Prefix starts the name of each folder.
const Prefix = ".vvv-partial-"

// lockName is a file in the folder. Its owner holds a lock on it, which the kernel frees however a process ends.
const lockName = "lock"

var errTaken = errors.New("another process has the folder")

// With lends a path for a file, in a new folder under parent that goes afterwards.
func With(parent string, use func(path string) error) error {
	Clear(parent)
	for {
		dir, err := os.MkdirTemp(parent, Prefix)
		if err != nil {
			return err
		}
		lock, err := claim(dir)
		if errors.Is(err, errTaken) {
			continue // a Clear came before the lock
		}
		// Where the file system has no locks, no Clear can claim the folder either.
		err = use(filepath.Join(dir, "vvv.db"))
		remove(dir, lock)
		return err
	}
}

// Clear removes from parent whatever no running process is using, as far as it can.
func Clear(parent string) {
	entries, _ := os.ReadDir(parent)
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), Prefix) || !entry.IsDir() || !isOurs(entry) {
			continue
		}
		path := filepath.Join(parent, entry.Name())
		if lock, err := claim(path); err == nil {
			remove(path, lock)
		}
	}
}

// isOurs keeps Clear away from other users' files in a shared folder.
func isOurs(entry fs.DirEntry) bool {
	info, err := entry.Info()
	if err != nil {
		return false
	}
	stat, ok := info.Sys().(*syscall.Stat_t)
	return ok && int(stat.Uid) == os.Geteuid()
}

func claim(dir string) (*os.File, error) {
	path := filepath.Join(dir, lockName)
	lock, err := os.OpenFile(path, os.O_CREATE|os.O_RDWR, 0o600)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, errTaken
	} else if err != nil {
		return nil, err
	}
	err = syscall.Flock(int(lock.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
	if errors.Is(err, syscall.EWOULDBLOCK) || !isAt(lock, path) {
		err = errTaken
	}
	if err != nil {
		return nil, errors.Join(err, lock.Close())
	}
	return lock, nil
}

func isAt(file *os.File, path string) bool {
	opened, openedErr := file.Stat()
	named, namedErr := os.Stat(path)
	return openedErr == nil && namedErr == nil && os.SameFile(opened, named)
}

// remove renames the folder first, so that its maker cannot claim it while it is half gone.
func remove(dir string, lock *os.File) {
	if gone := dir + "-gone"; os.Rename(dir, gone) == nil {
		dir = gone
	}
	_ = lock.Close()
	_ = os.RemoveAll(dir) // the next Clear tries again
}
