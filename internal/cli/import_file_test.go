package cli

import (
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAFileThatChangesIsNotReadFurther(t *testing.T) {
	for name, c := range map[string]struct {
		change func(path string) error
		want   error
	}{
		"rewritten": {func(path string) error { return os.WriteFile(path, []byte("n\n2\n"), 0o600) }, errFileChanged},
		"cut":       {func(path string) error { return os.Truncate(path, 2) }, errFileChanged},
		"renamed":   {func(path string) error { return os.Rename(path, path+".old") }, nil},
		"removed":   {os.Remove, nil},
	} {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "rows.csv")
			require.NoError(t, os.WriteFile(path, []byte("n\n1\n"), 0o600))
			require.NoError(t, os.Chtimes(path, time.Time{}, time.Now().Add(-time.Minute)))
			source, err := Process{}.openImport(path)
			require.NoError(t, err)
			defer source.Close()
			require.NoError(t, c.change(path))
			_, err = io.ReadAll(source.content)
			assert.Equal(t, c.want, err)
		})
	}
}
