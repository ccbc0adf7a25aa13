package config

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

var (
	lineEnd    = regexp.MustCompile(`\r\n|\r|\n`)
	assignment = regexp.MustCompile(`^(?:export\s+)?([A-Za-z_][A-Za-z0-9_.]*)\s*=(.*)$`)
	quoted     = regexp.MustCompile(`^(?:"(.*?)"|'(.*?)')\s*(?:#.*)?$`)
	comment    = regexp.MustCompile(`\s#.*`)
)

// readDotEnv takes values literally. The usual libraries expand $ and \, which
// silently changes a secret, and quote the file in their errors.
func readDotEnv(path string) (values map[string]string, warnings []string, err error) {
	text, err := readText(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, nil, err
	}
	return parseDotEnv(path, text)
}

func parseDotEnv(path, text string) (values map[string]string, warnings []string, err error) {
	values = map[string]string{}
	for i, line := range lineEnd.Split(text, -1) {
		line = strings.TrimSpace(line)
		if line == "" || line[0] == '#' {
			continue
		}
		if !utf8.ValidString(line) {
			return nil, nil, fmt.Errorf("%s, line %d, is not UTF-8: save the file as UTF-8", path, i+1)
		}
		found := assignment.FindStringSubmatch(line)
		if found == nil {
			return nil, nil, fmt.Errorf("%s, line %d: write NAME=value, or start a comment with #", path, i+1)
		}
		name, value := found[1], strings.TrimSpace(found[2])
		inner := quoted.FindStringSubmatch(value)
		switch {
		case inner != nil:
			values[name] = inner[1] + inner[2]
		case strings.IndexAny(value, `"'`) == 0:
			return nil, nil, fmt.Errorf("%s, line %d: the quote in %s is not closed", path, i+1, name)
		case strings.IndexAny(value, "“”‘’") == 0:
			return nil, nil, fmt.Errorf("%s, line %d: %s has curly quotes; use plain ones", path, i+1, name)
		default:
			values[name] = strings.TrimSpace(comment.ReplaceAllString(found[2], ""))
		}
	}
	return values, unknownSettings(values), nil
}

// readText reads a small file as Windows editors save it, too.
func readText(path string) (string, error) {
	raw, err := os.ReadFile(path)
	if err != nil {
		return "", err
	}
	raw, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), raw)
	if err == nil && bytes.Contains(raw, []byte{0}) {
		err = fmt.Errorf("%s is not UTF-8, nor UTF-16 with a byte-order mark: save it as UTF-8", path)
	}
	return strings.TrimSuffix(string(raw), "\x1a"), err
}

// unknownSettings warns of names that look like settings but are none.
func unknownSettings(values map[string]string) []string {
	var unknown []string
	settings := new(Config).Settings()
	for name := range values {
		upper := strings.ToUpper(name)
		ours := strings.HasPrefix(upper, "APP_") || strings.HasPrefix(upper, "VENI") || strings.HasPrefix(upper, "VICI")
		known := slices.ContainsFunc(settings, func(s Setting) bool { return s.Name == name })
		if ours && !known && !strings.HasPrefix(name, SecretPrefix) {
			unknown = append(unknown, ".env sets "+name+", which is not a setting; check its spelling")
		}
	}
	if values["TMPDIR"] != "" {
		unknown = append(unknown, ".env sets TMPDIR, which has no effect there; set it in the environment")
	}
	slices.Sort(unknown)
	return unknown
}

// DotEnv is the text of a .env file, which can be changed without losing its comments.
type DotEnv string

// ReadDotEnv reads the one in dir.
func ReadDotEnv(dir string) (DotEnv, error) {
	text, err := readText(filepath.Join(dir, ".env"))
	return DotEnv(text), err
}

// Get gives "" for a setting that is not there, and for any of a file that is damaged.
func (d DotEnv) Get(name string) string {
	values, _, _ := parseDotEnv("", string(d))
	return values[name]
}

// Set writes a setting in place of the lines that had it. An empty value only takes those out.
func (d *DotEnv) Set(name, value string) error {
	line := name + "=" + value
	if strings.ContainsAny(value, `#"'`) {
		line = name + `="` + value + `"`
	}
	if DotEnv(line).Get(name) != value {
		return fmt.Errorf("%s: %q cannot be written in .env", name, value)
	}
	isWritten := value == ""
	var lines []string
	for _, old := range lineEnd.Split(strings.TrimRight(string(*d), "\r\n"), -1) {
		if found := assignment.FindStringSubmatch(strings.TrimSpace(old)); found == nil || found[1] != name {
			lines = append(lines, old)
		} else if !isWritten {
			lines, isWritten = append(lines, line), true
		}
	}
	if !isWritten {
		lines = append(lines, line)
	}
	*d = DotEnv(strings.Join(lines, "\n") + "\n")
	return nil
}

// NewToken makes a value for VICI.
func NewToken() string { return rand.Text() + rand.Text() }
