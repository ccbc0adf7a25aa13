package deploy

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/manifest"
	"github.com/vvv-forms/vvv/internal/sitefile"
)

func gzipped(content []byte) []byte {
	var out bytes.Buffer
	w, _ := gzip.NewWriterLevel(&out, gzip.NoCompression)
	_, _ = w.Write(content)
	_ = w.Close()
	return out.Bytes()
}

// packed gives a ZIP and a plain tar, with names and contents in turn.
func packed(files ...string) (zipped, tarred []byte) {
	var z, t bytes.Buffer
	zw, tw := zip.NewWriter(&z), tar.NewWriter(&t)
	for i := 0; i < len(files); i += 2 {
		file, _ := zw.Create(files[i])
		_, _ = io.WriteString(file, files[i+1])
		_ = tw.WriteHeader(&tar.Header{Name: files[i], Size: int64(len(files[i+1]))})
		_, _ = io.WriteString(tw, files[i+1])
	}
	_, _ = zw.Close(), tw.Close()
	return z.Bytes(), t.Bytes()
}

// checkArchive requires a clear refusal, or else a site within its limit whose files unpack as its manifest says.
func checkArchive(t *testing.T, content []byte) {
	const limit = 1 << 16
	a, err := readArchive(t.Context(), io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content))), limit)
	var m manifest.Manifest
	if err == nil {
		m, _, err = a.manifest()
	}
	if err == nil {
		err = check(m, limit)
	}
	if err != nil {
		require.Contains(t, []apperr.Code{apperr.Invalid, apperr.TooLarge}, apperr.From(err).Code, err)
		return
	}
	again, err := manifest.Parse(string(m.Bytes()))
	require.NoError(t, err)
	require.Equal(t, m, again)
	wanted, size := map[string]manifest.File{}, int64(0)
	for _, file := range m {
		require.True(t, fs.ValidPath(file.Name) && (sitefile.IsUsed(file.Name) || file.Name == manifest.ProjectRules), file.Name)
		if size += file.Size; a.has(file) {
			wanted[file.SHA256] = file
		}
	}
	require.LessOrEqual(t, size, int64(limit))
	stored := 0
	require.NoError(t, a.unpack(t.Context(), wanted, func(digest string, content io.Reader) error {
		whole, err := io.ReadAll(content)
		require.Equal(t, digest, fmt.Sprintf("%x", sha256.Sum256(whole)))
		require.Len(t, whole, int(wanted[digest].Size))
		stored++
		return err
	}))
	require.Len(t, wanted, stored)
}

func FuzzArchiveBytes(f *testing.F) {
	listed := fmt.Sprintf("%x 1 0 index.html\n", sha256.Sum256([]byte("a")))
	for _, files := range [][]string{
		{"index.html", "a", "b/c.css", "b"}, {"d/", "", "d\\\x81.html", "a", "__MACOSX/._d", ""}, {manifestEntry, listed, "x", "a"},
	} {
		zipped, tarred := packed(files...)
		f.Add(zipped)
		f.Add(tarred)
		f.Add(gzipped(tarred))
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		checkArchive(t, content)
		checkArchive(t, gzipped(content)) // or the checksum would keep every change from the tar inside
	})
}

func FuzzArchiveNames(f *testing.F) {
	f.Add("a/index.html", "a/.env", "x")
	f.Add("e\u0301.html", "é.html", "x")
	f.Add(".", "../a.html", "")
	f.Add("a.html", manifestEntry, fmt.Sprintf("%064d 1 0 a.html\n", 0))
	f.Fuzz(func(t *testing.T, first, second, content string) {
		zipped, tarred := packed(first, "a", second, content)
		checkArchive(t, zipped)
		checkArchive(t, gzipped(tarred))
	})
}
