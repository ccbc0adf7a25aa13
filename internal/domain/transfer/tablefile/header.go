package tablefile

import (
	"fmt"
	"slices"
	"strings"
)

// maxTitleRows is the most rows that are skipped on a guess. The note quotes each.
const maxTitleRows = 12

// findHeader gives the place of the header among the first rows that are not blank.
// Where a wrong guess could lose a row of data, it asks instead.
func (f *File) findHeader(sample []Row) (int, error) {
	if f.options.HeaderRow > 0 {
		if sample[0].Line != f.options.HeaderRow {
			return 0, invalid("--header-row %d is blank, or inside another row", f.options.HeaderRow)
		}
		return 0, nil
	}
	if f.isExport(sample[0]) {
		return 0, nil
	}
	width := tableWidth(sample)
	at := firstFullRow(sample, width)
	if at > 0 && !isUnderTitle(sample, at) {
		if !namesFirstColumns(sample) {
			return 0, doubtfulTitle(sample, at)
		}
		at = 0
	}
	header, below := sample[at], sample[at+1:]
	if header.isData() {
		return 0, looksLikeData(header)
	}
	if rival, found := rivalHeader(header, below, width); found {
		return 0, eitherHeader(header, rival)
	}
	f.noteHeader(sample[:at], header, below)
	return at, nil
}

func looksLikeData(r Row) error {
	return invalid("line %d looks like data, not a header: "+
		"add a row of names, or give --header-row (and --delimiter, for one column)", r.Line)
}

func eitherHeader(a, b Row) error {
	return invalid("the header may be line %d (%s) or line %d (%s): say which with --header-row",
		a.Line, a.quoted(), b.Line, b.quoted())
}

func doubtfulTitle(sample []Row, at int) error {
	if len(sample[0].Cells) == 1 && (sample[at].hasData() || sample[at].filled() == 1 || isSpacedList(sample)) {
		return invalid("line %d may be a title, or the header of one column: "+
			"give --header-row, or another --delimiter", sample[0].Line)
	}
	return eitherHeader(sample[0], sample[at])
}

// tableWidth is the greatest width that two rows have or, failing that, one.
func tableWidth(sample []Row) int {
	seen := map[int]bool{}
	shared, widest := 0, 0
	for _, r := range sample {
		width := r.Width()
		if seen[width] {
			shared = max(shared, width)
		}
		seen[width] = true
		widest = max(widest, width)
	}
	if shared > 1 {
		return shared
	}
	return widest
}

// firstFullRow passes over what is shaped like a title: one cell, or notes that are set apart or much narrower.
func firstFullRow(sample []Row, width int) int {
	at := 0
	for ; width > 1 && at < len(sample)-2; at++ {
		r, next := sample[at], sample[at+1]
		nearlyFull := next.follows(r) && 2*r.Width() > width
		headsData := next.hasData() && next.Width() == width
		if r.filled() > 1 && (r.Width() >= width || nearlyFull || headsData) {
			break
		}
	}
	return at
}

// isUnderTitle weighs whether sample[at] is a header under a title, or a row of data with a remark beside it.
func isUnderTitle(sample []Row, at int) bool {
	above, header, below := sample[:at], sample[at], sample[at+1:]
	hasSeveralValues := func(r Row) bool { return r.filled() > 1 }
	if len(above) > maxTitleRows || header.isData() || isDataLike(header.Cells[0]) ||
		!slices.ContainsFunc(below, hasSeveralValues) ||
		slices.ContainsFunc(above, func(r Row) bool { return r.filled() > 1 && r.usualNames() == r.filled() }) ||
		isSpacedList(sample) && !isUsualName(header.Cells[0]) {
		return false
	}
	setApart := !header.follows(above[at-1])
	// The first column counts twice: in a list with remarks, it would hold one more entry of the list.
	firstIsName := isUsualName(header.Cells[0]) || headsDataColumn(header, below, 0)
	narrowBelow := slices.ContainsFunc(below, func(r Row) bool { return r.Width() <= above[0].Width() })
	isComment := !slices.ContainsFunc(above, func(r Row) bool { return !strings.HasPrefix(r.first(), "# ") })
	mayBeList := !setApart && !isComment && (len(above) > 1 || narrowBelow)
	if mayBeList && !firstIsName && !header.hasUsualNames() {
		return false
	}
	signsFor := countTrue(
		firstIsName,
		firstIsName,
		slices.ContainsFunc(header.Cells[1:], isUsualName),
		dataColumns(header, below) > 0,
		header.filled() > 2,
		setApart,
		above[0].isTitleLike(),
		isComment,
	)
	signsAgainst := countTrue(
		len(above) > 1 && !isComment,
		len(above) > 1 && !setApart,
		isUsualName(above[0].first()),
		slices.ContainsFunc(above, func(r Row) bool { return isDataLike(r.first()) }),
		narrowBelow,
	)
	return signsFor > signsAgainst
}

