package site

import (
	"errors"
	"io/fs"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/http/site/siterules"
)

const viewsDir = "_views"

// folder is the site as it is at one moment. It is opened anew for each
// look, because an open root would keep the old folder after a deploy.
type folder struct {
	root   *os.Root
	opened time.Time
	// rules is nil unless it comes from openWithRules.
	rules *siterules.Rules
	// visitor is nil unless it comes from openFor.
	visitor *visitor
}

func openFolder(dir string) (folder, error) {
	resolved, err := filepath.EvalSymlinks(dir)
	var root *os.Root
	if err == nil {
		root, err = os.OpenRoot(resolved)
	}
	if err != nil {
		return folder{}, &apperr.Error{
			Code:    apperr.Internal,
			Message: "the site's folder (VENI) is missing or cannot be read",
			Cause:   err,
		}
	}
	return folder{root: root, opened: time.Now()}, nil
}

func (f folder) close() { _ = f.root.Close() }

func (f folder) path(name string) string { return filepath.Join(f.root.Name(), name) }

// leftover is an editor's or a merge's copy of a file, which may hold what was taken out of it.
var leftover = regexp.MustCompile(`~$|^#.*#$|^~\$|.\.\w+\.(?i:bak|orig|rej|save|swp)$`)

// ruleFileName takes in the copies that a build or an editor makes.
var ruleFileName = regexp.MustCompile(
	`^(?i)(_redirects|_headers|netlify\.toml)(\.(br|gz|zst|txt|old|bak|orig|rej|save|swp))?$`)

// serverScript is a program for another kind of server, which would have run it and never shown it.
var serverScript = regexp.MustCompile(`^(?i)\.(php\d?|phtml|as[hmp]x|asp|jsp|cfm|cgi)$`)

// isRuleFile goes for every folder, since a copy that vvv does not follow has the same passwords.
func isRuleFile(name string) bool { return ruleFileName.MatchString(path.Base(name)) }

// IsServerScript reports whether a file, unlike a folder of that name, is never served.
func IsServerScript(name string) bool { return serverScript.MatchString(path.Ext(name)) }

// Hidden reports whether a slash-separated name in the site is never served.
func Hidden(name string) bool {
	first := true
	for part := range strings.SplitSeq(name, "/") {
		isWellKnown := first && part == ".well-known"
		isDotFile := strings.HasPrefix(part, ".") && name != "." && !isWellKnown
		if isDotFile || strings.EqualFold(part, viewsDir) || leftover.MatchString(part) {
			return true
		}
		first = false
	}
	return isRuleFile(name)
}

// find follows links, and gives a file or folder only if that is hidden under neither of its names. Else it is nil.
func (f folder) find(name string) *entry {
	resolved, err := filepath.EvalSymlinks(f.path(name))
	if err != nil {
		return nil
	}
	inside, err := filepath.Rel(f.root.Name(), resolved)
	if err != nil || Hidden(name) || Hidden(inside) {
		return nil
	}
	info, err := f.root.Stat(inside)
	if err != nil || !info.IsDir() && (!info.Mode().IsRegular() || IsServerScript(inside)) {
		return nil
	}
	return &entry{name: name, inside: inside, info: info}
}

func (f folder) findFile(name string) *entry {
	if found := f.find(name); found != nil && !found.info.IsDir() {
		return found
	}
	return nil
}

func (f folder) open(inside string) (*os.File, fs.FileInfo, error) {
	file, err := f.root.OpenFile(inside, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	switch {
	case errors.Is(err, fs.ErrPermission):
		return nil, nil, &apperr.Error{
			Code:    apperr.Forbidden,
			Message: "forbidden: vvv may not read that file",
			Cause:   err,
		}
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil, errNotFound
	case err != nil:
		return nil, nil, err
	}
	info, err := file.Stat()
	if err != nil {
		return nil, nil, errors.Join(err, file.Close())
	}
	return file, info, nil
}

// list gives what a visitor of a folder's URL would be served. The names of folders end in a slash.
func (f folder) list(dir *entry, at *url.URL) ([]string, error) {
	children, err := fs.ReadDir(f.root.FS(), dir.inside)
	var names []string
	for _, child := range children {
		link := at.JoinPath(url.PathEscape(child.Name()))
		link.RawQuery = ""
		switch found := f.find(filepath.Join(dir.name, child.Name())); {
		case found == nil || f.isGuarded(found) || f.rules.MatchFile(link, found.name, found.inside).Force:
		case found.info.IsDir():
			names = append(names, child.Name()+"/")
		default:
			names = append(names, child.Name())
		}
	}
	return names, err
}
