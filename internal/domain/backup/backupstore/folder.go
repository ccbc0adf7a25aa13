package backupstore

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// folder relies on write to give a file its name only when it is whole.
type folder string

func (f folder) Put(_ context.Context, name string, write func(path string) error) error {
	if err := os.MkdirAll(string(f), 0o700); err != nil {
		return err
	}
	return write(filepath.Join(string(f), name))
}

func (f folder) Get(_ context.Context, name string, read func(path string) error) error {
	return read(filepath.Join(string(f), name))
}

func (f folder) Names(context.Context) ([]string, error) {
	entries, err := os.ReadDir(string(f))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var names []string
	for _, entry := range entries {
		if entry.Type().IsRegular() {
			names = append(names, entry.Name())
		}
	}
	return names, err
}

func (f folder) Remove(_ context.Context, name string) error {
	return os.Remove(filepath.Join(string(f), name))
}
