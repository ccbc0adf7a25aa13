// Package calendar finds where days begin in a time zone.
package calendar

import "time"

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
