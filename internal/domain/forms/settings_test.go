package forms

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/calendar"
)

func TestClosingTimesAreInTheOwnersZone(t *testing.T) {
	for _, c := range []struct{ zone, typed, want string }{
		{"Europe/Berlin", "2030-05-31", "2030-05-31T22:00:00Z"},
		{"Europe/Berlin", "2030-05-31 18:00", "2030-05-31T16:00:00Z"},
		{"Europe/Berlin", "2030-05-31T18:00:00Z", "2030-05-31T18:00:00Z"},
		{"America/Sao_Paulo", "2018-11-03", "2018-11-04T03:00:00Z"}, // the next day had no midnight
	} {
		zone, err := time.LoadLocation(c.zone)
		require.NoError(t, err)
		closes, err := calendar.ParseDeadline("--closes", c.typed, time.Now().In(zone))
		require.NoError(t, err)
		assert.Equal(t, c.want, closes.Format(time.RFC3339))
	}
}

func TestARemovedFormAcceptsForADay(t *testing.T) {
	var form interfaces.Form
	form.Site.PageCount = 1
	form.Removed = time.Now()
	assert.Equal(t, interfaces.FormOpen, stateOf(form, form.Removed.Add(24*time.Hour-time.Second)))
	assert.Equal(t, interfaces.FormRemoved, stateOf(form, form.Removed.Add(24*time.Hour)))
	form.Added = true
	assert.Equal(t, interfaces.FormOpen, stateOf(form, form.Removed.Add(24*time.Hour)))
}
