package auth

import (
	"context"

	"github.com/vvv-forms/vvv/internal/db/generated"
)

// setAccess makes these the only collections of a person or an access token, inside a write transaction.
func setAccess(ctx context.Context, q *generated.Queries, holder string, collections []string) error {
	if err := q.DeleteAccessOf(ctx, holder); err != nil {
		return err
	}
	for _, collection := range collections {
		if err := q.GrantAccess(ctx, holder, collection); err != nil {
			return err
		}
	}
	return nil
}

// removeHolder deletes the person or the access token that has an ID, and notes that for a restore.
func removeHolder(ctx context.Context, q *generated.Queries, id string) error {
	for _, step := range []func(context.Context, string) error{
		q.DeleteAccessOf, q.DeleteSignInsOf, q.DeletePerson, q.DeleteAccessToken, q.InsertRemoval,
	} {
		if err := step(ctx, id); err != nil {
			return err
		}
	}
	return nil
}
