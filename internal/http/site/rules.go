package site

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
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
)

// maxRuleFileSize has room for some 200,000 rules.
const maxRuleFileSize = 16 << 20

// ruleCache holds the rule files, and parses them again only when they change.
type ruleCache struct {
	log *slog.Logger
	// latest is never nil.
	latest atomic.Pointer[siterules.Rules]

	mu    sync.Mutex
	files map[string]ruleFile
}

type ruleFile struct {
	siterules.File
	statTag string
	read    time.Time
}

func newRuleCache() *ruleCache {
	c := &ruleCache{log: slog.Default(), files: map[string]ruleFile{}}
	c.latest.Store(&siterules.Rules{})
	return c
}

// LogTo sets where the problems of the rule files are told. Call it before serving.
func (c *Catalog) LogTo(log *slog.Logger) { c.rules.log = log }

// RuleProblems gives each line of the rule files that vvv does not follow, with how to fix it.
// It reads the files as they are now. A site whose folder is missing has none.
func (c *Catalog) RuleProblems() []string {
	f, err := openFolder(c.dir)
	if err != nil {
		return nil
	}
	defer f.close()
	files := map[string]siterules.File{}
	for name, path := range c.ruleFilePaths(f) {
		files[name] = readRuleFile(path)
	}
	var problems []string
	for _, problem := range siterules.Parse(files, isOwnPath).Problems {
		problems = append(problems, problem.String())
	}
	return problems
}

func isOwnPath(path string) bool {
	return routes.InConsole(path) || strings.HasPrefix(path, routes.Assets) ||
		path == routes.Health || path == routes.Metrics
}

// ruleFilePaths goes by the names that siterules knows the files by.
func (c *Catalog) ruleFilePaths(f folder) map[string]string {
	paths := map[string]string{}
	for _, name := range siterules.FileNames {
		paths[name] = f.path(name)
	}
	if c.project != "" {
		paths[siterules.ProjectFile] = filepath.Join(c.project, siterules.TOMLFile)
	}
	return paths
}

// loadRules looks at the files every time, so that a deploy's new pages are never served under the old guards.
func (c *Catalog) loadRules(f folder) *siterules.Rules {
	paths := c.ruleFilePaths(f)
	tags := map[string]string{}
	for name, path := range paths {
		tags[name] = ruleFileTag(path)
	}
	cache := c.rules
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
	if len(changed) == 0 {
		return cache.latest.Load()
	}
	rules := siterules.Parse(files, isOwnPath)
	for _, problem := range rules.Problems {
		if slices.Contains(changed, problem.File) {
			cache.log.Warn(problem.String())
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
