package numfmt

import (
	"math"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
)

type numberCase struct{ code, stored, want string }

func checkNumbers(t *testing.T, epoch Epoch, want Problem, cases []numberCase) {
	t.Helper()
	for _, c := range cases {
		got, problem := Parse(c.code).Number(c.stored, epoch)
		assert.Equal(t, c.want, got, "%s in %s", c.stored, c.code)
		assert.Equal(t, want, problem, "%s in %s", c.stored, c.code)
	}
}

func TestGeneral(t *testing.T) {
	checkNumbers(t, Epoch1900, None, []numberCase{
		{"General", "0.30000000000000004", "0.3"},
		{"General", "0.33333333333333331", "0.333333333333333"},
		{"General", "1E-5", "0.00001"},
		{"General", "1.2345678901234567E-5", "1.23456789012346E-05"},
		{"General", "1E+21", "1E+21"},
		{"General", "447700900123", "447700900123"},
		{"General", "1234567890123456", "1234567890123456"},
		{"General", "-12345678901234567890", "-12345678901234567890"},
		{"General", "1.234567890123456E+15", "1234567890123456"},
		{"General", "1.2345678901234599E+17", "1.23456789012346E+17"},
		{"General", " 007 ", "7"},
		{"General", "-0", "0"},
		{"General", "NaN", "NaN"},
		{"General", "0x10", "0x10"},
		{"", "1.50", "1.5"},
		{"@", "1.50", "1.5"},
		{"G/標準", "1.5", "1.5"},
		{"Standard", "1.5", "1.5"},
	})
}

func TestNumbers(t *testing.T) {
	checkNumbers(t, Epoch1900, None, []numberCase{
		{"0.00", "1.255", "1.26"},
		{"0.00", "1.2549999999999999", "1.26"},
		{"0.00", "9.995", "10.00"},
		{"0.00", "0.005", "0.01"},
		{"0.00", "-0.004", "0.00"},
		{"0", "1234567890123456", "1234567890123456"},
		{"0000 0000 0000 0000", "4111111111111111", "4111 1111 1111 1111"},
		{"#,##0.00", "999999.999", "1,000,000.00"},
		{"0.0%", "0.1785", "17.9%"},
		{`0#" "##" "##`, "12345", "01 23 45"},
		{"0.00E+00", "9.999", "1.00E+01"},
		{"##0.0E+0", "999999", "1.0E+6"},
		{"# ?/?", "1.99", "2    "},
		{"# ???/???", "3.14159265", "3  16/113"},
		{"# ?/100", "0.25", " 25/100"},
		{`0.00;\-0.00\ `, "-1", "-1.00"},
		{`0.00\ _€_-`, "1", "1.00  "},
		{`0"a;b"`, "1", "1a;b"},
		{`0;"▲"0`, "-1", "▲1"},
		{`0;0" CR"`, "-1", "1 CR"},
		{`[>=0]0;(0)`, "-1", "(1)"},
		{`[<=-1000]0,"K";0`, "-2000", "-2K"},
		{`[<>1]0" items";0" item"`, "1", "1 item"},
		{`[=1]"Yes";[=0]"No"`, "2", "2"},
		{"[$kr-FFFF] 0", "5", "kr 5"},
	})
}

func TestDates(t *testing.T) {
	checkNumbers(t, Epoch1900, None, []numberCase{
		{"yyyy-mm-dd hh:mm:ss", "45296.999999", "2024-01-06 00:00:00"},
		{"yyyy-mm-dd", "61", "1900-03-01"},
		{"yyyy-mm-dd", "2958465", "9999-12-31"},
		{"yyyy-mm-ddThh:mm:ssZ", "45296.5", "2024-01-05T12:00:00Z"},
		{"h:mm:ss d/m", "45296.5", "12:00:00 5/1"},
		{"hh:mm:ss mm/dd", "45296.5", "12:00:00 01/05"},
		{"m:ss.00", "0.000708912037037", "1:01.25"},
		{"h:mm AM/PM", "0", "12:00 AM"},
		{"[h]:mm", "1.5", "36:00"},
		{"[h]:mm;-[h]:mm", "-1.5", "-36:00"},
		{"[$-de-DE]d mmmm yyyy", "45296", "5 Januar 2024"},
		{"[$-fr]mmm", "45296", "janv."},
		{"[$-415]d mmmm", "45296", "5 stycznia"},
		{"[$-FC19]d mmmm", "45296", "5 января"},
		{"[$-ru-RU-x-genlower]d mmmm", "45296", "5 января"},
		{"[$-419]mmmmm", "45296", "я"},
		{"[$-ja-JP-x-gannen]ggge年", "43600", "令和元年"},
		{"[$-411]gee.m.d", "43585", "H31.4.30"},
		{"[$-FFFF]d/m/yyyy", "45296", "5/1/2024"},
	})
	checkNumbers(t, Epoch1904, None, []numberCase{
		{"yyyy-mm-dd", "0", "1904-01-01"},
		{"yyyy-mm-dd", "43834", "2024-01-05"},
		{"[h]:mm", "1.5", "36:00"},
		{"h:mm", "-0.25", "-6:00"},
	})
}

