package transfer

import (
	"regexp"
	"slices"

	"github.com/vvv-forms/vvv/internal/interfaces"
)

// addedColumns end an exported table. No record has a field so named: they are control fields.
var addedColumns = []string{"VIDI_FILE", "VIDI_PUSHES", "VIDI_FIRST_PUSHED", "VIDI_LAST_PUSHED"}

// formula is text that a spreadsheet would run, or such text already behind apostrophes.
var formula = regexp.MustCompile(`^'*([\t\r\n]|[\s\p{Z}\x00]*[-=+@＝＋－＠])`)

func escapeFormula(cell string) string {
	if formula.MatchString(cell) {
		return "'" + cell
	}
	return cell
}

func isOurs(header []string) bool {
	return slices.Contains(header, addedColumns[0]) && slices.Contains(header, addedColumns[1])
}

// ownExport undoes what exporting a table did.
type ownExport struct {
	nameAt  int
	escaped bool
	// kept is the choice of empty cells that fitted the last row.
	kept int
}

func (e *ownExport) unescape(cell string) string {
	if e.escaped && cell != "" && cell[0] == '\'' && formula.MatchString(cell[1:]) {
		return cell[1:]
	}
	return cell
}

// maxChoices bounds the search for which empty cells were fields.
const maxChoices = 1 << 8

// restore gives the record that was exported. A table cannot tell an empty
// field from an absent one, but the record's name can. An edited row keeps all its cells.
func (e *ownExport) restore(fields interfaces.Fields, name string) interfaces.Fields {
	empties := 0
	for i := range fields {
		if fields[i].Value = e.unescape(fields[i].Value); fields[i].Value == "" {
			empties++
		}
	}
	id, err := interfaces.ParseRecordID(name)
	if err != nil || empties == 0 || fields.ID() == id {
		return fields
	}
	choices := min(1<<min(empties, 30), maxChoices)
	for try := range choices {
		kept, n := (e.kept+try)%choices, -1
		some := slices.DeleteFunc(slices.Clone(fields), func(f interfaces.Field) bool {
			if f.Value == "" {
				n++
			}
			return f.Value == "" && kept>>n&1 == 0
		})
		if some.ID() == id && len(some) > 0 {
			e.kept = kept
			return some
		}
	}
	return fields
}
