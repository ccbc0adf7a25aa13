// Package components has the small parts that the console's pages are built from.
package components

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"
)

// Number writes 1234 as 1,234.
func Number[N int | int64](n N) string { return humanize.Comma(int64(n)) }

// Count writes a number with its noun.
func Count[N int | int64](n N, one, many string) string { return english.Plural(int(n), one, many) }

// Size writes a number of bytes.
func Size(n int64) string {
	switch {
	case n >= 1<<20:
		return fmt.Sprintf("%.1f MiB", float64(n)/(1<<20))
	case n >= 1<<10:
		return fmt.Sprintf("%.1f KiB", float64(n)/(1<<10))
	}
	return Count(n, "byte", "bytes")
}

// Clip shortens text to n characters.
func Clip(text string, n int) string {
	for i := range text {
		n--
		if n < 0 {
			return text[:i] + "…"
		}
	}
	return text
}

// Exact writes a time in full.
func Exact(ctx context.Context, t time.Time) string {
	return t.In(TimeZone(ctx)).Format("2006-01-02 15:04:05 MST")
}

// relative writes a near time by its distance, and a far one by its date.
func relative(t time.Time) string {
	distance := time.Since(t)
	frame := "%d %s ago"
	if distance < 0 {
		distance = -distance
		frame = "in %d %s"
	}
	switch {
	case distance < time.Second:
		return "now"
	case distance < time.Minute:
		return fmt.Sprintf(frame, int(distance.Seconds()), "s")
	case distance < time.Hour:
		return fmt.Sprintf(frame, int(distance.Minutes()), "min")
	case distance < 24*time.Hour:
		return fmt.Sprintf(frame, int(distance.Hours()), "h")
	}
	return t.Format("2 Jan 2006")
}

// short writes a past time for a list, where there is little room. now is in the same zone.
func short(t, now time.Time) string {
	age := now.Sub(t)
	switch {
	case age.Abs() < time.Minute:
		return "now"
	case age > 0 && age < time.Hour:
		return fmt.Sprintf("%d min", int(age.Minutes()))
	case isSameDay(t, now):
		return t.Format("15:04")
	case isSameDay(t, now.AddDate(0, 0, -1)):
		return "Yesterday"
	case t.Year() == now.Year():
		return t.Format("2 Jan")
	}
	return t.Format("2 Jan 2006")
}

func isSameDay(a, b time.Time) bool { return a.Year() == b.Year() && a.YearDay() == b.YearDay() }

var editable = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\x00", "\uFFFD")

// Editable gives text as a form's control holds it, so that what comes back unchanged is equal to it.
func Editable(text string) string { return editable.Replace(strings.ToValidUTF8(text, "\uFFFD")) }
