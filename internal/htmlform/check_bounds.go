package htmlform

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// startsLikeNumber is what the HTML standard reads a number from, as in "5px". Chromium does not.
var startsLikeNumber = regexp.MustCompile(`^\s*[-+]?\.?\d`)

// bound is a min, a max or a step, in its scale's unit and as the page spells it. It has no text if there is none.
type bound struct {
	value float64
	text  string
}

// bounds are the limits of a number, a date or a time.
type bounds struct {
	min, max, step bound
	// base is where steps count from.
	base bound
	// unclear is an attribute that browsers may read in different ways. What depends on it is not checked.
	unclear string
}

func (c Control) checkOnScale(s scale, text string) Problem {
	if s.isFreeText(text) {
		return Problem{}
	}
	value, ok := s.parse(text)
	if !ok {
		return c.problem(WrongType, "")
	}
	b := c.bounds(s)
	low := b.min.text != "" && value < b.min.value
	high := b.max.text != "" && value > b.max.value
	if c.Type == "time" && b.reversed() && low != high {
		low, high = false, false // the range goes through midnight
	}
	switch {
	case low:
		return c.problem(TooLow, b.min.text)
	case high:
		return c.problem(TooHigh, b.max.text)
	case b.step.text != "" && !b.onStep(value):
		return c.problem(OffStep, b.step.text)
	}
	return Problem{}
}

func (b bounds) reversed() bool {
	return b.min.text != "" && b.max.text != "" && b.min.value > b.max.value
}

// onStep forgives as much as Chromium does, and the error of binary fractions besides.
func (b bounds) onStep(value float64) bool {
	tolerance := (math.Abs(value) + math.Abs(b.base.value)) / (1 << 50)
	tolerance += b.step.value / (1 << 24)
	remainder := math.Remainder(value-b.base.value, b.step.value)
	return math.IsNaN(remainder) || math.Abs(remainder) <= tolerance
}

func (c Control) bounds(s scale) bounds {
	var b bounds
	b.min = b.read(s, "min", c.Min)
	b.base = b.min
	if b.base.text == "" {
		b.base = b.read(s, "value", c.Value)
	}
	b.step = b.readStep(s, c.Step)
	if b.unclear != "" {
		b.step = bound{}
	}
	b.max = b.read(s, "max", c.Max)
	if c.Type == "range" {
		b.fitSlider()
	}
	return b
}

// read gives no bound for an attribute that is not valid.
func (b *bounds) read(s scale, name, text string) bound {
	value, ok := s.parse(text)
	if s.numeric && !validNumber.MatchString(text) {
		if startsLikeNumber.MatchString(text) {
			b.unclear = name
		}
		return bound{}
	}
	if !ok {
		return bound{}
	}
	return bound{value: value, text: text}
}

func (b *bounds) readStep(s scale, text string) bound {
	const smallest = 1e-300 // below it, a float64 loses digits
	if strings.EqualFold(text, "any") {
		return bound{}
	}
	step := b.read(scales["number"], "step", text)
	mantissa, _, _ := strings.Cut(strings.ToLower(step.text), "e")
	if strings.HasPrefix(mantissa, "-") || !strings.ContainsAny(mantissa, "123456789") {
		step = s.defaultStep
	}
	step.value *= s.stepUnit
	if !s.numeric {
		step.value = max(math.Round(math.Nextafter(step.value, math.Inf(1))), 1)
	}
	if step.value < smallest {
		return bound{}
	}
	return step
}

// fitSlider gives a range input its default ends, and never lets them cross.
func (b *bounds) fitSlider() {
	if b.unclear != "" {
		*b = bounds{unclear: b.unclear}
		return
	}
	if b.min.text == "" {
		b.min = bound{value: 0, text: "0"}
	}
	if b.max.text == "" {
		b.max = bound{value: 100, text: "100"}
	}
	if b.reversed() {
		b.max = b.min
	}
	// If no step falls between the ends, the slider stays off them.
	firstStep := b.base.value + math.Ceil((b.min.value-b.base.value)/b.step.value)*b.step.value
	if firstStep > b.max.value {
		b.step = bound{}
	}
}

// scale is how an input's type puts its values in order.
type scale struct {
	// parse gives a number itself, days, weeks or months since 1970, or milliseconds if there is a time.
	parse   func(string) (float64, bool)
	numeric bool
	// stepUnit is step="1" in the unit of parse, and stepName its name.
	stepUnit    float64
	stepName    string
	defaultStep bound
	// shape is set for a type that some browsers show as a text box. Text of another shape is not judged.
	shape *regexp.Regexp
}

const (
	secondsPerDay = 24 * 60 * 60
	// lastDay is the last that JavaScript knows, in the year 275760.
	lastDay = 100_000_000
)

