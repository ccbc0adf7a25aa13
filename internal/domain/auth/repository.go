package auth

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/grant"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// Repository keeps keys and sign-ins in the database.
type Repository struct {
	db *db.DB
	// keys go by their digests.
	keys *db.Cache[interfaces.Key]
}

var (
	_ interfaces.KeyRepository = (*Repository)(nil)
)

// NewRepository makes a Repository.
func NewRepository(database *db.DB) *Repository {
	r := &Repository{db: database}
	r.keys = db.NewCache(database, r.loadKey)
	return r
}

func usageOf(row generated.FormKey) interfaces.Usage {
	return interfaces.Usage{
		Day: row.Day, Uses: row.Uses, FileBytes: row.FileBytes,
		LastUsed: db.Time(row.LastUsed),
	}
}

func keyOf(row generated.FormKey) (interfaces.Key, error) {
	key := interfaces.Key{Name: row.Name, Value: row.Value, Created: db.Time(row.Created), Usage: usageOf(row)}
	err := json.Unmarshal([]byte(row.Grants), &key.Grants)
	return key, err
}

// CreateKey implements interfaces.KeyRepository.
func (r *Repository) CreateKey(ctx context.Context, key interfaces.Key) error {
	grants, err := json.Marshal(key.Grants)
	if err != nil {
		return err
	}
	return r.db.WriteCached(ctx, func(q *generated.Queries) error {
		made, err := q.InsertKey(ctx, generated.InsertKeyParams{
			Name: key.Name, Digest: grant.Digest(key.Value), Value: key.Value,
			Grants: string(grants), Created: db.Micros(key.Created),
		})
		if err != nil {
			return err
		}
		if made == 0 {
			return apperr.Errorf(apperr.Conflict, "there is already a key named %q, or one with that value", key.Name)
		}
		return q.ForgetRevokedKey(ctx, grant.Digest(key.Value))
	})
}

// Key implements interfaces.KeyRepository.
func (r *Repository) Key(ctx context.Context, value string) (interfaces.Key, error) {
	return r.keys.Get(ctx, grant.Digest(value))
}

func (r *Repository) loadKey(ctx context.Context, digest string) (interfaces.Key, error) {
	row, err := r.db.Read.Key(ctx, digest)
	if err != nil {
		return interfaces.Key{}, db.RowError(err, "key")
	}
	return keyOf(row)
}

// Keys implements interfaces.KeyRepository.
func (r *Repository) Keys(ctx context.Context) ([]interfaces.Key, error) {
	rows, err := r.db.Read.Keys(ctx)
	if err != nil {
		return nil, db.ReadError(err)
	}
	keys := make([]interfaces.Key, len(rows))
	for i, row := range rows {
		if keys[i], err = keyOf(row); err != nil {
			return keys, db.ReadError(err)
		}
	}
	return keys, nil
}

// SetGrants implements interfaces.KeyRepository.
func (r *Repository) SetGrants(ctx context.Context, value string, grants grant.Grants) error {
	encoded, err := json.Marshal(grants)
	if err != nil {
		return err
	}
	return r.db.WriteCached(ctx, func(q *generated.Queries) error {
		row, err := q.Key(ctx, grant.Digest(value))
		if err != nil {
			return db.RowError(err, "key")
		}
		return setGrants(ctx, q, row, string(encoded))
	})
}

func setGrants(ctx context.Context, q *generated.Queries, row generated.FormKey, grants string) error {
	before, after := grantsFact(row.Digest, row.Grants), grantsFact(row.Digest, grants)
	if err := db.NoteRemovals(ctx, q, []string{before}, []string{after}); err != nil {
		return err
	}
	return q.SetKeyGrants(ctx, row.Digest, grants)
}

// DeleteKey implements interfaces.KeyRepository.
func (r *Repository) DeleteKey(ctx context.Context, name string) error {
	return r.db.WriteCached(ctx, func(q *generated.Queries) error {
		if err := q.RememberRevokedKey(ctx, name); err != nil {
			return err
		}
		return db.Changed("key")(q.DeleteKey(ctx, name))
	})
}

// AddUsage implements interfaces.KeyRepository.
func (r *Repository) AddUsage(ctx context.Context, usage map[string]interfaces.Usage) error {
	return r.db.WriteCached(ctx, func(q *generated.Queries) error {
		for value, more := range usage {
			row, err := q.Key(ctx, grant.Digest(value))
			if errors.Is(err, sql.ErrNoRows) {
				continue // revoked meanwhile
			}
			if err != nil {
				return err
			}
			u := addUsage(usageOf(row), more)
			if err := q.SetKeyUsage(ctx, generated.SetKeyUsageParams{
				Digest: row.Digest, Day: u.Day, Uses: u.Uses, FileBytes: u.FileBytes,
				LastUsed: db.Micros(u.LastUsed),
			}); err != nil {
				return err
			}
		}
		return nil
	})
}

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

// UseSignIn deletes one, and is NotFound for all but the first who do.
func (r *Repository) UseSignIn(ctx context.Context, digest string) error {
	return r.db.Write(ctx, func(q *generated.Queries) error {
		if _, err := q.SignIn(ctx, digest); err != nil {
			return db.RowError(err, "sign-in")
		}
		return q.DeleteSignIn(ctx, digest)
	})
}

// PruneSignIns deletes those that have expired or were made under another token.
func (r *Repository) PruneSignIns(ctx context.Context, tokenTag string, now time.Time) error {
	return r.db.Write(ctx, func(q *generated.Queries) error { return q.PruneSignIns(ctx, tokenTag, db.Micros(now)) })
}
