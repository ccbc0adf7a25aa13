package calendar

import (
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestPeriodsEndAtTheSameHourAcrossSummerTime(t *testing.T) {
	berlin, err := time.LoadLocation("Europe/Berlin")
	require.NoError(t, err)
	for _, c := range []struct{ now, day, week string }{
		{"2027-03-28T06:59:59+02:00", "2027-03-27T07:00:00+01:00", "2027-03-22T07:00:00+01:00"},
		{"2027-03-28T07:00:00+02:00", "2027-03-28T07:00:00+02:00", "2027-03-22T07:00:00+01:00"},
		{"2027-03-29T06:59:59+02:00", "2027-03-28T07:00:00+02:00", "2027-03-22T07:00:00+01:00"},
		{"2027-03-29T07:00:00+02:00", "2027-03-29T07:00:00+02:00", "2027-03-29T07:00:00+02:00"},
	} {
		now, err := time.Parse(time.RFC3339, c.now)
		require.NoError(t, err)
		assert.Equal(t, c.day, LastHour(now.In(berlin), 7).Format(time.RFC3339))
		assert.Equal(t, c.week, LastWeekday(now.In(berlin), time.Monday, 7).Format(time.RFC3339))
	}
}