func countTrue(conditions ...bool) int {
	n := 0
	for _, holds := range conditions {
		if holds {
			n++
		}
	}
	return n
}

// namesFirstColumns reports whether the first row is plainly a header, although it leaves columns unnamed.
func namesFirstColumns(sample []Row) bool {
	first, next := sample[0], sample[1]
	if !next.follows(first) || slices.ContainsFunc(sample[1:], Row.hasUsualNames) {
		return false
	}
	return first.usualNames() == first.filled() || isBlank(first.Cells[0]) && isDataLike(next.Cells[0])
}

// isSpacedList finds one column of values such as "Lee, Ann", which their commas have split.
func isSpacedList(sample []Row) bool {
	return len(sample[0].Cells) == 1 && !slices.ContainsFunc(sample[1:], func(r Row) bool {
		return len(r.Cells) != 2 || !strings.HasPrefix(r.Cells[1], " ")
	})
}

// rivalHeader finds a row below that may be the real header, under a title as wide as the table.
func rivalHeader(header Row, below []Row, width int) (Row, bool) {
	previous := header
	allLabels := header.isLabel()
	for _, r := range below[:min(len(below), maxTitleRows)] {
		if r.isLabel() {
			previous = r
			continue
		}
		setApart := !r.follows(previous)
		standsOut := setApart || allLabels || previous.Line == header.Line
		if !r.hasData() && r.filled() > 1 && r.filled() >= header.filled() && standsOut {
			betterNames := r.hasUsualNames() && r.usualNames() > header.usualNames()
			if betterNames || allLabels && (setApart || r.filled() > header.filled()) {
				return r, true
			}
		}
		previous = r
		allLabels = false
	}
	doubtful := header.filled() < width || header.hasData() || slices.ContainsFunc(header.Cells, isDatedPhrase)
	if doubtful && len(below) > 1 && below[0].filled() >= width && onlyFirstIsWords(below) &&
		header.usualNames() <= below[0].usualNames() {
		return below[0], true
	}
	return Row{}, false
}

func onlyFirstIsWords(rows []Row) bool {
	return !rows[0].hasData() && !slices.ContainsFunc(rows[1:], func(r Row) bool { return !r.hasData() })
}

func (f *File) noteHeader(above []Row, header Row, below []Row) {
	if len(above) > 0 {
		var skipped []string
		for _, r := range above {
			skipped = append(skipped, fmt.Sprintf("line %d, %s", r.Line, r.quoted()))
		}
		f.note("The header is line %d. If not, give --header-row. Skipped above it: %s",
			header.Line, strings.Join(skipped, "; "))
	}
	if header.hasData() && !header.hasUsualNames() {
		f.note("Line %d is taken for the header: %s. If it is data, add a row of names above it",
			header.Line, header.quoted())
	}
	if len(below) < 2 || below[0].hasData() {
		return
	}
	next := below[0]
	switch {
	case !next.follows(header) && below[1].follows(next) && header.usualNames() < header.filled():
		f.note("Line %d is taken for the header: %s. If it is a title, give --header-row %d",
			header.Line, header.quoted(), next.Line)
	case len(below) > 2 && dataColumns(next, below[1:]) > 0:
		f.note("Line %d has words where the rows below have numbers, and may be part of the header: %s. "+
			"It is imported like any other row", next.Line, next.quoted())
	}
}
