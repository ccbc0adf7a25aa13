package spam

import (
	"context"
	"crypto/sha256"
	"time"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
)

const (
	// repeatGrace lets a double click's second half pass while the first is on its way to the store, perhaps on
	// another instance. It is shorter than the time in which the store makes one record of the two.
	repeatGrace = time.Second
	// clockSkew keeps a spent challenge until it has expired for an instance whose clock is behind.
	clockSkew = 10 * time.Minute
	pruneSize = 1000
)

// ChallengeRepository remembers the spent challenges in the database, which all instances share.
type ChallengeRepository struct{ db *db.DB }

// NewChallengeRepository makes a ChallengeRepository.
func NewChallengeRepository(database *db.DB) *ChallengeRepository {
	return &ChallengeRepository{db: database}
}

// Spend reports whether the challenge was still good. For a moment, it stays so for the submission that spent it.
func (r *ChallengeRepository) Spend(ctx context.Context, nonce, submission string, expires time.Time) (bool, error) {
	repeat := digestOf(nonce + " " + submission)
	isGood := false
	err := r.db.Write(ctx, func(q *generated.Queries) error {
		inserted, err := q.SpendChallenge(ctx, digestOf(nonce), db.Micros(expires))
		if err != nil {
			return err
		}
		if inserted == 0 {
			repeats, err := q.CountSpentChallenge(ctx, repeat, db.Micros(time.Now()))
			isGood = repeats > 0
			return err
		}
		isGood = true
		_, err = q.SpendChallenge(ctx, repeat, db.Micros(time.Now().Add(repeatGrace)))
		return err
	})
	return isGood, err
}

// Prune forgets the challenges that have expired, in small transactions.
func (r *ChallengeRepository) Prune(ctx context.Context, now time.Time) error {
	before := db.Micros(now.Add(-clockSkew))
	return db.Prune(ctx, r.db,
		func() ([]string, error) { return r.db.Read.ExpiredChallenges(ctx, before) },
		func(q *generated.Queries) error { return q.DeleteExpiredChallenges(ctx, before, pruneSize) })
}

func digestOf(text string) string {
	sum := sha256.Sum256([]byte(text))
	return string(sum[:16])
}
