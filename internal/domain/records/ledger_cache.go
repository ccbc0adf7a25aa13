package records

import (
	"context"

	"github.com/vvv-forms/vvv/internal/db"
)

// maxCachedLedgers bounds the memory that pushes to ever more collections could take.
const maxCachedLedgers = 1024

// ledgerCache has the ledgers as transactions of pushes left them. They hold until anything else is written.
type ledgerCache struct {
	// committed marks the last transaction that was kept, and current the one under way.
	committed, current db.Mark
	ledgers            ledgers
}

// open reads from the database only what the cache lacks.
func (c *ledgerCache) open(ctx context.Context, batch db.Batch, collections []string) (_ ledgers, err error) {
	if c.current, err = batch.Mark(ctx); err != nil {
		return nil, err
	}
	if !c.current.Follows(c.committed) || len(c.ledgers) > maxCachedLedgers {
		c.ledgers = ledgers{}
	}
	open := ledgers{}
	for _, name := range collections {
		if cached := c.ledgers[name]; cached != nil && open[name] == nil {
			open[name] = newLedger(batch, name)
			open[name].startFrom(cached.Collection, cached.newestClicks)
			open[name].notifications = cached.notifications
		}
	}
	return open, open.add(ctx, batch, collections)
}

// keep is for the ledgers that open gave, once their transaction is committed.
func (c *ledgerCache) keep(open ledgers) {
	c.committed = c.current
	for _, l := range open {
		if !l.isNew {
			c.ledgers[l.Name] = l
		}
	}
}
