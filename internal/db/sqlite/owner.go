package sqlite

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/vvv-forms/vvv/internal/lib/userfile"
)

// openBeside opens a file that belongs to the database at path, and makes it if it is missing.
func openBeside(path, suffix string, mode int) (*os.File, error) {
	file, err := os.OpenFile(path+suffix, mode|os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, fs.ErrExist) {
		file, err = os.OpenFile(path+suffix, mode, 0)
	} else if err == nil {
		_ = userfile.GiveAway(path+suffix, path) // a root that may not do so is the one that vvv runs as
	}
	if errors.Is(err, fs.ErrPermission) {
		err = fmt.Errorf("%w: give the folder and its files to this user, with chown -R", err)
	}
	return file, err
}

// Misowned names one of the database's files that is root's, while another is a user's. It gives that user too.
func Misowned(path string) (name string, owner int) {
	path, _ = filepath.EvalSymlinks(path)
	for _, suffix := range []string{"", "-open.lock", "-write.lock"} {
		if user, _ := userfile.Owner(path + suffix); user == 0 {
			name = path + suffix
		} else {
			owner = user
		}
	}
	if owner == 0 {
		return "", 0
	}
	return name, owner
}
