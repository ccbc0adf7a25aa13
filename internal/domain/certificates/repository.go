package certificates

import (
	"context"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/sha256"

	"golang.org/x/crypto/acme/autocert"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
)

// Repository keeps the certificates where all instances find them.
type Repository struct{ DB *db.DB }

// certificateCache is an autocert.Cache in the database. It encrypts with the owner's
// token, so that whoever holds only a backup cannot pose as the site.
type certificateCache struct {
	db *db.DB
	// authority is part of each name, so that a test authority's certificates are not served for the real one.
	authority string
	cipher    cipher.AEAD
}

func (r Repository) certificateCache(authority, token string) (certificateCache, error) {
	key, err := hkdf.Key(sha256.New, []byte(token), nil, "vvv certificates", 32)
	if err != nil {
		return certificateCache{}, err
	}
	block, err := aes.NewCipher(key)
	if err != nil {
		return certificateCache{}, err
	}
	gcm, err := cipher.NewGCMWithRandomNonce(block)
	return certificateCache{db: r.DB, authority: authority, cipher: gcm}, err
}

func (c certificateCache) Get(ctx context.Context, name string) ([]byte, error) {
	rows, err := c.db.Read.Certificate(ctx, c.authority+" "+name)
	if err != nil {
		return nil, db.ReadError(err)
	}
	if len(rows) == 0 {
		return nil, autocert.ErrCacheMiss
	}
	content, err := c.cipher.Open(nil, nil, []byte(rows[0]), nil)
	if err != nil {
		return nil, autocert.ErrCacheMiss // the token has changed
	}
	return content, nil
}

func (c certificateCache) Put(ctx context.Context, name string, content []byte) error {
	return c.db.Write(ctx, func(q *generated.Queries) error {
		return q.PutCertificate(ctx, c.authority+" "+name, string(c.cipher.Seal(nil, nil, content, nil)))
	})
}

func (c certificateCache) Delete(ctx context.Context, name string) error {
	return c.db.Write(ctx, func(q *generated.Queries) error { return q.DeleteCertificate(ctx, c.authority+" "+name) })
}
