package auth

import (
	"context"
	"errors"
	"slices"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/grant"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// These are the facts that db.Removals has of access. That of a person or an access token as a whole is their ID.

func adminFact(id string) string { return "admin " + id }

func writeFact(id string) string { return "write " + id }

func passwordFact(p interfaces.Person) string { return "password " + grant.Digest(p.ID+p.PasswordHash) }

func grantsFact(digest, grants string) string { return "grants " + grant.Digest(digest+grants) }

func roleFacts(id string, role interfaces.Role) (facts []string) {
	if role.Admin {
		facts = append(facts, adminFact(id))
	}
	if !role.ReadOnly {
		facts = append(facts, writeFact(id))
	}
	for _, collection := range role.Collections {
		facts = append(facts, db.AccessFact(id, collection))
	}
	return facts
}

// EndSignIns ends every sign-in, invitation and link to reset a password.
func (r *Repository) EndSignIns(ctx context.Context) error {
	return r.db.Write(ctx, func(q *generated.Queries) error {
		return errors.Join(q.DeleteSignIns(ctx), q.EndLinks(ctx))
	})
}

// KeepRemovals takes from a backup that is being restored the access that the replaced database had taken away.
func (r *Repository) KeepRemovals(ctx context.Context, replaced *db.DB, removed db.Removals) error {
	later := NewRepository(replaced)
	return errors.Join(
		r.keepPeopleOut(ctx, later, removed), r.keepTokensOut(ctx, removed), r.keepKeysOut(ctx, later, removed))
}

func (r *Repository) keepPeopleOut(ctx context.Context, later *Repository, removed db.Removals) error {
	people, err := r.People(ctx)
	for _, person := range people {
		// If they are not there, they get nothing in place of what they lost.
		now, absent := later.PersonByID(ctx, person.ID)
		if absent != nil {
			now = interfaces.Person{Role: interfaces.Role{ReadOnly: true}}
		}
		err = errors.Join(err, r.db.Write(ctx, func(q *generated.Queries) error {
			if removed[person.ID] {
				return removeHolder(ctx, q, person.ID)
			}
			if removed[passwordFact(person)] {
				if err := replacePassword(ctx, q, person, now.PasswordHash); err != nil {
					return err
				}
			}
			return setRole(ctx, q, person, remainingRole(person, now.Role, removed))
		}))
	}
	return err
}

// remainingRole is never more than the person had in the backup.
func remainingRole(person interfaces.Person, now interfaces.Role, removed db.Removals) interfaces.Role {
	if person.Admin && removed[adminFact(person.ID)] {
		return now
	}
	role := person.Role
	role.ReadOnly = role.ReadOnly || !role.Admin && removed[writeFact(person.ID)]
	role.Collections = slices.DeleteFunc(slices.Clone(role.Collections), func(name string) bool {
		return removed[db.AccessFact(person.ID, name)] && !now.Has(name)
	})
	return role
}

func (r *Repository) keepTokensOut(ctx context.Context, removed db.Removals) error {
	rows, err := r.db.Read.AccessTokens(ctx)
	for _, row := range rows {
		err = errors.Join(err, r.db.Write(ctx, func(q *generated.Queries) error {
			if removed[row.ID] {
				return removeHolder(ctx, q, row.ID)
			}
			collections, err := q.CollectionsOf(ctx, row.ID)
			if err != nil {
				return err
			}
			isLost := func(name string) bool { return removed[db.AccessFact(row.ID, name)] }
			return setAccess(ctx, q, row.ID, slices.DeleteFunc(collections, isLost))
		}))
	}
	return err
}

// keepKeysOut leaves the keys of forms, since an open form needs one. Only closing the form revokes that.
func (r *Repository) keepKeysOut(ctx context.Context, later *Repository, removed db.Removals) error {
	names, err := later.db.Read.KeyNames(ctx)
	if err != nil {
		return err
	}
	revoked := slices.DeleteFunc(names, func(key generated.KeyNamesRow) bool { return !key.Revoked })
	rows, err := r.db.Read.KeysOutside(ctx, grant.FormKeyName(""), grant.FormKeyName("~"))
	for _, row := range rows {
		isThis := func(key generated.KeyNamesRow) bool { return key.Digest == row.Digest }
		if !slices.ContainsFunc(revoked, isThis) && !removed[grantsFact(row.Digest, row.Grants)] {
			continue
		}
		now, absent := later.db.Read.Key(ctx, row.Digest)
		if absent != nil {
			err = errors.Join(err, r.DeleteKey(ctx, row.Name))
			continue
		}
		err = errors.Join(err, r.db.WriteCached(ctx, func(q *generated.Queries) error {
			return setGrants(ctx, q, row, now.Grants)
		}))
	}
	return errors.Join(err, r.db.Write(ctx, func(q *generated.Queries) error {
		for _, key := range revoked {
			if err := q.InsertRevokedKey(ctx, key.Digest, key.Name); err != nil {
				return err
			}
		}
		return nil
	}))
}
