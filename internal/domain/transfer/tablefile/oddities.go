package tablefile

import (
	"regexp"
	"slices"
	"strings"
)

var (
	totalsLabel = regexp.MustCompile(`(?i)^((grand|sub)[ -]?)?(total[esi]?|totaal|totalt|sum|summ[ae]|suma|somme|` +
		`gesamt(summe)?|(gesamt)?ergebnis|average|razem|celkem|итого|всего|合計|合计|总计)` +
		`($|[\s:(])|(?i) total:?$`)
	errorValue = regexp.MustCompile(`^#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|ERROR!|##+)$`)
	// escaped is how other programs guard a cell: '=1+1, ="00123" or "say \"hi\"".
	escaped = regexp.MustCompile(`^('[-=+@]|=".*"$|".*\\".*"$)`)
)

// oddities are rows that are stored as they are, but that the owner may not have meant as data.
type oddities struct {
	totals, errorValues, escapes, headers Lines
	// rows counts all the rows, and unlabelled those with none in the first column.
	rows, unlabelled int
	last             Row
}

func (o *oddities) look(r Row) {
	o.rows++
	if o.rows > 1 && !r.follows(o.last) && r.filled() > 1 && r.usualNames() == r.filled() {
		o.headers.Add(r.Line)
	}
	o.last = r
	if isBlank(r.Cells[0]) {
		o.unlabelled++
	}

	// Most rows are ruled out before a regular expression has to run.
	first := r.first()
	if o.rows > 1 && mayBeTotalsLabel(first) && totalsLabel.MatchString(first) {
		o.totals.Add(r.Line)
	}
	if slices.ContainsFunc(r.Cells, isErrorValue) {
		o.errorValues.Add(r.Line)
	}
	if slices.ContainsFunc(r.Cells, isEscaped) {
		o.escapes.Add(r.Line)
	}
}

func mayBeTotalsLabel(cell string) bool {
	return len(cell) < 40 && cell[0] >= 'A' && !strings.Contains(cell, "@")
}

func isEscaped(cell string) bool {
	return strings.IndexAny(cell[:min(len(cell), 1)], `'="`) == 0 && escaped.MatchString(cell)
}

func isErrorValue(cell string) bool {
	return strings.HasPrefix(cell, "#") && errorValue.MatchString(cell)
}

func (o *oddities) report(names []string, note noteFunc) {
	const advice = "It is imported like any other row: delete it from the file if it is not data"
	switch {
	case o.totals.Count > 0:
		note("There seems to be a totals row at %s. %s", o.totals, advice)
	case o.rows > 2 && o.unlabelled == 1 && isBlank(o.last.Cells[0]) && o.last.count(isDataLike) == o.last.filled():
		note("The last row, line %d, looks like totals: %s. %s", o.last.Line, o.last.quoted(), advice)
	}
	if o.errorValues.Count > 0 {
		note("There is a spreadsheet's error, such as #N/A, at %s. It is kept as written", o.errorValues)
	}
	if o.escapes.Count > 0 {
		note(`A value at %s looks escaped, as '=1, ="01" or \" are. It is kept as written. `+
			"If this is an export of vvv's, keep its VIDI_ columns, so that the escapes are undone", o.escapes)
	}
	if o.headers.Count > 0 {
		note("Another table may begin at %s. Its rows get the first table's names: "+
			"import it as a file of its own", o.headers)
	}
	if len(names) == 1 && (strings.ContainsAny(names[0], ",;|\t^~") || strings.Contains(names[0], "  ")) {
		note("The table has one column, named %.80q. If it should have more, check --delimiter", names[0])
	}
}