func TestProblems(t *testing.T) {
	checkNumbers(t, Epoch1900, Unsupported, []numberCase{
		{"[$-FFFF]d mmmm yyyy", "45296", "2024-01-05"},
		{"[$-xx-XX]dddd", "45296.5", "2024-01-05 12:00:00"},
		{"[$-th-TH,107]d/m/yyyy", "45296", "2024-01-05"},
		{"[$-1060401]d/m/yyyy", "45296", "2024-01-05"},
		{"[DBNum1]h:mm", "0.5", "12:00:00"},
		{"[DBNum1]0", "12", "12"},
		{"0 pcs", "7", "7"},
		{"Text", "45296", "45296"},
		{"0.00 EUR", "7.5", "7.5"},
		{"00/00/0000", "5012024", "5012024"},
		{"[>x]0", "7.5", "7.5"},
		{"[Red0", "7.5", "7.5"},
		{"0;0;0;0;0", "7.5", "7.5"},
		{strings.Repeat("0", maxCode+1), "7.5", "7.5"},
	})
	checkNumbers(t, Epoch1900, Hidden, []numberCase{{";;;", "5", "5"}, {"0;-0;", "0", "0"}, {"#", "0.25", "0.25"}})
	checkNumbers(t, Epoch1900, SignLost, []numberCase{
		{"0.0;[Red]0.0", "-5", "-5"},
		{`"$"0;[Red]"$"0`, "-5", "-5"},
		{"[Red][<0]0;0", "-5", "-5"},
		{"General;[Red]General", "-5", "-5"},
		{"00-00;00-00", "-5", "-5"},
	})
	checkNumbers(t, Epoch1900, OutOfRange, []numberCase{
		{"d/m/yy", "-1", "1899-12-29"},
		{"h:mm", "-0.25", "-0.25"},
		{"d/m/yy", "2958466", "2958466"},
		{"d/m/yy", "447700900123", "447700900123"},
	})
	checkNumbers(t, Epoch1900, EarlyDate, []numberCase{
		{"yyyy-mm-dd", "0", "1900-01-00"},
		{"yyyy-mm-dd", "1", "1900-01-01"},
		{"yyyy-mm-dd", "60", "1900-02-29"},
	})
}

func TestText(t *testing.T) {
	for _, c := range []struct {
		code, value, want string
		problem           Problem
	}{
		{code: "0.00", value: "007", want: "007"},
		{code: `@" Ltd"`, value: "A", want: "A Ltd"},
		{code: "0;0;0;General", value: "A", want: "A"},
		{code: "_(@_)", value: "", want: ""},
		{code: "0;0;0;", value: "A", want: "A", problem: Hidden},
		{code: "@@@", value: "A", want: "A", problem: Unsupported},
	} {
		got, problem := Parse(c.code).Text(c.value)
		assert.Equal(t, c.want, got, c.code)
		assert.Equal(t, c.problem, problem, c.code)
	}
}

func TestEveryLocaleIsComplete(t *testing.T) {
	assert.Greater(t, len(locales()), 800)
	for key, l := range locales() {
		sizes := []int{len(l.months), len(l.shortMonths), len(l.days), len(l.shortDays), strings.Count(l.meridiem, "/")}
		assert.Equal(t, []int{12, 12, 7, 7, 1}, sizes, key)
	}
}

func FuzzFormat(f *testing.F) {
	for _, row := range libreOfficeTable(f) {
		f.Add(row[0], "-1234.5")
		f.Add(row[0], "45296.5678")
	}
	f.Fuzz(func(t *testing.T, code, stored string) {
		if !utf8.ValidString(code) || !utf8.ValidString(stored) {
			return // XML holds no such text
		}
		format := Parse(code)
		text, _ := format.Text(stored)
		assert.Equal(t, strings.TrimSpace(stored) == "", strings.TrimSpace(text) == "", "text vanished or appeared")
		n, isNumber := parseNumber(stored)
		for _, epoch := range []Epoch{Epoch1900, Epoch1904} {
			shown, problem := format.Number(stored, epoch)
			assert.True(t, utf8.ValidString(shown))
			if isNumber {
				assert.NotEmpty(t, strings.TrimSpace(shown))
			}
			if problem == Hidden || problem == SignLost {
				plainText, _ := parseNumber(shown)
				assert.InDelta(t, n.float, plainText.float, math.Abs(n.float)*1e-14+1e-320)
			}
		}
	})
}
