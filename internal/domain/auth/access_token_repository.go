package auth

import (
	"context"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

var _ interfaces.TokenRepository = (*Repository)(nil)

// CreateToken implements interfaces.TokenRepository.
func (r *Repository) CreateToken(ctx context.Context, token interfaces.StoredToken) error {
	return r.db.Write(ctx, func(q *generated.Queries) error {
		made, err := q.InsertAccessToken(ctx, generated.InsertAccessTokenParams{
			Name: token.Name, ID: token.ID, Digest: token.Digest, CanWrite: token.Write, CanDeploy: token.Deploy,
			Expires: db.Micros(token.Expires), Created: db.Micros(token.Created),
		})
		if err != nil {
			return err
		}
		if made == 0 {
			return apperr.Errorf(apperr.Conflict, "there is already a token named %q", token.Name)
		}
		return setAccess(ctx, q, token.ID, token.Collections)
	})
}

// TokenByName implements interfaces.TokenRepository.
func (r *Repository) TokenByName(ctx context.Context, name string) (interfaces.StoredToken, error) {
	row, err := r.db.Read.AccessTokenByName(ctx, name)
	if err != nil {
		return interfaces.StoredToken{}, db.RowError(err, "token")
	}
	return r.tokenOf(ctx, row)
}

// TokenByDigest implements interfaces.TokenRepository.
func (r *Repository) TokenByDigest(ctx context.Context, digest string) (interfaces.StoredToken, error) {
	row, err := r.db.Read.AccessTokenByDigest(ctx, digest)
	if err != nil {
		return interfaces.StoredToken{}, db.RowError(err, "token")
	}
	return r.tokenOf(ctx, row)
}

// Tokens implements interfaces.TokenRepository.
func (r *Repository) Tokens(ctx context.Context) ([]interfaces.AccessToken, error) {
	rows, err := r.db.Read.AccessTokens(ctx)
	if err != nil {
		return nil, db.ReadError(err)
	}
	tokens := make([]interfaces.AccessToken, len(rows))
	for i, row := range rows {
		token, err := r.tokenOf(ctx, row)
		if err != nil {
			return nil, err
		}
		tokens[i] = token.AccessToken
	}
	return tokens, nil
}

func (r *Repository) tokenOf(ctx context.Context, row generated.AccessToken) (interfaces.StoredToken, error) {
	collections, err := r.db.Read.CollectionsOf(ctx, row.ID)
	token := interfaces.AccessToken{
		Name: row.Name, Collections: collections, Write: row.CanWrite, Deploy: row.CanDeploy,
		Expires: db.Time(row.Expires), Created: db.Time(row.Created),
	}
	return interfaces.StoredToken{AccessToken: token, ID: row.ID, Digest: row.Digest}, db.ReadError(err)
}

// DeleteToken implements interfaces.TokenRepository.
func (r *Repository) DeleteToken(ctx context.Context, name string) error {
	return r.db.Write(ctx, func(q *generated.Queries) error {
		row, err := q.AccessTokenByName(ctx, name)
		if err != nil {
			return db.RowError(err, "token")
		}
		return removeHolder(ctx, q, row.ID)
	})
}
