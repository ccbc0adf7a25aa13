package certificates

import (
	"context"
	"crypto/cipher"
	"crypto/tls"
	"encoding/json"
	"errors"
	"io/fs"
	"sync"
	"time"

	"github.com/caddyserver/certmagic"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/lib/calendar"
	"github.com/vvv-forms/vvv/internal/lib/seal"
)

// lockLease is how long a lock outlives the instance that held it.
const lockLease = 6 * time.Second

// Repository is a certmagic.Storage in the database, where all instances find it. A domain's key and chain are one
// row, under the domain's name. Each row is encrypted, so that whoever holds only a backup cannot pose as a site.
type Repository struct {
	db *db.DB
	// authority is part of each name, so that a test authority's certificates are not served for the real one.
	authority string
	cipher    cipher.AEAD
	// held has a function for each lock, which ends its renewal.
	held sync.Map
}

var _ certmagic.Storage = (*Repository)(nil)

// NewRepository makes a Repository.
func NewRepository(database *db.DB, c config.Config) (*Repository, error) {
	sealer, err := seal.New(c.Token, "vvv certificates")
	return &Repository{db: database, authority: c.ACME.URL.String(), cipher: sealer}, err
}

func (r *Repository) read(ctx context.Context, q *generated.Queries, name string) ([]byte, error) {
	rows, err := q.Certificate(ctx, r.authority+" "+name)
	if err != nil {
		return nil, db.ReadError(err)
	}
	if len(rows) == 0 {
		return nil, fs.ErrNotExist
	}
	content, err := r.cipher.Open(nil, nil, []byte(rows[0]), nil)
	if err != nil {
		return nil, fs.ErrNotExist // the token has changed
	}
	return content, nil
}

func (r *Repository) put(ctx context.Context, q *generated.Queries, name string, content []byte) error {
	return q.PutCertificate(ctx, r.authority+" "+name, string(r.cipher.Seal(nil, nil, content, nil)))
}

// Load implements certmagic.Storage.
func (r *Repository) Load(ctx context.Context, name string) ([]byte, error) {
	return r.read(ctx, r.db.Read, name)
}

// Store implements certmagic.Storage.
func (r *Repository) Store(ctx context.Context, name string, content []byte) error {
	return r.db.Write(ctx, func(q *generated.Queries) error { return r.put(ctx, q, name, content) })
}

// Delete implements certmagic.Storage.
func (r *Repository) Delete(ctx context.Context, name string) error {
	return r.db.Write(ctx, func(q *generated.Queries) error { return q.DeleteCertificate(ctx, r.authority+" "+name) })
}

// Exists implements certmagic.Storage.
func (r *Repository) Exists(ctx context.Context, name string) bool {
	_, err := r.Load(ctx, name)
	return err == nil
}

// List implements certmagic.Storage. An issuer would use it only to guess an email address.
func (*Repository) List(context.Context, string, bool) ([]string, error) {
	return nil, errors.ErrUnsupported
}

// Stat implements certmagic.Storage. It goes with List.
func (*Repository) Stat(context.Context, string) (certmagic.KeyInfo, error) {
	return certmagic.KeyInfo{}, errors.ErrUnsupported
}

// Lock implements certmagic.Storage.
func (r *Repository) Lock(ctx context.Context, name string) error {
	for {
		isLocked, err := r.lease(ctx, name, false)
		if err != nil {
			return err
		}
		if isLocked {
			break
		}
		if !sleep(ctx, lockLease/20) {
			return ctx.Err()
		}
	}
	renewing, stop := context.WithCancel(ctx)
	var renewer sync.WaitGroup
	renewer.Go(func() {
		for sleep(renewing, lockLease/3) {
			_, _ = r.lease(ctx, name, true) // if it lapses, the worst is that another instance orders one too
		}
	})
	r.held.Store(name, func() {
		stop()
		renewer.Wait()
	})
	return nil
}

func (r *Repository) lease(ctx context.Context, name string, isOurs bool) (isLocked bool, err error) {
	err = r.db.Write(ctx, func(q *generated.Queries) error {
		stored, err := r.read(ctx, q, "locks/"+name)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		until, _ := time.Parse(time.RFC3339, string(stored)) // there may be none
		if isLocked = isOurs || until.Before(time.Now()) || calendar.IsAhead(until); !isLocked {
			return nil
		}
		return r.put(ctx, q, "locks/"+name, []byte(time.Now().Add(lockLease).Format(time.RFC3339)))
	})
	return isLocked, err
}

// Unlock implements certmagic.Storage.
func (r *Repository) Unlock(ctx context.Context, name string) error {
	if stop, ok := r.held.LoadAndDelete(name); ok {
		stop.(func())()
	}
	return r.Delete(context.WithoutCancel(ctx), "locks/"+name)
}

// certificate is nil if the domain has none.
func (r *Repository) certificate(ctx context.Context, domain string) (*tls.Certificate, error) {
	stored, err := r.Load(ctx, domain)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	if pair, err := tls.X509KeyPair(stored, stored); err == nil {
		return &pair, nil
	}
	return nil, nil
}

func (r *Repository) failures(ctx context.Context, domain string) (f failures, err error) {
	stored, err := r.Load(ctx, "failures/"+domain)
	if errors.Is(err, fs.ErrNotExist) {
		return f, nil
	} else if err != nil {
		return f, err
	}
	return f, json.Unmarshal(stored, &f)
}

func (r *Repository) putFailures(ctx context.Context, domain string, f failures) error {
	encoded, err := json.Marshal(f)
	if err != nil {
		return err
	}
	return r.Store(ctx, "failures/"+domain, encoded)
}

// Adopt takes over the certificates that another installation has for some domains.
func (r *Repository) Adopt(ctx context.Context, from *Repository, domains []string) error {
	for _, domain := range domains {
		if stored, err := from.Load(ctx, domain); err == nil && !r.Exists(ctx, domain) {
			if err := r.Store(ctx, domain, stored); err != nil {
				return err
			}
		}
	}
	return nil
}
