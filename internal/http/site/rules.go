package site

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/vvv-forms/vvv/internal/http/routes"
	"github.com/vvv-forms/vvv/internal/http/site/siterules"
	"github.com/vvv-forms/vvv/internal/sitefile"
)

// maxRuleFileSize has room for some 200,000 rules.
const maxRuleFileSize = 16 << 20

// ruleCache holds the rule files, and parses them again only when they change.
type ruleCache struct {
	// own are a deploy's, which never do.
	own map[string]siterules.File
	// latest is nil until they are first loaded.
	latest atomic.Pointer[siterules.Rules]

	mu    sync.Mutex
	files map[string]ruleFile
}

type ruleFile struct {
	siterules.File
	statTag string
	read    time.Time
}

func newRuleCache(own map[string]siterules.File) *ruleCache {
	return &ruleCache{own: own, files: map[string]ruleFile{}}
}

// LogTo sets where the problems of the rule files are told. Call it before serving.
func (c *Catalog) LogTo(log *slog.Logger) { c.log = log }

// RuleProblems gives each line of the rule files that vvv does not follow, with how to fix it.
// It reads the files as they are now. A site whose folder is missing has none.
func (c *Catalog) RuleProblems() []string {
	f, err := c.open()
	if err != nil {
		return nil
	}
	defer f.close()
	var problems []string
	for _, problem := range c.readRules(f).Problems {
		problems = append(problems, problem.String())
	}
	return problems
}

// readRules uses no cache, and logs nothing.
func (c *Catalog) readRules(f folder) *siterules.Rules {
	files := map[string]siterules.File{}
	maps.Copy(files, c.cacheOf(f.deploy).own)
	for name, path := range c.ruleFilePaths(f) {
		files[name] = readRuleFile(path)
	}
	return siterules.Parse(files, isOwnPath)
}

func isOwnPath(path string) bool {
	return routes.InConsole(path) || strings.HasPrefix(path, routes.Assets) ||
		path == routes.Health || path == routes.Metrics
}

func (c *Catalog) cacheOf(d *deployed) *ruleCache {
	if d == nil {
		return c.rules
	}
	return d.rules
}

// latestRules goes by what was last read from disk.
func (c *Catalog) latestRules() *siterules.Rules {
	d, _ := c.live() // no page is served while that fails
	return cmp.Or(c.cacheOf(d).latest.Load(), &siterules.Rules{})
}

// ruleFilePaths has those that can change, by the names that siterules knows them by.
func (c *Catalog) ruleFilePaths(f folder) map[string]string {
	paths := map[string]string{}
	if f.deploy == nil {
		for _, name := range sitefile.RuleFiles {
			paths[name] = f.path(name)
		}
	}
	if _, hasOwn := c.cacheOf(f.deploy).own[siterules.ProjectFile]; !hasOwn && c.project != "" {
		paths[siterules.ProjectFile] = filepath.Join(c.project, siterules.TOMLFile)
	}
	return paths
}

// loadRules looks at the files every time, so that new pages are never served under the old guards.
func (c *Catalog) loadRules(f folder) *siterules.Rules {
	paths := c.ruleFilePaths(f)
	tags := map[string]string{}
	for name, path := range paths {
		tags[name] = ruleFileTag(path)
	}
	cache := c.cacheOf(f.deploy)
	cache.mu.Lock()
	defer cache.mu.Unlock()
	var changed []string
	files := map[string]siterules.File{}
	for name, path := range paths {
		file := cache.files[name]
		if file.refresh(path, tags[name]) {
			changed = append(changed, name)
		}
		cache.files[name] = file
		files[name] = file.File
	}
	last := cache.latest.Load()
	if last != nil && len(changed) == 0 {
		return last
	}
	maps.Copy(files, cache.own)
	rules := siterules.Parse(files, isOwnPath)
	for _, problem := range rules.Problems {
		if slices.Contains(changed, problem.File) {
			c.log.Warn(problem.String())
		}
	}
	cache.latest.Store(rules)
	return rules
}

// refresh reports whether the file has changed. It reads one that looks the same too, since times can be coarse.
func (file *ruleFile) refresh(path, statTag string) bool {
	if statTag == file.statTag && time.Since(file.read) < cacheTTL {
		return false
	}
	old := file.File
	file.read = time.Now()
	file.statTag = statTag
	file.File = readRuleFile(path)
	return !bytes.Equal(old.Content, file.Content) || fmt.Sprint(old.Err) != fmt.Sprint(file.Err)
}

// ruleFileTag is "" for a file that is not there.
func ruleFileTag(path string) string {
	info, err := os.Stat(path)
	if err != nil {
		return ""
	}
	return statTag(info)
}

// readRuleFile follows a link anywhere, since the file is never served. A broken link is an error.
func readRuleFile(path string) siterules.File {
	if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) {
		return siterules.File{}
	}
	content, err := readRegularFile(path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return siterules.File{Content: content, Err: err}
}

func readRegularFile(path string) ([]byte, error) {
	file, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	switch {
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, errors.New("it is not a regular file")
	case info.Size() > maxRuleFileSize:
		return nil, fmt.Errorf("it is larger than %d MiB", maxRuleFileSize>>20)
	}
	return io.ReadAll(io.LimitReader(file, maxRuleFileSize))
}
