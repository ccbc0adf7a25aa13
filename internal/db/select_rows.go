package db

import (
	"slices"
	"strconv"
	"strings"
)

// leastSharingRows is how many make selectRows quicker than plain VALUES.
const leastSharingRows = 8

// selectRows gives the rows in SQLite's words, with one argument for each column that is the same in all of them:
//
//	SELECT ?,column1,?,column2 FROM (VALUES (?,?),(?,?)) LIMIT -1
func (e *Engine) selectRows(columns int, values []any) (string, []any) {
	var selected []string
	var varying []int
	args := make([]any, 0, len(values))
	for column := range columns {
		// VALUES needs a column, even if all the rows are equal.
		isNeeded := column == columns-1 && len(varying) == 0
		if !isNeeded && isSame(values[column:], columns) {
			selected = append(selected, "?")
			args = append(args, values[column])
			continue
		}
		varying = append(varying, column)
		selected = append(selected, "column"+strconv.Itoa(len(varying)))
	}
	for row := range slices.Chunk(values, columns) {
		for _, column := range varying {
			args = append(args, row[column])
		}
	}
	rows := e.tuples(0, len(varying), len(values)/columns)
	// That is no limit. Without it, an ON CONFLICT after it would be read as part of a join.
	return "SELECT " + strings.Join(selected, ",") + " FROM (VALUES " + rows + ") LIMIT -1", args
}

// isSame looks at every nth value.
func isSame(values []any, n int) bool {
	for i := n; i < len(values); i += n {
		if values[i] != values[0] {
			return false
		}
	}
	return true
}
