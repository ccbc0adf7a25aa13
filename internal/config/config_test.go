package config

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"
)

var update = flag.Bool("update", false, "rewrite .env.example and the table in docs/settings.md")

func read(t *testing.T, dotEnv string, environ ...string) (Config, error) {
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, ".env"), []byte(dotEnv), 0o600))
	return Read(dir, environ)
}

func TestDotEnvAsEditorsSaveIt(t *testing.T) {
	const plain = "# é\nVICI=pa$S\\n#1é\nexport VENI_TIMEOUT = 5s # short\n\nVENI_SECRET_A=\" a # b \"\nVENI_SECRET_B='it\"s'"
	windows := strings.ReplaceAll(plain, "\n", "\r\n") + "\r\n"
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(windows)
	require.NoError(t, err)
	_, err = read(t, strings.ReplaceAll(windows, "é", "\xe9"))
	require.ErrorContains(t, err, "line 2, is not UTF-8")
	for _, text := range []string{plain, windows, "\uFEFF" + windows, utf16} {
		c, err := read(t, text)
		require.NoError(t, err)
		assert.Equal(t, `pa$S\n#1é`, c.Token)
		assert.Equal(t, 5*time.Second, c.Gateway.Timeout)
		assert.Equal(t, map[string]string{"A": " a # b ", "B": `it"s`}, c.Gateway.Secrets)
		assert.Empty(t, c.Warnings)
	}
}

func TestErrorsNameTheSettingAndQuoteNoSecret(t *testing.T) {
	for text, names := range map[string]string{
		"\nhunter2":                              "line 2",
		`VICI="hunter2`:                          "VICI",
		"VICI=“hunter2”":                         "curly",
		"APP_SMTP_URL=smtp://me:hunter2%@mail":   "APP_SMTP_URL",
		"APP_SMTP_URL=smtp://me:hunter2@mail":    "APP_SMTP_FROM",
		"APP_DATABASE_URL=mysql://me:hunter2@db": "APP_DATABASE_URL",
		"APP_LIMITS_FILE_BYTES=-1":               "APP_LIMITS_FILE_BYTES",
		"APP_LIMITS_FIELDS=0":                    "APP_LIMITS_FIELDS",
		"APP_TIME_ZONE=Berlin":                   "APP_TIME_ZONE",
		"APP_TIME_ZONE=Local":                    "APP_TIME_ZONE",
		"APP_OWNER_EMAIL=me":                     "APP_OWNER_EMAIL",
		"VENI_LISTING=maybe":                     "VENI_LISTING",
	} {
		_, err := read(t, text)
		require.ErrorContains(t, err, names)
		assert.NotContains(t, err.Error(), "hunter2")
	}
}

func TestTMPDIRInDotEnvGetsAWarning(t *testing.T) {
	c, err := read(t, "TMPDIR=/var/tmp")
	require.NoError(t, err)
	assert.Equal(t, []string{".env sets TMPDIR, which has no effect there; set it in the environment"}, c.Warnings)
	c, err = read(t, "", "TMPDIR=/var/tmp")
	require.NoError(t, err)
	assert.Empty(t, c.Warnings)
}

func TestTheEnvironmentWins(t *testing.T) {
	for port, want := range map[string]string{"81": ":81", ":82": ":82", "[::1]:83": "[::1]:83", "": "127.0.0.1:80"} {
		c, err := read(t, "APP_SERVER_PORT=127.0.0.1:80\nVICI_FILE=missing\nAPP_LIMITS_FILE_BYTES=2MiB", "APP_SERVER_PORT="+port, "VICI=mine")
		require.NoError(t, err)
		assert.Equal(t, want, c.Server.Addr)
		assert.Equal(t, "mine", c.Token)
		assert.EqualValues(t, 2<<20, c.Limits.FileBytes)
	}
}

func TestTheExampleAndTheManualHaveEverySetting(t *testing.T) {
	const heading = "| Setting | Default | Meaning |\n|---|---|---|\n"
	example, table := "# Every setting, with its default. `vvv init` writes a .env with the few that you need.\n", heading
	for _, s := range new(Config).Settings() {
		example += fmt.Sprintf("\n# %s\n#%s=%s\n", s.Help, s.Name, s.Default)
		table += strings.Replace(fmt.Sprintf("| `%s` | `%s` | %s |\n", s.Name, s.Default, strings.ReplaceAll(s.Help, "*", `\*`)), "| `` |", "| |", 1)
	}
	manual, err := os.ReadFile("../../docs/settings.md")
	require.NoError(t, err)
	intro, _, _ := strings.Cut(string(manual), heading)
	for path, want := range map[string]string{"../../.env.example": example, "../../docs/settings.md": intro + table} {
		if *update {
			require.NoError(t, os.WriteFile(path, []byte(want), 0o644))
		}
		got, err := os.ReadFile(path)
		require.NoError(t, err)
		assert.Equal(t, want, string(got), "run go test ./internal/config -update")
	}
}
