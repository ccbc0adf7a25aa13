package app

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/engine"
	"github.com/vvv-forms/vvv/internal/domain/auth"
	"github.com/vvv-forms/vvv/internal/domain/certificates"
	"github.com/vvv-forms/vvv/internal/domain/notify"
)

// shared is what a server has once, however many sites it has. The listener has the budgets of memory and disk.
type shared struct {
	databases engine.Connections
	hashes    *auth.HashWorker
	// backupTurn has the sites that use the server's backup place take turns.
	backupTurn chan struct{}
	hasSites   atomic.Bool
	// certificates is set by the main site, if it has APP_SERVER_DOMAINS.
	certificates *certificates.Manager
	// siteChanged is told when a task of another site fails, or works again.
	siteChanged func()
	// siteDeployed is told when any site serves another deploy.
	siteDeployed func()
	// deployTurn lets one archive at a time be unpacked.
	deployTurn chan struct{}

	mu sync.Mutex
	// mailServers go by their URLs.
	mailServers map[string]*notify.SMTP
}

func newShared() *shared {
	return &shared{
		hashes: auth.NewHashWorker(), backupTurn: make(chan struct{}, 1), siteChanged: func() {},
		siteDeployed: func() {}, deployTurn: make(chan struct{}, 1), mailServers: map[string]*notify.SMTP{},
	}
}

func (s *shared) mailServer(c config.Config) *notify.SMTP {
	s.mu.Lock()
	defer s.mu.Unlock()
	url := c.Mail.URL.String()
	if s.mailServers[url] == nil {
		s.mailServers[url] = &notify.SMTP{URL: c.Mail.URL, PublicURL: c.PublicURL}
	}
	return s.mailServers[url]
}

// openDatabase makes one only for the main site. Any other site has had one, so an empty one would hide a loss.
func (s *shared) openDatabase(ctx context.Context, c config.Config) (*db.DB, error) {
	if c.Name == "" {
		return s.databases.Open(ctx, c.Database)
	}
	lost := fmt.Errorf("its database is missing or empty: bring it back with vvv restore FROM --site %s", c.Name)
	if _, err := os.Stat(c.Database.Path); c.Database.Path != "" && errors.Is(err, os.ErrNotExist) {
		return nil, lost
	}
	database, err := s.databases.Open(ctx, c.Database)
	if err != nil {
		return nil, err
	}
	schema, err := database.Schema(ctx)
	if err == nil && schema.Version == 0 {
		err = lost
	}
	if err != nil {
		return nil, errors.Join(err, database.Close())
	}
	return database, nil
}

func (s *shared) close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, server := range s.mailServers {
		server.Close()
	}
	return s.databases.Close()
}
