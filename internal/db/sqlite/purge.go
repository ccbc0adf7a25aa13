package sqlite

import (
	"context"
	"database/sql"
	"fmt"
	"path/filepath"
)

// purge implements db.Engine's Purge. Deleting overwrites a row, but only a rewrite of the file
// reaches the copies in the unused space of index pages.
func (u *upkeep) purge(ctx context.Context, isServing bool) (warnings []string) {
	u.wrote.Store(true)
	err := u.locked(ctx, func(ctx context.Context, conn *sql.Conn) error {
		_, _, err := u.compact(ctx, conn, func() bool { return isServing || !u.locks.alone() })
		return err
	})
	if err != nil {
		warnings = append(warnings, fmt.Sprintf("old copies may remain in %s until you run `vvv db compact` (%v)",
			filepath.Base(u.path), err))
	}
	if err := u.tidyAfterReads(); err != nil {
		warnings = append(warnings, fmt.Sprintf("copies remain in the database's files for now (%v). "+
			"A running server clears them as soon as it can, and so does `vvv db compact`", err))
	}
	return warnings
}
