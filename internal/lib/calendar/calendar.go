// Package calendar finds where days begin in a time zone.
package calendar

import (
	"strings"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
)

// StartOfDay gives the first moment, in a zone, of the date that is so many days after day's.
func StartOfDay(day time.Time, daysLater int, zone *time.Location) time.Time {
	date := time.Date(day.Year(), day.Month(), day.Day()+daysLater, 0, 0, 0, 0, time.UTC)
	start := time.Date(date.Year(), date.Month(), date.Day(), 0, 0, 0, 0, zone)
	if start.Day() != date.Day() { // summer time has skipped this midnight
		return start.Add(time.Hour)
	}
	return start
}

// LastHour gives the latest time, up to now, at which a day had that hour in now's zone.
func LastHour(now time.Time, hour int) time.Time {
	today := atHour(now, 0, hour)
	if today.After(now) {
		return atHour(now, -1, hour)
	}
	return today
}

// LastWeekday is LastHour for one day of the week.
func LastWeekday(now time.Time, weekday time.Weekday, hour int) time.Time {
	last := LastHour(now, hour)
	daysSince := int(last.Weekday()-weekday+7) % 7
	return atHour(last, -daysSince, hour)
}

func atHour(day time.Time, daysLater, hour int) time.Time {
	return time.Date(day.Year(), day.Month(), day.Day()+daysLater, hour, 0, 0, 0, day.Location())
}

// ParseDeadline reads a flag's time. One with no zone is in that of now, a date means its end, and "" is never.
func ParseDeadline(flag, text string, now time.Time) (time.Time, error) {
	text = strings.TrimSpace(text)
	switch strings.ToLower(text) {
	case "":
		return time.Time{}, nil
	case "now":
		return now.UTC().Truncate(time.Second), nil
	}
	if day, err := time.Parse(time.DateOnly, text); err == nil {
		return StartOfDay(day, 1, now.Location()).UTC(), nil
	}
	spelt := strings.ToUpper(strings.Replace(text, " ", "T", 1))
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04Z07:00", "2006-01-02T15:04:05", "2006-01-02T15:04"} {
		if deadline, err := time.ParseInLocation(layout, spelt, now.Location()); err == nil {
			return deadline.UTC(), nil
		}
	}
	return time.Time{}, apperr.Errorf(apperr.Invalid,
		"invalid %s %.40q: give a date such as 2030-05-31, a time such as 2030-05-31T18:00:00+02:00, or now",
		flag, text)
}

// IsAhead says that a time was noted by a clock that was ahead of this one, by more than machines differ.
func IsAhead(noted time.Time) bool { return time.Until(noted) > 10*time.Minute }

// NextHour is the latest that any job sleeps until. That bounds the harm of a clock that is set, and an idle
// database is asked everything at once.
func NextHour(now time.Time) time.Time { return now.Truncate(time.Hour).Add(time.Hour) }
