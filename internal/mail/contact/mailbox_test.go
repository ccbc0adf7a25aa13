package contact

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestMailboxJoinsTheSpellingsOfAnAddress(t *testing.T) {
	for _, spelling := range []string{
		" ZOË@BÜCHER.example", "zoe\u0308@bu\u0308cher.example", "zoë+a+b@bücher.example", "ｚoë＋a@bücher。example",
		"zoë@bücher.example.", "zoë@bücher.example。", "zoë@XN--bcher-kva.example",
	} {
		assert.Equal(t, "zoë@bücher.example", Mailbox(spelling), spelling)
	}
	assert.NotEqual(t, Mailbox("zoë@bücher.example"), Mailbox("zoe@bücher.example"))
}
