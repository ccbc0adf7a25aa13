package xlsx

import (
	"fmt"
	"slices"

	"github.com/vvv-forms/vvv/internal/domain/transfer/tablefile/numfmt"
)

// Each note has a %s for its first place, and how many more there are.
const (
	uncalculated = "Cell %s: a formula has no saved result, and is read as empty. " +
		"To calculate it, open the workbook in a spreadsheet program and save it"
	placeholder = "Cell %s: a formula's saved result is 0, and it may never have been calculated. " +
		"To be sure, recalculate the workbook in a spreadsheet program and save it"
	errorValue   = "Cell %s: an error, such as #N/A, is read as that text"
	link         = "Cell %s: a link is read as the text that it shows, without its target"
	hiddenRow    = "Row %s: hidden or filtered out, but read like any other"
	hiddenColumn = "Column %s: hidden, but read like any other"
	totalsRow    = "Row %s: a table's totals are left out"
	mergedDown   = "Cells %s: merged, so the value is repeated in each row that has other values"
	mergedAcross = "Cells %s: merged across columns, and the value is read in the first column only"
)

// formatNotes have a second verb, for the format.
var formatNotes = map[numfmt.Problem]string{
	numfmt.Unsupported: "Cell %s: vvv cannot show %s, so the plain value is read",
	numfmt.Hidden:      "Cell %s: %s hides the value, so the plain value is read",
	numfmt.SignLost:    "Cell %s: %s shows a negative number with no sign, so the plain value is read",
	numfmt.OutOfRange:  "Cell %s: the value is outside the dates and times of %s, so the plain value is read",
	numfmt.EarlyDate:   "Cell %s: %s makes the value a date before March 1900, on which spreadsheets differ by a day",
}

// maxNamedFormats keeps a sheet with many formats from crowding out other notes.
const maxNamedFormats = 6

// notes gathers a sheet's surprises, so that each kind is told once.
type notes struct {
	list         []note
	namedFormats int
}

type note struct {
	sentence, format string
	place            string
	others           int
}

func (n *notes) add(sentence, place string) {
	n.count(note{sentence: sentence, place: place})
}

func (n *notes) addFormat(problem numfmt.Problem, code, place string) {
	added := note{sentence: formatNotes[problem], format: fmt.Sprintf("the format %#.60q", code), place: place}
	if n.index(added) < 0 {
		if n.namedFormats < maxNamedFormats {
			n.namedFormats++
		} else {
			added.format = "another format"
		}
	}
	n.count(added)
}

func (n *notes) index(of note) int {
	return slices.IndexFunc(n.list, func(old note) bool {
		return old.sentence == of.sentence && old.format == of.format
	})
}

func (n *notes) count(added note) {
	if at := n.index(added); at >= 0 {
		n.list[at].others++
	} else {
		n.list = append(n.list, added)
	}
}

func (n *notes) report(tell func(string)) {
	for _, note := range n.list {
		place := note.place
		if note.others > 0 {
			place += fmt.Sprintf(" (and %d more)", note.others)
		}
		if note.format == "" {
			tell(fmt.Sprintf(note.sentence, place))
		} else {
			tell(fmt.Sprintf(note.sentence, place, note.format))
		}
	}
}
