package auth

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"strings"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/grant"
)

// These are for a backup that is being restored, which must not let anybody back in.

// EndSignIns ends every sign-in, invitation and link to reset a password.
func (r *Repository) EndSignIns(ctx context.Context) error {
	return r.db.Write(ctx, func(q *generated.Queries) error {
		return errors.Join(q.DeleteSignIns(ctx), q.EndLinks(ctx))
	})
}

// KeepRemovals removes the people and access tokens that the replaced database had removed.
func (r *Repository) KeepRemovals(ctx context.Context, replaced *db.DB) error {
	removed, err := replaced.Read.Removals(ctx)
	if err != nil {
		return err
	}
	return r.db.Write(ctx, func(q *generated.Queries) error {
		for _, id := range removed {
			if err := removeHolder(ctx, q, id); err != nil {
				return err
			}
		}
		return nil
	})
}

// KeepPeople gives people the role and the password that they had in the replaced database.
func (r *Repository) KeepPeople(ctx context.Context, replaced *db.DB) error {
	current, err := NewRepository(replaced).People(ctx)
	if err != nil {
		return err
	}
	return r.db.Write(ctx, func(q *generated.Queries) error {
		for _, person := range current {
			row, err := q.PersonByID(ctx, person.ID)
			if errors.Is(err, sql.ErrNoRows) {
				continue
			}
			if err == nil {
				_, err = q.ReplacePassword(ctx, cmp.Or(person.PasswordHash, row.Password), row.ID, row.Password)
			}
			if err := cmp.Or(err, setRole(ctx, q, person.ID, person.Role)); err != nil {
				return err
			}
		}
		return nil
	})
}

// KeepKeys revokes the keys that the replaced database had revoked, and gives the others its grants.
func (r *Repository) KeepKeys(ctx context.Context, replaced *db.DB) error {
	current, err := replaced.Read.Keys(ctx)
	if err != nil {
		return err
	}
	names, err := replaced.Read.KeyNames(ctx)
	if err != nil {
		return err
	}
	return r.db.WriteCached(ctx, func(q *generated.Queries) error {
		for _, key := range current {
			if _, err := q.SetKeyGrants(ctx, key.Digest, key.Grants); err != nil {
				return err
			}
		}
		for _, key := range names {
			if key.Revoked {
				if err := keepRevoked(ctx, q, key); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

func keepRevoked(ctx context.Context, q *generated.Queries, revoked generated.KeyNamesRow) error {
	row, err := q.Key(ctx, revoked.Digest)
	if err == nil && strings.HasPrefix(row.Name, grant.FormKeyName("")) {
		return nil // an open form needs its key, so only closing the form revokes that
	}
	if err == nil {
		_, err = q.DeleteKey(ctx, row.Name)
	}
	if err != nil && !errors.Is(err, sql.ErrNoRows) {
		return err
	}
	return q.InsertRevokedKey(ctx, revoked.Digest, revoked.Name)
}
