package numfmt

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Epoch is the day from which a workbook counts its dates.
type Epoch int

// The date systems.
const (
	Epoch1900 Epoch = iota
	Epoch1904
)

const (
	secondsPerDay = 24 * 60 * 60
	// march1900 is the first day on which spreadsheets agree: Excel has a 29 February 1900.
	march1900 = 61
	// maxDays is well past the year 9999, and well within what the arithmetic holds.
	maxDays = 1e7
	// maxPlaces is as much of a second as a stored date can tell.
	maxPlaces = 6
)

func (e Epoch) start() time.Time {
	if e == Epoch1904 {
		return time.Date(1904, time.January, 1, 0, 0, 0, 0, time.UTC)
	}
	return time.Date(1899, time.December, 30, 0, 0, 0, 0, time.UTC)
}

// Serial is the number under which a workbook stores a time, read on its own clock.
func (e Epoch) Serial(t time.Time) float64 {
	_, offset := t.Zone()
	seconds := t.Unix() + int64(offset) - e.start().Unix()
	return (float64(seconds) + float64(t.Nanosecond())/1e9) / secondsPerDay
}

// moment is a stored date, rounded to what is shown of it.
type moment struct {
	time.Time
	// year, month and day are Excel's, which before March 1900 are not those of Time.
	year, day int
	month     time.Month
	// seconds counts from the epoch, and fraction is the digits after them.
	seconds  int64
	fraction string
}

func momentOf(days float64, epoch Epoch, places int) moment {
	whole := math.Floor(days)
	scale := int64(math.Pow10(places))
	// Rounding to a microsecond first lets half a second round up, as its binary fraction may not.
	micros := int64(math.Round((days - whole) * secondsPerDay * 1e6))
	ticks := (micros*scale + 5e5) / 1e6
	m := moment{seconds: int64(whole)*secondsPerDay + ticks/scale}
	m.Time = time.Unix(epoch.start().Unix()+m.seconds, 0).UTC()
	m.year, m.month, m.day = m.Date()
	if day := int(m.seconds / secondsPerDay); epoch == Epoch1900 && days >= 0 && day < march1900 {
		m.year, m.month, m.day = 1900, time.January, day
		if day > 31 {
			m.month, m.day = time.February, day-31
		}
	}
	if places > 0 {
		m.fraction = padded(ticks%scale, places)
	}
	return m
}

// plainDate is ISO 8601, with only as much as the value holds.
func plainDate(days float64, epoch Epoch) string {
	m := momentOf(days, epoch, 0)
	day := fmt.Sprintf("%04d-%02d-%02d", m.year, m.month, m.day)
	switch {
	case days >= 0 && days < 1:
		return m.Format(time.TimeOnly)
	case m.seconds%secondsPerDay == 0:
		return day
	}
	return day + " " + m.Format(time.TimeOnly)
}

func (s *section) hasPart(letters string) bool {
	return slices.ContainsFunc(s.tokens, func(t token) bool {
		return t.kind == datePart && strings.Contains(letters, t.text[:1])
	})
}

func (s *section) date(n number, epoch Epoch) (string, Problem) {
	days := n.float
	showsDay := s.hasPart("ymdegba")
	if math.Abs(days) > maxDays {
		return n.plainText(), OutOfRange
	}
	sign := ""
	// A length of time can be negative, and in the 1904 system so can any time.
	if days < 0 && !showsDay && (s.has(elapsed) || epoch == Epoch1904) {
		days = -days
		if !s.hasSign() {
			sign = "-"
		}
	}
	m := momentOf(days, epoch, min(s.count(digit), maxPlaces))
	switch {
	case m.year < 1 || m.year > 9999 && !s.has(elapsed), days < 0 && !showsDay:
		return n.plainText(), OutOfRange
	case days < 0:
		return plainDate(days, epoch), OutOfRange
	}
	shown, ok := s.fillDate(m)
	switch {
	case !ok && s.has(elapsed):
		return n.plainText(), Unsupported
	case !ok:
		return plainDate(n.float, epoch), Unsupported
	case showsDay && epoch == Epoch1900 && days < march1900:
		return shown, EarlyDate
	}
	return sign + shown, None
}

func (s *section) fillDate(m moment) (string, bool) {
	if s.unsupported || s.otherCalendar && s.hasPart("ymdegb") {
		return "", false
	}
	var out strings.Builder
	fraction := m.fraction
	for _, t := range s.tokens {
		text, ok := t.text, true
		switch t.kind {
		case datePart:
			text, ok = s.datePart(t.text, m)
		case elapsed:
			text = padded(m.seconds/secondsIn[t.text[0]], len(t.text))
		case meridiem:
			text = s.meridiem(t.text, m)
		case digit:
			if fraction != "" {
				text, fraction = cutRune(fraction)
			}
		}
		if !ok {
			return "", false
		}
		out.WriteString(text)
	}
	return out.String(), true
}

var secondsIn = map[byte]int64{'h': 60 * 60, 'm': 60, 's': 1}

func padded[Int int | int64](value Int, width int) string {
	text := strconv.FormatInt(int64(value), 10)
	return strings.Repeat("0", max(0, width-len(text))) + text
}

func (s *section) datePart(code string, m moment) (string, bool) {
	letter, length := code[0], len(code)
	width := min(length, 2)
	switch {
	case letter == 'y' && length <= 2:
		return padded(m.year%100, 2), true
	case letter == 'y':
		return padded(m.year, 4), true
	case letter == 'm' && length <= 2:
		return padded(int(m.month), width), true
	case letter == 'd' && length <= 2:
		return padded(m.day, width), true
	case letter == 'h' && s.has(meridiem):
		return padded((m.Hour()+11)%12+1, width), true
	case letter == 'h':
		return padded(m.Hour(), width), true
	case letter == 'n':
		return padded(m.Minute(), width), true
	case letter == 's':
		return padded(m.Second(), width), true
	case s.locale == nil || letter == 'b': // b is the Buddhist year
		return "", false
	case letter == 'm':
		return s.monthName(length, m.month), true
	case letter == 'a' && s.locale == english: // these weekdays are in the language of the reader's computer
		return "", false
	case (letter == 'd' || letter == 'a') && length == 3:
		return s.locale.shortDays[m.Weekday()], true
	case letter == 'd' || letter == 'a':
		return s.locale.days[m.Weekday()], true
	}
	return s.eraPart(code, m.Time)
}

func (s *section) monthName(length int, month time.Month) string {
	name := s.locale.months[month-1]
	if length == 3 {
		return s.locale.shortMonths[month-1]
	}
	if length == 5 {
		initial, _ := cutRune(name)
		return initial
	}
	hasDay := slices.ContainsFunc(s.tokens, func(t token) bool {
		return t.kind == datePart && (t.text == "d" || t.text == "dd")
	})
	if names, ok := genitiveMonths[s.locale.language]; ok && hasDay {
		return strings.Fields(names)[month-1]
	}
	return name
}

func (s *section) meridiem(code string, m moment) string {
	if strings.EqualFold(code, "AM/PM") {
		code = "AM/PM"
		if s.locale != nil {
			code = s.locale.meridiem
		}
	}
	morning, afternoon, _ := strings.Cut(code, "/")
	if m.Hour() < 12 {
		return morning
	}
	return afternoon
}