var (
	// validNumber is the standard's format, and sentNumber adds what some browsers send as it was typed.
	validNumber = regexp.MustCompile(`^-?(\d+|\d*\.\d+)([eE][-+]?\d+)?$`)
	sentNumber  = regexp.MustCompile(`^[-+]?(\d+\.?|\d*\.\d+)([eE][-+]?\d+)?$`)
	dateFormat  = regexp.MustCompile(`^(\d{4,})-(\d\d)-(\d\d)$`)
	monthFormat = regexp.MustCompile(`^(\d{4,})-(\d\d)$`)
	weekFormat  = regexp.MustCompile(`^(\d{4,})-W(\d\d)$`)
	timeFormat  = regexp.MustCompile(`^([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:\.(\d{1,3}))?)?$`)

	stepOfOne    = bound{value: 1, text: "1"}
	stepOfMinute = bound{value: 60, text: "60"}
)

var scales = map[string]scale{
	"number":         {parse: parseNumber, stepUnit: 1, defaultStep: stepOfOne, numeric: true},
	"range":          {parse: parseNumber, stepUnit: 1, defaultStep: stepOfOne, numeric: true},
	"date":           {parse: parseDate, stepUnit: 1, defaultStep: stepOfOne, stepName: "day"},
	"month":          {parse: parseMonth, stepUnit: 1, defaultStep: stepOfOne, stepName: "month", shape: monthFormat},
	"week":           {parse: parseWeek, stepUnit: 1, defaultStep: stepOfOne, stepName: "week", shape: weekFormat},
	"time":           {parse: parseTime, stepUnit: 1000, defaultStep: stepOfMinute, stepName: "second"},
	"datetime-local": {parse: parseDateTime, stepUnit: 1000, defaultStep: stepOfMinute, stepName: "second"},
}

func (s scale) isFreeText(text string) bool { return s.shape != nil && !s.shape.MatchString(text) }

func parseNumber(text string) (float64, bool) {
	number, err := strconv.ParseFloat(text, 64)
	return number, err == nil && sentNumber.MatchString(text)
}

// numbersIn gives a format's groups as numbers, or nil.
func numbersIn(format *regexp.Regexp, text string) []int {
	groups := format.FindStringSubmatch(text)
	if groups == nil {
		return nil
	}
	numbers := make([]int, len(groups)-1)
	for i, group := range groups[1:] {
		number, err := strconv.ParseInt("0"+group, 10, 32)
		if err != nil {
			return nil
		}
		numbers[i] = int(number)
	}
	return numbers
}

func daysSince1970(day time.Time) float64 { return float64(day.Unix() / secondsPerDay) }

func parseDate(text string) (float64, bool) {
	n := numbersIn(dateFormat, text)
	if n == nil {
		return 0, false
	}
	year, month := n[0], time.Month(n[1])
	day := time.Date(year, month, n[2], 0, 0, 0, 0, time.UTC)
	days := daysSince1970(day)
	return days, year > 0 && day.Month() == month && days <= lastDay
}

func parseMonth(text string) (float64, bool) {
	n := numbersIn(monthFormat, text)
	if n == nil {
		return 0, false
	}
	_, ok := parseDate(text + "-01")
	return float64((n[0]-1970)*12 + n[1] - 1), ok
}

func parseWeek(text string) (float64, bool) {
	n := numbersIn(weekFormat, text)
	if n == nil {
		return 0, false
	}
	// The 4th of January is always in the first week, and 1970 began on a Thursday.
	day := time.Date(n[0], time.January, 4+7*(n[1]-1), 0, 0, 0, 0, time.UTC)
	sinceMonday := (int(day.Weekday()) + 6) % 7
	monday := day.AddDate(0, 0, -sinceMonday)
	year, week := monday.ISOWeek()
	days := daysSince1970(monday)
	return (days + 3) / 7, year > 0 && year == n[0] && week == n[1] && days <= lastDay
}

func parseTime(text string) (float64, bool) {
	n := numbersIn(timeFormat, text)
	if n == nil {
		return 0, false
	}
	_, fraction, _ := strings.Cut(text, ".")
	milliseconds, _ := strconv.Atoi((fraction + "000")[:3]) // the format has only digits there
	return float64(((n[0]*60+n[1])*60+n[2])*1000 + milliseconds), true
}

func parseDateTime(text string) (float64, bool) {
	date, clock, _ := strings.Cut(strings.Replace(text, " ", "T", 1), "T")
	days, isDate := parseDate(date)
	milliseconds, isTime := parseTime(clock)
	return days*secondsPerDay*1000 + milliseconds, isDate && isTime && (days < lastDay || milliseconds == 0)
}
