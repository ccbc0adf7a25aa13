package integration

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/config"
	. "github.com/vvv-forms/vvv/tests/harness"
)

func TestTheTokenIsNeverStoredLoggedOrEchoed(t *testing.T) {
	t.Parallel()
	s := Start(t)
	s.Push("a", "private words").Lacks(Token)
	s.Do(Form("b", "2").To("/?vIcI="+Token+"&VIDI=PUSH&c=private+words").AsBrowser().With("Referer", s.URL+"/?VICI="+Token)).Is(200).Lacks(Token)
	s.Get("/?%56ICI=" + Token)
	s.Get("/" + Token + "?x=" + Token + "&page=2&api_key=hunter2")
	s.Logged("page=REDACTED")
	s.Stop()
	for _, secret := range []string{Token, "private", "hunter2"} {
		assert.NotContains(t, s.Log.String(), secret)
	}
	assert.Contains(t, everythingStored(s), "private words")
	assert.NotContains(t, everythingStored(s), Token)
}

// everythingStored is the bytes of the database.
func everythingStored(s *Server) string {
	c, err := config.Read(s.Dir, s.Env)
	require.NoError(s.T, err)
	if c.Database.Postgres != "" {
		s.Run("backup", "stored.db", "--overwrite")
		c.Database.Path = filepath.Join(s.Dir, "stored.db")
	}
	content, err := os.ReadFile(c.Database.Path)
	require.NoError(s.T, err)
	return string(content)
}

func TestGuessingIsSlowed(t *testing.T) {
	t.Parallel()
	s := Start(t, "APP_SERVER_TRUSTED_PROXIES=127.0.0.1")
	key := s.Key("contact --collection contact --push")
	from := func(address, token string) Response {
		return s.Do(Form("VICI", token, "VIDI", "PUSH", "a", "1").With("X-Forwarded-For", address))
	}
	for i := range 20 {
		from(fmt.Sprintf("2001:db8::%x", i+1), "guess").Is(401)
	}
	for _, token := range []string{"guess", Token} {
		wait, err := strconv.Atoi(from("2001:db8::ffff", token).Is(429).Header.Get("Retry-After"))
		require.NoError(t, err)
		assert.True(t, wait > 0 && wait <= 60, wait)
	}
	from("2001:db8::1", key).Is(200)
	from("2001:db8:0:1::1", Token).Is(200)
	s.Get("/", "X-Forwarded-For", "2001:db8::1").Is(200)
	s.Get("/api/health", "X-Forwarded-For", "2001:db8::1").Is(200)
}

func TestTheTokenCanComeFromAFile(t *testing.T) {
	t.Parallel()
	s := New(t)
	s.Write("token", Token+"\r\n")
	s.Env = append(s.Env[1:], "VICI_FILE=token")
	s.Start().Push("a", "1")
}
