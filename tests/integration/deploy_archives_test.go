package integration

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/flate"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "github.com/vvv-forms/vvv/tests/harness"
)

// zipOf writes each file's header as it is given, and its content as it stands in the archive.
func zipOf(each func(add func(zip.FileHeader, string))) string {
	var archive strings.Builder
	w := zip.NewWriter(&archive)
	each(func(h zip.FileHeader, content string) {
		if h.Method == zip.Store {
			h.CRC32, h.UncompressedSize64 = crc32.ChecksumIEEE([]byte(content)), uint64(len(content))
		}
		h.CompressedSize64 = uint64(len(content))
		file, _ := w.CreateRaw(&h)
		_, _ = io.WriteString(file, content)
	})
	_ = w.Close()
	return archive.String()
}

func zipWith(h zip.FileHeader, content string) string {
	return zipOf(func(add func(zip.FileHeader, string)) {
		add(zip.FileHeader{Name: "index.html"}, "<h1>bad")
		add(h, content)
	})
}

func renamed(files Files, rename func(string) string) Files {
	all := Files{}
	for name, content := range files {
		all[rename(name)] = content
	}
	return all
}

func TestArchivesAsPeopleMakeThemGiveTheSameSite(t *testing.T) {
	t.Parallel()
	s := Start(t)
	site := version("one").With("über uns/café.html", "coffee", "_redirects", "/old /", ".well-known/a", "a", "_views/thanks.html", "Ta")
	s.Deploy(site)
	in := func(dir string) Files { return renamed(site, func(name string) string { return dir + name }) }
	oem := strings.NewReplacer("ü", "\x81", "é", "\x82")
	archives := map[string]string{
		"Finder": renamed(in("dist/"), strings.NewReplacer("ü", "u\u0308", "é", "e\u0301").Replace).With(
			"dist/", "", "__MACOSX/dist/._index.html", "x", "dist/.DS_Store", "x", "dist/Icon\r", "").Zip(),
		"Explorer":   renamed(in("My site/"), oem.Replace).With("My site/Thumbs.db", "x", "My site/desktop.ini", "x").Zip(),
		"PowerShell": renamed(in("dist/").With("dist/empty/", ""), strings.NewReplacer("/", `\`).Replace).Zip(),
		"WinRAR": zipOf(func(add func(zip.FileHeader, string)) {
			for name, content := range site {
				old := strings.ReplaceAll(name, "ü", "\xf5") // in a code page that vvv cannot tell
				extra := binary.LittleEndian.AppendUint16([]byte("up"), uint16(5+len(name)))
				extra = binary.LittleEndian.AppendUint32(append(extra, 1), crc32.ChecksumIEEE([]byte(old)))
				add(zip.FileHeader{Name: old, Extra: append(extra, name...)}, content)
			}
		}),
		"nested, with its repository": in("project/dist/").With("project/.git/config", "SECRET", "project/dist/.env", "SECRET").Zip(),
		"tar on macOS": in("./").With("./._index.html", "x").TarGz(
			tar.Header{Name: "./", Typeflag: tar.TypeDir}, tar.Header{Name: "./.git/link", Typeflag: tar.TypeSymlink, Linkname: "x"}),
		"git archive": site.TarGz(tar.Header{Typeflag: tar.TypeXGlobalHeader, PAXRecords: map[string]string{"comment": "abc"}}),
	}
	s.Build("dist", site.With(".env", "SECRET"))
	for _, command := range []string{"zip -qr - dist", "cd dist && zip -qr - .", "tar -cz dist", "tar -cz -C dist ."} {
		cmd := exec.Command("sh", "-c", command)
		cmd.Dir = s.Dir
		if _, err := exec.LookPath("zip"); err == nil || os.Getenv("VVV_TEST_REQUIRE_ALL") != "" || command[0] == 't' {
			archive, err := cmd.Output()
			require.NoError(t, err)
			archives[command] = string(archive)
		}
	}
	for maker, archive := range archives {
		assert.Contains(t, described(s, s.Upload(archive)).Is(201).Body, `"changes":["No file has changed."]`, maker)
		s.Get("/über%20uns/café").Is(200, "coffee")
		s.Get("/u\u0308ber%20uns/cafe\u0301.html").Is(200, "coffee")
	}
	assert.NotContains(t, fmt.Sprint(storedFiles(s)), "SECRET")
}

func deflatedZeros(size int) string {
	var deflated strings.Builder
	w, _ := flate.NewWriter(&deflated, flate.BestSpeed)
	_, _ = w.Write(make([]byte, size))
	_ = w.Close()
	return deflated.String()
}

// repeatedTar has one entry many times. Each is a gzip stream of its own, so it is quick to make.
func repeatedTar(h tar.Header, times int) string {
	var one bytes.Buffer
	zipped := gzip.NewWriter(&one)
	w := tar.NewWriter(zipped)
	_ = w.WriteHeader(&h)
	_, _ = w.Write(make([]byte, h.Size))
	_ = w.Flush()
	_ = zipped.Close()
	return strings.Repeat(one.String(), times)
}

func TestBadArchivesAreRefusedInLittleMemoryAndChangeNothing(t *testing.T) {
	t.Parallel()
	s := New(t).Spawn()
	s.Deploy(version("good"))
	stored := storedFiles(s)
	page := version("bad")
	link := zip.FileHeader{Name: "link"}
	link.SetMode(fs.ModeSymlink)
	many := func(count int) string {
		return zipOf(func(add func(zip.FileHeader, string)) {
			for i := range count {
				add(zip.FileHeader{Name: strconv.FormatInt(int64(i), 36) + ".htm"}, "")
			}
		})
	}
	good, goodTar := page.With("a.txt", strings.Repeat("text ", 1000)).Zip(), page.TarGz()
	const zeros = "0000000000000000000000000000000000000000000000000000000000000000"
	for name, c := range map[string]struct {
		archive string
		status  int
		cause   string
	}{
		"up":                {page.With("../x", "").Zip(), 400, "leaves the site"},
		"up, on Windows":    {page.With(`a\..\..\x`, "").Zip(), 400, "leaves the site"},
		"from the root":     {page.With("/etc/x", "").TarGz(), 400, "leaves the site"},
		"on a drive":        {page.With(`C:\x`, "").Zip(), 400, "leaves the site"},
		"a link":            {zipWith(link, "/etc/passwd"), 400, "is a link"},
		"a link in a tar":   {page.TarGz(tar.Header{Name: "l", Typeflag: tar.TypeSymlink, Linkname: ".."}), 400, "is a link"},
		"a hard link":       {page.TarGz(tar.Header{Name: "l", Typeflag: tar.TypeLink, Linkname: "../.env"}), 400, "is a link"},
		"nothing":           {"", 400, "neither a ZIP"},
		"a form":            {Multipart("file@site.zip", good).Body, 400, "--data-binary"},
		"cut short":         {good[:len(good)-30], 400, "damaged"},
		"a flipped byte":    {strings.Replace(zipWith(zip.FileHeader{Name: "a"}, "sound"), "sound", "pound", 1), 400, "damaged"},
		"a tar cut short":   {goodTar[:len(goodTar)-4], 400, "damaged"},
		"a size that lies":  {zipWith(zip.FileHeader{Name: "a", Method: zip.Deflate, UncompressedSize64: 9}, deflatedZeros(1<<24)), 400, "damaged"},
		"a password":        {zipWith(zip.FileHeader{Name: "a", Flags: 1}, "x"), 400, "password"},
		"no page":           {Files{"a.css": "", ".git/a.html": ""}.Zip(), 400, "no HTML page"},
		"only views":        {Files{"_views/a.html": ""}.Zip(), 400, "no HTML page"},
		"one name twice":    {zipWith(zip.FileHeader{Name: "./index.html"}, "other"), 400, "two different files"},
		"a Cyrillic name":   {page.With("\xae\xe2\xe7\xa5\xe2.pdf", "").Zip(), 400, "not in Unicode"},
		"a line in a name":  {page.With("a\nb", "").Zip(), 400, "rename it"},
		"the whole project": {Files{"README.md": "", "dist/index.html": "", "dist/_headers": ""}.Zip(), 400, "dist/_headers"},
		"a ZIP in a ZIP":    {Files{"site.zip": good}.Zip(), 400, "site.zip"},
		"broken rules":      {page.With("netlify.toml", "[[").Zip(), 400, "netlify.toml"},
		"a manifest's path": {Files{".vvv/manifest": "../../.env 1 1 index.html\n"}.Zip(), 400, "damaged"},
		"a manifest's size": {Files{".vvv/manifest": zeros + " 1073741825 1 index.html\n"}.Zip(), 413, "APP_LIMITS_DEPLOY_BYTES"},
		"a bomb":            {zipWith(zip.FileHeader{Name: "a", Method: zip.Deflate, UncompressedSize64: 1 << 30}, "x"), 413, "APP_LIMITS_DEPLOY_BYTES"},
		"a bomb in a tar":   {repeatedTar(tar.Header{Name: "a.html", Size: 8 << 20}, 10_000), 413, "APP_LIMITS_DEPLOY_BYTES"},
		"too many files":    {many(100_001), 413, "100,000"},
		"far too many":      {many(700_000), 413, "100,000"},
		"too many folders":  {repeatedTar(tar.Header{Name: "a/", Typeflag: tar.TypeDir}, 400_000), 413, "100,000"},
	} {
		answer := described(s, s.Upload(c.archive))
		assert.Equal(t, c.status, answer.Status, name)
		assert.Contains(t, answer.Body, c.cause, name)
	}
	s.Get("/").Is(200, "good")
	assert.Equal(t, stored, storedFiles(s))
	if peak := regexp.MustCompile(`VmHWM:\s+(\d+)`).FindStringSubmatch(contentOf(fmt.Sprintf("/proc/%d/status", s.Process.Pid))); peak != nil {
		kilobytes, _ := strconv.Atoi(peak[1])
		assert.Less(t, kilobytes, 400_000)
		t.Log("peak, kB:", kilobytes)
	}
}

func TestASitesDeployLimitIsTheServersUnlessItHasItsOwn(t *testing.T) {
	t.Parallel()
	s := Start(t, "APP_LIMITS_DEPLOY_BYTES=1000")
	yoga := s.AddSite("yoga")
	yoga.Deploy(Files{"index.html": strings.Repeat("a", 1000)})
	large := Files{"index.html": strings.Repeat("a", 1001)}
	yoga.Do(yoga.Upload(large.Zip())).Is(413, "APP_LIMITS_DEPLOY_BYTES")
	yoga.Refuses("APP_LIMITS_DEPLOY_BYTES", "deploy", yoga.Build("dist", large))
	console := s.SignIn()
	console.Do("/deploys", Multipart("proof", console.CSRFToken, "file@site.zip", strings.Repeat("a", 2000))).Is(413, "APP_LIMITS_DEPLOY_BYTES")
}
