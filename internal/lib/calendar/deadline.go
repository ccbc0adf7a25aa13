package calendar

import (
	"strings"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
)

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
