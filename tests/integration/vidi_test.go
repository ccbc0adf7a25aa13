package integration

import (
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "github.com/vvv-forms/vvv/tests/harness"
)

func TestPushNamesTheRecordByItsContent(t *testing.T) {
	t.Parallel()
	s := Start(t)
	const name = "vidi_8EC220F9DF0D63D01DA0FD6E509B7F49.json"
	assert.Equal(t, "{\n  \"b\": \"xy\",\n  \"a\": \"1\"\n}\n", s.Push("b", "xy", "a", "1").Has("Vidi-File", name).Body)
	s.Push("a", "1", "b", "xy").Has("Vidi-File", name)
	assert.Equal(t, `{
  "file": "`+name+`",
  "match_count": 2,
  "total_stored": 1,
  "data": {
    "b": "xy",
    "a": "1"
  }
}
`, s.Pull("a", "1", "b", "xy", "c", "none").Body)
	assert.NotEqual(t, s.Push("n", "1", "n", "2").Header.Get("Vidi-File"), s.Push("n", "2", "n", "1").Header.Get("Vidi-File"))
}

func TestValuesSurviveARestartExactly(t *testing.T) {
	t.Parallel()
	s := Start(t)
	want := map[string]string{
		"day": "2024-01-05", "note": "a;b 50%\n李", "2024-01-05 10:00": "007", "nul": "a\x00b", "spaces": " \t x\r\n",
		"empty": "", `quo"te\`: "e\u0301\u2028\U0001F600", "long": strings.Repeat("é", 200_000),
	}
	fields := []string{"VICI", Token, "VIDI", "push", "VIDI_COLLECTION", "2024-01-05"}
	for name, value := range want {
		fields = append(fields, name, value)
	}
	s.Do(Multipart(fields...)).Is(200)
	s.Restart()
	assert.Equal(t, want, s.Pull("VIDI_COLLECTION", "2024-01-05", "day", "2024-01-05").Match().Data)
	assert.Contains(t, s.Run("collection", "list"), "\n2024-01-05  1 ")
}

func TestPull(t *testing.T) {
	t.Parallel()
	s := Start(t)
	s.Pull("key", "ui").Is(404, "no matching record")
	for _, theme := range []string{"dark", "light", "dark"} {
		s.Push("key", "ui", "theme", theme, "blank", "")
	}
	s.Push("VIDI_COLLECTION", "Other", "key", "ui", "theme", "blue")

	tie := s.Pull("key", "ui").Match()
	assert.Equal(t, "dark", tie.Data["theme"], "a push again makes a record the newest")
	assert.Equal(t, 2, tie.Total)
	assert.Nil(t, tie.Matches)
	assert.Equal(t, "light", s.Pull("key", "ui", "theme", "light").Match().Data["theme"], "more pairs beat being newer")
	assert.Equal(t, 1, s.Pull("key", "ui", "key", "ui", "blank", "").Match().Count)
	assert.Equal(t, "blue", s.Pull("VIDI_COLLECTION", "OTHER", "key", "ui").Match().Data["theme"])
	for _, miss := range [][]string{{"key", "UI"}, {"key", "ui "}, {"Key", "ui"}, {"blank", ""}, {"theme", "blue"}, {"keyu", "i"}, {}} {
		s.Pull(miss...).Is(404, "no matching record")
	}

	list := s.Pull("key", "ui", "theme", "light", "VIDI_LIMIT", "5").Match().Matches
	require.Len(t, list, 2)
	assert.Equal(t, []int{2, 1}, []int{list[0].Count, list[1].Count})
	assert.Equal(t, tie.File, list[1].File)
}

func TestPullSeesAnotherProcess(t *testing.T) {
	t.Parallel()
	a := Start(t)
	b := New(t, a.Env...).Spawn()
	for i := range 20 {
		n := strconv.Itoa(i % 3)
		a.Push("key", "ui", "n", n)
		assert.Equal(t, n, b.Pull("key", "ui").Match().Data["n"])
		a, b = b, a
	}
	a.Run("collection", "delete", "default", "--yes")
	b.Pull("key", "ui").Is(404)
	a.Push("key", "new")
	assert.Equal(t, 1, b.Pull("key", "new").Match().Total)
}

func TestARecordPushedOverAndOverIsAlwaysFound(t *testing.T) {
	t.Parallel()
	s := Start(t)
	for i := range 8 {
		s.Push("key", "hot", "n", strconv.Itoa(i))
	}
	load := startLoad(t, 8, func(client, _ int) (string, Request) {
		return s.URL, Owner("VIDI", "PUSH", "key", "hot", "n", strconv.Itoa(client))
	})
	for range 200 {
		require.Len(t, s.Pull("key", "hot", "VIDI_LIMIT", "100").Match().Matches, 8)
	}
	assert.Empty(t, load.stop().refused)
}
