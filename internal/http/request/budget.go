package request

import (
	"context"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/lib/budget"
)

// freeMemory is what any request may hold without a claim. The cap on connections bounds
// that, and it keeps ordinary forms working however full the budget is.
const freeMemory = 32 << 10

// ErrOverBudget is for a request that finds no room in a budget, or has had to give way.
var ErrOverBudget = &apperr.Error{
	Code: apperr.Unavailable, RetryAfter: 5 * time.Second,
	Message: "server busy: too many large forms or answers are in progress. Please try again",
}

// ReserveMemory makes sure of size bytes in all, or fails after waiting for up to timeout.
func (s *State) ReserveMemory(ctx context.Context, size int64, timeout time.Duration) error {
	if size <= freeMemory {
		return nil
	}
	return reserve(ctx, &s.Memory, size, timeout)
}

// ReserveDisk is ReserveMemory for temporary files.
func (s *State) ReserveDisk(ctx context.Context, size int64, timeout time.Duration) error {
	return reserve(ctx, &s.Disk, size, timeout)
}

func reserve(ctx context.Context, claim *budget.Claim, size int64, timeout time.Duration) error {
	if !claim.Grow(ctx, size, timeout) {
		return ErrOverBudget
	}
	return nil
}

// Release gives back the request's memory and disk.
func (s *State) Release() {
	s.Body = nil
	s.Memory.Release()
	s.Disk.Release()
}
