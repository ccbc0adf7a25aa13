package numfmt

import "time"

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
