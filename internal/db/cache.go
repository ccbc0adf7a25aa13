package db

import (
	"context"
	"crypto/rand"
	"strings"
	"sync"
	"time"

	"github.com/vvv-forms/vvv/internal/db/generated"
)

// versionFact names a text that changes with each change to a key or a form.
// It is random, since a count could come round again after a failover.
const versionFact = "version of keys and forms"

type cacheVersion struct {
	text     string
	restarts int64
}

// WriteCached is Write for the keys and the forms. It outdates every Cache, on every instance.
func (d *DB) WriteCached(ctx context.Context, change func(*generated.Queries) error) error {
	return d.Write(ctx, func(q *generated.Queries) error {
		if err := change(q); err != nil {
			return err
		}
		return q.PutFact(ctx, versionFact, rand.Text(), Micros(time.Now()))
	})
}

func (d *DB) readVersion(ctx context.Context, _ []string) (map[string]cacheVersion, error) {
	text, _, err := d.Fact(ctx, versionFact)
	return map[string]cacheVersion{versionFact: {text: text, restarts: d.Restarts()}}, err
}

// Cache holds in memory what only WriteCached changes. It is as exact as a query, since each Get checks the
// version, by a read that it shares with the others.
type Cache[V any] struct {
	db   *DB
	load func(ctx context.Context, name string) (V, error)

	mu      sync.Mutex
	version cacheVersion
	values  map[string]V
}

// NewCache keeps no failure of load, so a stranger cannot grow it with names that do not exist.
func NewCache[V any](database *DB, load func(ctx context.Context, name string) (V, error)) *Cache[V] {
	return &Cache[V]{db: database, load: load, values: map[string]V{}}
}

// Get gives a value that is shared, so what it points to must not be changed.
func (c *Cache[V]) Get(ctx context.Context, name string) (value V, err error) {
	version, _, err := c.db.version.Get(ctx, versionFact)
	if err != nil {
		return value, err
	}
	c.mu.Lock()
	if c.version != version {
		c.version = version
		c.values = map[string]V{}
	}
	values := c.values
	value, found := values[name]
	c.mu.Unlock()
	if found {
		return value, nil
	}
	name = strings.Clone(name) // it may be part of a large form
	if value, err = c.load(ctx, name); err != nil {
		return value, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	values[name] = value
	return value, nil
}
