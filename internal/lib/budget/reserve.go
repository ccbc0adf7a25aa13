package budget

import (
	"context"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
)

// freeMemory is what any request may hold without a claim. The cap on connections bounds
// that, and it keeps ordinary forms working however full the budget is.
const freeMemory = 32 << 10

// ErrOverBudget is for a request that finds no room in a budget, or has had to give way.
var ErrOverBudget = &apperr.Error{
	Code: apperr.Unavailable, RetryAfter: 5 * time.Second,
	Message: "server busy: too many large forms or answers are in progress. Please try again",
}

// Reserve makes sure of size bytes in all, or fails after waiting for up to timeout.
func (c *Claim) Reserve(ctx context.Context, size int64, timeout time.Duration) error {
	if !c.Grow(ctx, size, timeout) {
		return ErrOverBudget
	}
	return nil
}

// ReserveMemory is Reserve, but for the little that needs no claim.
func (c *Claim) ReserveMemory(ctx context.Context, size int64, timeout time.Duration) error {
	if size <= freeMemory {
		return nil
	}
	return c.Reserve(ctx, size, timeout)
}
