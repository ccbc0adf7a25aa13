package app

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/vvv-forms/vvv/internal/db/sqlite"
	"github.com/vvv-forms/vvv/internal/lib/tempdir"
)

// Purge implements interfaces.Purger.
func (a *App) Purge(ctx context.Context) (warnings []string) {
	path := a.config.Database.Path
	if path == "" {
		return []string{"PostgreSQL keeps deleted rows in its own files until it rewrites them, " +
			"which `vvv db compact` makes it do. Its logs and backups keep them too"}
	}
	warnings = a.DB.Purge(ctx, a.isServing.Load())
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	tempdir.Clear(filepath.Dir(path))
	files, _ := os.ReadDir(filepath.Dir(path)) // a folder that cannot be listed has nothing to warn of
	for _, file := range files {
		if strings.HasPrefix(file.Name(), filepath.Base(path)+sqlite.BeforeRestore) {
			warnings = append(warnings, fmt.Sprintf("%s is from before a restore, and was not searched: "+
				"delete it if you no longer need it", file.Name()))
		}
	}
	return warnings
}
