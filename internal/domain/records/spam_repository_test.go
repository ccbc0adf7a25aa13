package records

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

func spamBy(cause interfaces.SpamCause, text string, at time.Time) interfaces.Arrival {
	push := interfaces.Push{Collection: "c", Fields: one("text", text), Keep: true, Spam: true}
	push.SpamCause = cause
	return interfaces.Arrival{Push: push, Content: push.Fields.ID(), Time: at}
}

func spamTexts(t *testing.T, repo *Repository) (texts []string) {
	for r, err := range repo.After(ctx, "c", true, 0) {
		require.NoError(t, err)
		texts = append(texts, r.Fields.Get("text"))
	}
	return texts
}

func markAsSpam(t *testing.T, repo *Repository, results ...interfaces.PushResult) {
	for _, result := range results {
		_, err := repo.Change(ctx, "c", []naming.RecordID{result.ID}, interfaces.RecordChange{State: new(interfaces.StateSpam)})
		require.NoError(t, err)
	}
}

func TestAFloodPushesOutTheSurestSpamFirst(t *testing.T) {
	repo, now := openRepository(t), time.Now()
	first, err := repo.SavePushes(ctx, []interfaces.Arrival{
		spamBy(interfaces.ByHoneypot, "marked", now), spamBy("", "a key's", now),
		spamBy(interfaces.ByFilter, "a customer's", now), spamBy(interfaces.ByCaptcha, "captcha", now),
	})
	require.NoError(t, err)
	markAsSpam(t, repo, first[0])
	flood := func(cause interfaces.SpamCause, n int) {
		var arrivals []interfaces.Arrival
		for i := range n {
			arrivals = append(arrivals, spamBy(cause, fmt.Sprint(cause, i), now))
		}
		_, err := repo.SavePushes(ctx, arrivals)
		require.NoError(t, err)
	}

	flood(interfaces.ByHoneypot, maxHeld+10)
	texts := spamTexts(t, repo)
	assert.Len(t, texts, maxHeld+2)
	assert.Equal(t, []string{"marked", "a key's", "a customer's", "honeypot11"}, texts[:4])

	flood(interfaces.ByBlockList, maxHeld-1)
	refused := save(t, repo, spamBy(interfaces.ByBlockList, "one more", now), spamBy(interfaces.ByHoneypot, "and a bot", now))
	assert.Same(t, errSpamFull, refused[0].Err)
	assert.Same(t, errSpamFull, refused[1].Err)
	assert.Equal(t, []string{"marked", "a key's", "a customer's", "block0"}, spamTexts(t, repo)[:4], "nobody has seen them")

	require.NoError(t, repo.MarkShown(ctx, "c", []naming.RecordID{first[2].ID}))
	flood(interfaces.ByCaptcha, 1)
	texts = spamTexts(t, repo)
	assert.Equal(t, []string{"marked", "a key's", "block0"}, texts[:3])
	assert.Equal(t, "captcha0", texts[len(texts)-1])

	require.NoError(t, repo.DeleteHeld(ctx, "c", time.Now().Add(time.Second)))
	c, err := repo.Collection(ctx, "c")
	require.NoError(t, err)
	assert.Equal(t, []int64{maxHeld + 1, maxHeld - 1}, []int64{c.Spam, c.Held})
}

func TestOnlyTheNewestMarkedSpamOutlastsItsTime(t *testing.T) {
	repo, old, limit := openRepository(t), time.Now().Add(-2*day), time.Now().Add(-day)
	marked, err := repo.SavePushes(ctx, []interfaces.Arrival{
		spamBy("", "a key's", old), spamBy(interfaces.ByFilter, "spare", old), spamBy(interfaces.ByFilter, "recent", time.Now()),
		spamBy(interfaces.ByFilter, "needed", old),
	})
	require.NoError(t, err)
	markAsSpam(t, repo, marked...)
	require.NoError(t, repo.DeleteMarkedSpam(ctx, "c", limit, 1))
	assert.Equal(t, []string{"a key's", "recent", "needed"}, spamTexts(t, repo))
}
