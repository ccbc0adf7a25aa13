package db

import "context"

// Mark places a write transaction among all the others. The zero Mark is that of an engine that cannot tell.
type Mark struct {
	// own counts the writes of this DB. foreign changes with those of any other.
	own, foreign int64
}

// Mark gives that of the batch's transaction.
func (b Batch) Mark(ctx context.Context) (Mark, error) {
	if b.db.engine.ForeignWrites == "" {
		return Mark{}, nil
	}
	mark := Mark{own: b.db.writes.Load()}
	err := b.conn.QueryRowContext(ctx, b.db.engine.ForeignWrites).Scan(&mark.foreign)
	return mark, err
}

// Follows reports that no process has written between the two transactions. So what the earlier one left, if it
// was committed, need not be read again.
func (m Mark) Follows(earlier Mark) bool {
	return earlier.own > 0 && m.own == earlier.own+1 && m.foreign == earlier.foreign
}
