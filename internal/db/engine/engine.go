// Package engine picks the one that the settings name.
package engine

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/postgres"
	"github.com/vvv-forms/vvv/internal/db/sqlite"
)

// Open opens a database of either kind, and does not migrate it.
func Open(ctx context.Context, c config.Database) (*db.DB, error) {
	if c.Postgres != "" {
		return postgres.Open(ctx, c.Postgres, c.Schema)
	}
	return sqlite.Open(ctx, c.Path)
}

// Connections opens many databases, and lets those on one PostgreSQL share its connections. The zero value is ready.
type Connections struct {
	mu      sync.Mutex
	servers map[string]*postgres.Server
}

// Open is like the function.
func (s *Connections) Open(ctx context.Context, c config.Database) (*db.DB, error) {
	if c.Postgres == "" {
		return sqlite.Open(ctx, c.Path)
	}
	server, err := s.server(c.Postgres)
	if err != nil {
		return nil, err
	}
	return server.Open(ctx, c.Schema, nil)
}

func (s *Connections) server(url string) (*postgres.Server, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if server := s.servers[url]; server != nil {
		return server, nil
	}
	server, err := postgres.NewServer(url)
	if err != nil {
		return nil, err
	}
	if s.servers == nil {
		s.servers = map[string]*postgres.Server{}
	}
	s.servers[url] = server
	return server, nil
}

// Close follows that of the databases.
func (s *Connections) Close() (err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, server := range s.servers {
		err = errors.Join(err, server.Close())
	}
	return err
}

// Compact gives back the space of deleted records. It gives the database's sizes in bytes.
func Compact(ctx context.Context, c config.Database) (before, after int64, err error) {
	if c.Postgres != "" {
		return postgres.Compact(ctx, c.Postgres, c.Schema)
	}
	if _, err := os.Stat(c.Path); err != nil {
		return 0, 0, fmt.Errorf("there is no database at %s: run this in vvv's folder, or set APP_DATABASE_URL", c.Path)
	}
	return sqlite.Compact(ctx, c.Path)
}
