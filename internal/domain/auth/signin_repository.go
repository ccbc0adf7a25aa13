package auth

import (
	"context"
	"time"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// CreateSignIn takes the zero Person for the owner. It is NotFound if they or their password have gone meanwhile.
func (r *Repository) CreateSignIn(
	ctx context.Context, digest, tokenTag string, expires time.Time, person interfaces.Person,
) error {
	return r.db.Write(ctx, func(q *generated.Queries) error {
		if person.ID != "" {
			now := db.Micros(time.Now())
			if err := db.Changed("person")(q.SetLastSignIn(ctx, person.ID, person.PasswordHash, now)); err != nil {
				return err
			}
		}
		return q.InsertSignIn(ctx, digest, tokenTag, db.Micros(expires), person.ID)
	})
}

// SignIn gives "" as the owner's ID.
func (r *Repository) SignIn(ctx context.Context, digest string) (personID string, expires time.Time, err error) {
	row, err := r.db.Read.SignIn(ctx, digest)
	return row.Person, db.Time(row.Expires), db.RowError(err, "sign-in")
}

// DeleteSignIn ends one.
func (r *Repository) DeleteSignIn(ctx context.Context, digest string) error {
	return r.db.Write(ctx, func(q *generated.Queries) error { return q.DeleteSignIn(ctx, digest) })
}

// PruneSignIns deletes those that have expired or were made under another token.
func (r *Repository) PruneSignIns(ctx context.Context, tokenTag string, now time.Time) error {
	return r.db.Write(ctx, func(q *generated.Queries) error { return q.PruneSignIns(ctx, tokenTag, db.Micros(now)) })
}
