package interfaces

import (
	"context"
	"time"
)

// Backoff is a receiver's state from its first failure to its next success.
type Backoff struct {
	// Receiver is a notification's ID, or stands for the mail server.
	Receiver string
	// Failures counts the failed rounds.
	Failures int64
	// NextTry is that of the next probe or, while Paused, of the mail to the owner.
	NextTry      time.Time
	ClaimedUntil time.Time
	// Delivery failed last, and Reason is its error. So erasing a delivery erases the reason too.
	Delivery, Reason string
	Paused           bool
	// Told says that the owner has been mailed about the pause.
	Told bool
}

// Claim asks for one notification's due deliveries. They are free again at Until, in case the worker dies.
type Claim struct {
	Notification string
	Now, Until   time.Time
	Limit        int
	// ProbeMail makes all other mail wait for this round, as if the mail server had rested.
	ProbeMail bool
}

// Round is the deliveries that one worker tries at once.
type Round struct {
	// Settle stores the State, NextTry and LastError of these.
	Deliveries []Delivery
	// Probed has the backoffs that this round puts to the test. A success ends them.
	Probed []Backoff
	// NewBackoff is the one that its failures call for, if it has a Receiver.
	NewBackoff Backoff
}

// NotifyRepository stores notifications, and the queue that saving a record fills.
type NotifyRepository interface {
	Add(ctx context.Context, notifications []Notification) error
	Undelivered(ctx context.Context, id string) (int64, error)
	Notifications(ctx context.Context) ([]Notification, error)
	Delete(ctx context.Context, id string) error
	// Update stores a notification's Target and NotifySettings.
	Update(ctx context.Context, n Notification) error
	// SetEmails deletes a collection's mail notifications to other targets than these, and adds the missing ones.
	SetEmails(ctx context.Context, collection string, emails []Notification) error
	// Put stores notifications in the place of any that have their IDs.
	Put(ctx context.Context, notifications []Notification) error
	// DeleteIfIdle deletes a notification unless it has something yet to deliver.
	DeleteIfIdle(ctx context.Context, id string) error
	// Due lists the notifications that have a delivery due.
	Due(ctx context.Context, now time.Time) ([]Notification, error)
	// Claim takes due deliveries for one worker: none during a backoff, and one after it.
	Claim(ctx context.Context, claim Claim) (Round, error)
	// Renew makes a round's claims last longer.
	Renew(ctx context.Context, round Round, until time.Time) error
	// Settle stores how a round went, and ends its claims.
	Settle(ctx context.Context, round Round) error
	// Backoffs gives each by its receiver.
	Backoffs(ctx context.Context) (map[string]Backoff, error)
	// EndBackoffs makes all that waited for these receivers due now.
	EndBackoffs(ctx context.Context, receivers []string, now time.Time) error
	// ClaimPauseAlert lets one caller tell the owner of a pause. Another may at until, unless it finishes.
	ClaimPauseAlert(ctx context.Context, id string, now, until time.Time) (bool, error)
	FinishPauseAlert(ctx context.Context, id string) error
	// Rotate keeps the key that it replaces as the OldSigningKey.
	Rotate(ctx context.Context, id string, key []byte, oldKeyExpires time.Time) error
	// Deliveries leaves out Fields, and all of each Notification but its ID.
	Deliveries(ctx context.Context, state DeliveryState, limit int) ([]Delivery, error)
	Failing(ctx context.Context) (int64, error)
	Retry(ctx context.Context, id string, now time.Time) error
	Prune(ctx context.Context, state DeliveryState, before time.Time) error
}
