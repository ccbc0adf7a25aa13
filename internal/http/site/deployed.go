package site

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/http/site/siterules"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/manifest"
	"github.com/vvv-forms/vvv/internal/sitefile"
)

// deployed is a deploy as a file system. Only Open goes to the disk.
type deployed struct {
	*interfaces.DeployFiles
	rules *ruleCache
}

var (
	_ fs.StatFS    = (*deployed)(nil)
	_ fs.ReadDirFS = (*deployed)(nil)
)

// newDeployed reads its rule files. Without a netlify.toml from its own project, the one beside .env holds.
func (c *Catalog) newDeployed(files *interfaces.DeployFiles) (*deployed, error) {
	d := &deployed{DeployFiles: files}
	names := map[string]string{siterules.ProjectFile: manifest.ProjectRules}
	for _, name := range sitefile.RuleFiles {
		names[name] = name
	}
	own := map[string]siterules.File{}
	for known, name := range names {
		if file, ok := d.Find(name); ok {
			content, err := readRegularFile(d.Path(file.SHA256))
			if _, mayPass := errors.AsType[*fs.PathError](err); mayPass {
				return nil, err
			}
			own[known] = siterules.File{Content: content, Err: err}
		}
	}
	d.rules = newRuleCache(own)
	return d, nil
}

// live gives nil while the folder is served.
func (c *Catalog) live() (*deployed, error) {
	if c.deploys == nil {
		return nil, nil
	}
	files, err := c.deploys.Live()
	d := c.deployed.Load()
	if err == nil && files != nil && (d == nil || d.DeployFiles != files) {
		if d, err = c.newDeployed(files); err == nil {
			c.deployed.Store(d)
		}
	}
	switch {
	case err != nil:
		return nil, &apperr.Error{Code: apperr.Internal, Message: "the site's live deploy cannot be read", Cause: err}
	case files == nil:
		return nil, nil
	}
	return d, nil
}

// id is "" for nil, which is the folder.
func (d *deployed) id() string {
	if d == nil {
		return ""
	}
	return d.ID
}

// find gives nil for what is not there. A link may spell a name as macOS does.
func (d *deployed) find(name string) *entry {
	inside := norm.NFC.String(name)
	info, err := d.Stat(inside)
	if err != nil || sitefile.Hidden(inside) {
		return nil
	}
	return &entry{name: name, inside: inside, info: info}
}

func (d *deployed) Stat(name string) (fs.FileInfo, error) {
	if file, ok := d.Find(name); ok {
		return deployedInfo{file}, nil
	}
	if len(d.Under(name)) > 0 {
		return deployedInfo{manifest.File{Name: name}}, nil
	}
	return nil, fs.ErrNotExist
}

func (d *deployed) ReadDir(dir string) (entries []fs.DirEntry, err error) {
	prefix := strings.TrimPrefix(dir+"/", "./")
	for rest := d.Under(dir); len(rest) > 0; {
		file, taken := rest[0], 1
		if child, _, isFolder := strings.Cut(file.Name[len(prefix):], "/"); isFolder {
			file = manifest.File{Name: prefix + child}
			taken = len(rest.Under(file.Name))
		}
		entries, rest = append(entries, fs.FileInfoToDirEntry(deployedInfo{file})), rest[taken:]
	}
	return entries, nil
}

func (d *deployed) Open(name string) (fs.File, error) {
	file, _, err := d.open(name)
	if err != nil {
		return nil, err
	}
	return file, nil
}

func (d *deployed) open(name string) (*os.File, fs.FileInfo, error) {
	listed, ok := d.Find(name)
	if !ok {
		return nil, nil, fs.ErrNotExist
	}
	file, err := os.Open(d.Path(listed.SHA256))
	return file, deployedInfo{listed}, err
}

// openGzipped gives the copy that was made as a large file was deployed, or nil.
func (d *deployed) openGzipped(of fs.FileInfo) (*os.File, fs.FileInfo) {
	listed := of.(deployedInfo).File
	listed.SHA256 += ".gz"
	file, err := os.Open(d.Path(listed.SHA256))
	if err != nil {
		return nil, nil
	}
	info, err := file.Stat()
	if err != nil {
		_ = file.Close()
		return nil, nil
	}
	listed.Size = info.Size()
	return file, deployedInfo{listed}
}

// deployedInfo is a folder's if it has no digest.
type deployedInfo struct{ manifest.File }

func (i deployedInfo) Name() string       { return path.Base(i.File.Name) }
func (i deployedInfo) Size() int64        { return i.File.Size }
func (i deployedInfo) ModTime() time.Time { return time.Unix(i.Modified, 0) }
func (i deployedInfo) IsDir() bool        { return i.SHA256 == "" }
func (i deployedInfo) Sys() any           { return nil }

func (i deployedInfo) Mode() fs.FileMode {
	if i.IsDir() {
		return fs.ModeDir
	}
	return 0
}

// lastModified is zero in a deploy. After a rollback, a time would tell a browser that its newer copy is still good.
func lastModified(info fs.FileInfo) time.Time {
	if _, isDeployed := info.(deployedInfo); isDeployed {
		return time.Time{}
	}
	return info.ModTime()
}
