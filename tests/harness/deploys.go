package harness

import (
	"archive/tar"
	"archive/zip"
	"compress/gzip"
	"encoding/json"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/http/routes"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// Files is a built site, by name.
type Files map[string]string

// With adds or replaces files, given as names and contents in turn.
func (f Files) With(more ...string) Files {
	f = maps.Clone(f)
	for i := 0; i < len(more); i += 2 {
		f[more[i]] = more[i+1]
	}
	return f
}

// Zip has the names exactly as they are.
func (f Files) Zip() string {
	var archive strings.Builder
	w := zip.NewWriter(&archive)
	for _, name := range slices.Sorted(maps.Keys(f)) {
		file, _ := w.Create(name)
		_, _ = io.WriteString(file, f[name])
	}
	_ = w.Close()
	return archive.String()
}

// TarGz puts some other entries after the files.
func (f Files) TarGz(others ...tar.Header) string {
	var archive strings.Builder
	zipped := gzip.NewWriter(&archive)
	w := tar.NewWriter(zipped)
	for _, name := range slices.Sorted(maps.Keys(f)) {
		_ = w.WriteHeader(&tar.Header{Name: name, Size: int64(len(f[name]))})
		_, _ = io.WriteString(w, f[name])
	}
	for _, header := range others {
		_ = w.WriteHeader(&header)
	}
	_ = w.Close()
	_ = zipped.Close()
	return archive.String()
}

// Build makes a folder of the Server's anew, with these files, and gives its path.
func (s *Server) Build(dir string, files Files) string {
	require.NoError(s.T, os.RemoveAll(s.Path(dir)))
	for name, content := range files {
		s.Write(filepath.Join(dir, name), content)
	}
	return s.Path(dir)
}

// Upload is a deploy as curl sends it, with the owner's token.
func (s *Server) Upload(archive string) Request {
	return Request{Path: routes.APIDeploys, Body: archive}.With("Authorization", "Bearer "+s.OwnersToken())
}

// Deploy uploads a ZIP file, and must succeed.
func (s *Server) Deploy(files Files) (made interfaces.Deploy) {
	s.T.Helper()
	require.NoError(s.T, json.Unmarshal([]byte(s.Do(s.Upload(files.Zip())).Is(201).Body), &made))
	return made
}

// Laptop is a machine with no installation, and with a token for the deploys of another.
func (s *Server) Laptop(token string) *Server {
	return &Server{T: s.T, Dir: s.T.TempDir(), Env: []string{"VVV_TOKEN=" + token}}
}
