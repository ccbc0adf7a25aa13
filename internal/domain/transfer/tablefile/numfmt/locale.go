package numfmt

import (
	_ "embed"
	"strconv"
	"strings"
	"sync"
	"time"
)

// locale has the names that dates use. Weeks start on Sunday.
type locale struct {
	tag, language                        string
	months, shortMonths, days, shortDays []string
	meridiem                             string
}

// english is for a format that names no language.
var english = &locale{
	months: strings.Fields("January February March April May June " +
		"July August September October November December"),
	shortMonths: strings.Fields("Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"),
	days:        strings.Fields("Sunday Monday Tuesday Wednesday Thursday Friday Saturday"),
	shortDays:   strings.Fields("Sun Mon Tue Wed Thu Fri Sat"),
	meridiem:    "AM/PM",
}

// genitiveMonths are for the languages in which a month's name changes after a day.
var genitiveMonths = map[string]string{
	"cs": "ledna února března dubna května června července srpna září října listopadu prosince",
	"pl": "stycznia lutego marca kwietnia maja czerwca lipca sierpnia września października listopada grudnia",
	"ru": "января февраля марта апреля мая июня июля августа сентября октября ноября декабря",
	"uk": "січня лютого березня квітня травня червня липня серпня вересня жовтня листопада грудня",
}

//go:embed locales.tsv
var localeTable string

// locales is keyed by language tag, and by Windows locale ID in hexadecimal after a #. All is in lower case.
var locales = sync.OnceValue(func() map[string]*locale {
	all := map[string]*locale{}
	for line := range strings.Lines(localeTable) {
		if strings.HasPrefix(line, "#") {
			continue
		}
		columns := strings.Split(strings.TrimRight(line, "\r\n"), "\t")
		names := locale{
			months: strings.Split(columns[1], "|"), shortMonths: strings.Split(columns[2], "|"),
			days: strings.Split(columns[3], "|"), shortDays: strings.Split(columns[4], "|"), meridiem: columns[5],
		}
		for key := range strings.FieldsSeq(columns[0]) {
			tag, id, _ := strings.Cut(key, "=")
			l := names
			l.tag = tag
			l.language, _, _ = strings.Cut(tag, "-")
			all[tag], all["#"+id] = &l, &l
		}
	}
	// Excel's own IDs for Russian and Ukrainian with genitive months.
	all["#fc19"], all["#fc22"] = all["ru-ru"], all["uk-ua"]
	return all
})

// setLocale reads what follows the hyphen in [$€-407], [$-107041E], [$-de-DE] or [$-th-TH,107].
func (s *section) setLocale(tag string) {
	tag, options, _ := strings.Cut(tag, ",")
	tag, private, _ := strings.Cut("-"+tag, "-x-")
	tag = strings.TrimPrefix(tag, "-")
	s.gannen = private == "gannen"
	// From the top, the ID's bytes are the numerals, the calendar and two for the language.
	system, _ := strconv.ParseUint(options, 16, 16)
	id, err := strconv.ParseUint(tag, 16, 32)
	switch {
	case tag == "", id == 0xF800, id == 0xF400, err == nil && uint16(id) == 0: // the language of the reader's computer
		s.locale = english
	case err == nil && locales()[tag] == nil:
		s.locale = locales()["#"+strconv.FormatUint(id&0xFFFF, 16)]
	default:
		s.locale = locales()[tag]
	}
	system |= id >> 16
	const western, gregorian, gregorianInEnglish = 1, 1, 2
	numerals, calendar := system>>8, system&0x7F
	if calendar == gregorianInEnglish {
		s.locale = english
	}
	s.unsupported = s.unsupported || numerals > western
	s.otherCalendar = s.otherCalendar || calendar > gregorian && calendar != gregorianInEnglish
}

// japaneseEras has the newest first. The names are for g, gg and ggg.
var japaneseEras = []struct {
	start time.Time
	names [3]string
}{
	{start: time.Date(2019, time.May, 1, 0, 0, 0, 0, time.UTC), names: [3]string{"R", "令", "令和"}},
	{start: time.Date(1989, time.January, 8, 0, 0, 0, 0, time.UTC), names: [3]string{"H", "平", "平成"}},
	{start: time.Date(1926, time.December, 25, 0, 0, 0, 0, time.UTC), names: [3]string{"S", "昭", "昭和"}},
	{start: time.Date(1912, time.July, 30, 0, 0, 0, 0, time.UTC), names: [3]string{"T", "大", "大正"}},
	{start: time.Date(1868, time.January, 1, 0, 0, 0, 0, time.UTC), names: [3]string{"M", "明", "明治"}},
}

// taiwanEraStart is year 1 of the Republic of China.
const taiwanEraStart = 1912

// eraPart shows g, an era's name, or e, the year within it. Most languages have no eras.
func (s *section) eraPart(code string, t time.Time) (string, bool) {
	year, names := t.Year(), [3]string{}
	switch {
	case s.locale.language == "ja":
		for _, era := range japaneseEras {
			if !t.Before(era.start) {
				year, names = t.Year()-era.start.Year()+1, era.names
				break
			}
		}
	case s.locale.tag == "zh-tw":
		year, names = t.Year()-taiwanEraStart+1, [3]string{"民國", "民國", "中華民國"}
	}
	switch {
	case code[0] == 'g':
		name := names[min(len(code), 3)-1]
		return name, name != ""
	case year == 1 && s.gannen:
		return "元", true
	}
	return padded(year, min(len(code), 2)), year > 0
}
