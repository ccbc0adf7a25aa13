package records

import (
	"context"
	"time"

	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/calendar"
)

// What the overview shows.
const (
	overviewDays   = 30
	overviewNewest = 8
)

// Overview implements interfaces.Inbox.
func (s *Inbox) Overview(ctx context.Context, zone *time.Location) (o interfaces.Overview, err error) {
	if o.Collections, err = s.repo.Collections(ctx); err != nil {
		return o, err
	}
	now := time.Now().In(zone)
	for ago := overviewDays - 1; ago >= 0; ago-- {
		d := interfaces.Day{Start: calendar.StartOfDay(now, -ago, zone)}
		if d.Records, err = s.repo.CountPushed(ctx, d.Start, calendar.StartOfDay(now, 1-ago, zone)); err != nil {
			return o, err
		}
		o.Days = append(o.Days, d)
	}
	o.Newest, err = s.repo.Newest(ctx, overviewNewest)
	return o, err
}
