package transfer

import (
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/vvv-forms/vvv/internal/domain/transfer/tablefile"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// The columns that an export adds. No record has a field so named: they are control fields.
const (
	fileColumn        = "VIDI_FILE"
	pushesColumn      = "VIDI_PUSHES"
	firstPushedColumn = "VIDI_FIRST_PUSHED"
	lastPushedColumn  = "VIDI_LAST_PUSHED"
	// approvedColumn says yes or no.
	approvedColumn = "VIDI_APPROVED"
	// editedColumn has the hash of an edited record's data, by which an import sees a later edit.
	editedColumn = "VIDI_EDITED"
	// emptyColumn has the numbers of a row's blank cells that are empty fields. The other blank cells are no fields.
	emptyColumn = "VIDI_EMPTY"
	// moreColumn has, as a JSON object, a row's fields that got no column.
	moreColumn = "VIDI_MORE_FIELDS"
	// continuedColumn has more of the text in the column to its left.
	continuedColumn = "VIDI_CONTINUED"
)

// addedColumns follow the fields, in this order. The last four are there only if they are needed.
var addedColumns = []string{
	fileColumn, pushesColumn, firstPushedColumn, lastPushedColumn,
	approvedColumn, editedColumn, emptyColumn, moreColumn,
}

var yesOrNo = map[bool]string{true: "yes", false: "no"}

// writeTable reads the records more than once: for their columns, and then for their rows.
func writeTable(out io.Writer, request interfaces.Export, isModerated bool, all records) error {
	l, err := planLayout(all, request.Format, isModerated)
	if err != nil {
		return err
	}
	if request.Note != nil {
		for _, note := range l.notes() {
			request.Note(note)
		}
	}
	table := func(yield func([]string, error) bool) {
		if !yield(l.header, nil) {
			return
		}
		cells := make([]string, len(l.header))
		for r, err := range all {
			l.fill(cells, r)
			if !yield(cells, err) {
				return
			}
		}
	}
	if request.Format == interfaces.XLSX {
		return tablefile.WriteXLSX(out, table)
	}
	return tablefile.WriteCSV(out, table)
}

// fill makes cells the row of a record.
func (l *layout) fill(cells []string, r interfaces.Record) {
	clear(cells)
	put := func(at slot, text string) {
		if place, ok := l.places[at]; ok {
			copy(cells[place.cell:], l.split(text))
		}
	}
	fields, more := l.divide(r.Fields)
	var empty []string
	for _, g := range fields.Groups() {
		for repeat, value := range g.Values {
			at := slot{name: g.Name, repeat: repeat}
			put(at, value)
			if value == "" {
				empty = append(empty, strconv.Itoa(l.places[at].number))
			}
		}
	}
	put(slot{name: fileColumn}, r.ID.String())
	put(slot{name: pushesColumn}, strconv.FormatInt(r.Pushes, 10))
	put(slot{name: firstPushedColumn}, r.FirstPushed.Format(time.RFC3339))
	put(slot{name: lastPushedColumn}, r.LastPushed.Format(time.RFC3339))
	put(slot{name: approvedColumn}, yesOrNo[!r.Unapproved])
	if r.Edited {
		put(slot{name: editedColumn}, r.Fields.ID().String())
	}
	put(slot{name: emptyColumn}, strings.Join(empty, " "))
	if len(more) > 0 {
		put(slot{name: moreColumn}, string(more.AppendJSON(nil, "")))
	}
}
