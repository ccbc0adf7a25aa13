package db

import (
	"context"
	"database/sql"
)

// Mark places a write transaction among all the others. Nothing follows the zero Mark.
type Mark struct {
	// own counts the writes of this DB. foreign changes with those of any other.
	own, foreign int64
}

// Mark gives that of the batch's transaction.
func (b Batch) Mark(ctx context.Context) (Mark, error) {
	own := b.db.writes.Load()
	foreign, err := b.db.engine.ForeignWrites(b.conn.within(ctx), b.conn.DBTX.(*sql.Conn), own)
	return Mark{own: own, foreign: foreign}, err
}

// Follows reports that no process has written between the two transactions. So what the earlier one left, if it
// was committed, need not be read again.
func (m Mark) Follows(earlier Mark) bool {
	return earlier.own > 0 && m.own == earlier.own+1 && m.foreign == earlier.foreign
}
