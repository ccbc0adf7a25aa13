package numfmt

import (
	"bytes"
	"encoding/csv"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"
)

var rerun = flag.Bool("libreoffice", false, "have soffice rewrite "+tablePath)

// tablePath has a row for each format: its code, or = and a built-in ID; then what LibreOffice shows for each sample.
const tablePath = "testdata/libreoffice.csv"

const textSample = "abc"

var samples = []string{"45296.5678", "-1234.5", "0", textSample, "0.256", "-0.001"}

// deliberate has what vvv shows where it differs from LibreOffice with no note.
var deliberate = []struct{ format, sample, shown string }{
	// Short dates have no one spelling, so they get ISO's.
	{"=14", "45296.5678", "2024-01-05"},
	{"=22", "45296.5678", "2024-01-05 13:37"},
	// Seconds are rounded, as in Excel.
	{"=19", "45296.5678", "1:37:38 PM"},
	{"=21", "45296.5678", "13:37:38"},
	{"=77", "45296.5678", "13:37:38"},
	{"=45", "45296.5678", "37:38"},
	{"=79", "45296.5678", "37:38"},
	// These times have two digits for the hour, as in stored records.
	{"=20", "0", "00:00"},
	{"=20", "0.256", "06:08"},
	{"=76", "0", "00:00"},
	{"=76", "0.256", "06:08"},
	{"=21", "0", "00:00:00"},
	{"=21", "0.256", "06:08:38"},
	{"=77", "0", "00:00:00"},
	{"=77", "0.256", "06:08:38"},
	// LibreOffice drops the minus sign.
	{`[>=1000000]0.0,,"M";[>=1000]0.0,"K";0`, "-1234.5", "-1235"},
	{`[=1]"one";[=0]"none";0" items"`, "-1234.5", "-1235 items"},
	{"[>100]0.0;0.00", "-1234.5", "-1234.50"},
	{`[>=10000000]##\,##\,##\,##0;[>=100000]##\,##\,##0;##,##0`, "-1234.5", "-1,235"},
	// The system's formats are read as the file spells them.
	{`[$-F800]dddd\,\ mmmm\ dd\,\ yyyy`, "45296.5678", "Friday, January 05, 2024"},
	{`[$-x-sysdate]dddd\,\ mmmm\ dd\,\ yyyy`, "45296.5678", "Friday, January 05, 2024"},
	{`[$-F400]h:mm:ss\ AM/PM`, "45296.5678", "1:37:38 PM"},
	{`[$-F400]h:mm:ss\ AM/PM`, "0.256", "6:08:38 AM"},
	// LibreOffice 7.4 does not know this format.
	{"[$-de-DE]d mmmm yyyy", "45296.5678", "5 Januar 2024"},
	{`上午/下午h"时"mm"分"`, "45296.5678", "下午1时37分"},
	{`上午/下午h"时"mm"分"`, "0", "上午12时00分"},
	{`上午/下午h"时"mm"分"`, "0.256", "上午6时08分"},
}

func libreOfficeTable(t testing.TB) [][]string { return readCSV(t, tablePath) }

func readCSV(t testing.TB, path string) [][]string {
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	rows, err := csv.NewReader(bytes.NewReader(content)).ReadAll()
	require.NoError(t, err)
	return rows
}

func builtInID(name string) (int, bool) {
	digits, found := strings.CutPrefix(name, "=")
	id, err := strconv.Atoi(digits)
	return id, found && err == nil
}

func showSample(name, sample string) (string, Problem) {
	format := Parse(name)
	if id, ok := builtInID(name); ok {
		format = BuiltIn(id)
	}
	if sample == textSample {
		return format.Text(sample)
	}
	return format.Number(sample, Epoch1900)
}

func deliberately(name, sample string) (string, bool) {
	for _, d := range deliberate {
		if d.format == name && d.sample == sample {
			return d.shown, true
		}
	}
	return "", false
}

func TestAgainstLibreOffice(t *testing.T) {
	if *rerun {
		askLibreOffice(t)
	}
	var equal, spaced, noted, meant int
	for _, row := range libreOfficeTable(t) {
		for i, sample := range samples {
			name, theirs := row[0], row[i+1]
			ours, problem := showSample(name, sample)
			want, isDeliberate := deliberately(name, sample)
			switch {
			case isDeliberate:
				meant++
				assert.Equal(t, want, ours, "%s in %s", sample, name)
				assert.NotEqual(t, theirs, ours, "%s in %s is no difference", sample, name)
			case ours == theirs:
				equal++
			case problem != None:
				noted++
			default:
				spaced++
				assert.Equal(t, strings.TrimRight(theirs, " "), strings.TrimRight(ours, " "), "%s in %s", sample, name)
			}
		}
	}
	t.Logf("%d equal, %d equal but for spaces at the end, %d noted, %d deliberate", equal, spaced, noted, meant)
	assert.LessOrEqual(t, noted, 302, "a format that was shown has fallen back to a note")
}

func askLibreOffice(t *testing.T) {
	table, book, dir := libreOfficeTable(t), excelize.NewFile(), t.TempDir()
	defer book.Close()
	for i, row := range table {
		cells := []any{row[0]}
		for _, sample := range samples {
			if value, err := strconv.ParseFloat(sample, 64); err == nil {
				cells = append(cells, value)
			} else {
				cells = append(cells, sample)
			}
		}
		// excelize would drop a regional ID, so the style is added by hand.
		style, err := book.NewStyle(&excelize.Style{CustomNumFmt: &row[0]})
		require.NoError(t, err)
		if id, ok := builtInID(row[0]); ok {
			book.Styles.CellXfs.Xf[style].NumFmtID = &id
		}
		line := strconv.Itoa(i + 1)
		require.NoError(t, book.SetSheetRow("Sheet1", "A"+line, &cells))
		require.NoError(t, book.SetCellStyle("Sheet1", "B"+line, string(rune('A'+len(samples)))+line, style))
	}
	require.NoError(t, book.SaveAs(filepath.Join(dir, "formats.xlsx")))
	convert := exec.CommandContext(t.Context(), "soffice", "-env:UserInstallation=file://"+dir, "--headless",
		"--convert-to", "csv:Text - txt - csv (StarCalc):44,34,76", "formats.xlsx")
	convert.Dir = dir
	output, err := convert.CombinedOutput()
	require.NoError(t, err, "%s", output)
	var rewritten bytes.Buffer
	require.NoError(t, csv.NewWriter(&rewritten).WriteAll(readCSV(t, filepath.Join(dir, "formats.csv"))))
	require.NoError(t, os.WriteFile(tablePath, rewritten.Bytes(), 0o644))
}
