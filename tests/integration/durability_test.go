package integration

import (
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "github.com/vvv-forms/vvv/tests/harness"
)

func TestSixtyFourClientsThenAKill(t *testing.T) {
	t.Parallel()
	s := New(t).Spawn()
	load := pushLoad(t, 64, s.URL)
	load.await(t, 1000)
	s.End(syscall.SIGKILL)
	assert.Empty(t, load.stop().refused)
	assert.NotContains(t, s.Log.String(), "locked")
	requireStored(s, load.acknowledged)
	require.NotEmpty(t, load.failed, "the kill came under load")
}
