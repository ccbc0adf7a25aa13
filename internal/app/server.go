package app

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"slices"
	"time"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/db/engine"
	"github.com/vvv-forms/vvv/internal/db/postgres"
	"github.com/vvv-forms/vvv/internal/domain/backup"
	"github.com/vvv-forms/vvv/internal/domain/certificates"
	"github.com/vvv-forms/vvv/internal/domain/schedule"
	"github.com/vvv-forms/vvv/internal/domain/sites"
	vvvhttp "github.com/vvv-forms/vvv/internal/http"
	"github.com/vvv-forms/vvv/internal/http/routes"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// Server is the main site, and the sites in its folder.
type Server struct {
	Main  *App
	Sites *sites.Service
}

// OpenServer opens the main site. Each of the others is opened when it is needed.
func OpenServer(ctx context.Context, c config.Config, log *slog.Logger) (*Server, error) {
	main, err := Open(ctx, c, log)
	if err != nil {
		return nil, err
	}
	s := &Server{Main: main}
	s.Sites = &sites.Service{
		Folder: sites.Folder{Server: c}, Archive: backup.NewArchive(c, deploysOf),
		Use: s.useBriefly, Welcome: s.welcome,
		EntryPath: func(secret string) string { return routes.With(routes.Enter, "link", secret) },
	}
	main.Sites = s.Sites
	main.addTask(&schedule.Task{
		Name: interfaces.TaskSite, Target: config.SitesFolder, Every: time.Hour, Chore: sites.Watch{Service: s.Sites},
		IsOptional: true,
	})
	if c.Backup.To.IsSet() {
		main.addTask(&schedule.Task{
			Name: interfaces.TaskSiteBackup, Target: c.Backup.To.Text, Every: c.Backup.Every,
			Chore: sites.Backup{Service: s.Sites, Installation: main.Copies.InstallationID}, IsOptional: true,
		})
		main.shared.siteDeployed = main.tasks[interfaces.TaskSiteBackup].Again
	}
	main.shared.siteChanged = main.tasks[interfaces.TaskSite].Again
	return s, nil
}

// OpenWhenReady is OpenServer for one that may boot before its PostgreSQL does.
// If ctx ends the wait, the error is ctx's.
func OpenWhenReady(ctx context.Context, c config.Config, log *slog.Logger) (*Server, error) {
	var logged time.Time
	for {
		s, err := OpenServer(ctx, c, log)
		if err != nil && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if c.Database.Postgres == "" || !postgres.IsAway(err) {
			return s, err
		}
		if time.Since(logged) > time.Minute {
			log.Warn("waiting for PostgreSQL", "error", err)
			logged = time.Now()
		}
		select {
		case <-time.After(time.Second):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// Close follows Serve.
func (s *Server) Close() error { return s.Main.Close() }

// Serve answers and does the background jobs until ctx ends. ready gets the URL once it listens.
func (s *Server) Serve(ctx context.Context, ready func(url string)) error {
	main, shared := s.Main, s.Main.shared
	if _, err := s.Sites.Count(); err != nil {
		return err // or the other sites' forms would go to the main one
	}
	hosts := newHosts(ctx, main)
	var https vvvhttp.Certificates
	if shared.certificates != nil {
		https = hostCertificates{Manager: shared.certificates, hosts: hosts}
	}
	server, err := vvvhttp.Listen(ctx, main.config, hosts, https, main.log)
	if err != nil {
		return err
	}
	main.listenURL = server.URL
	s.Sites.Server.Server = server.Config
	s.Sites.Use = hosts.use
	main.doctor.Checks = append(main.doctor.Checks, s.examineSites)
	main.metrics.CoverServer(main.log, hosts.metrics)
	if shared.certificates != nil {
		shared.certificates.Changed = hosts.certificateChanged
		defer shared.certificates.Start(ctx, s.Sites.Server)()
	}
	defer hosts.start(s.Sites.Folder)()
	defer main.Work(ctx)()
	ready(server.URL)
	return server.Serve(ctx)
}

// useBriefly is a command's way to a site.
func (s *Server) useBriefly(ctx context.Context, site sites.Site, use func(interfaces.Services) error) error {
	if site.Err != nil {
		return site.Err
	}
	a, err := open(ctx, site.Config, s.Main.shared, s.Main.log.With("site", site.Name))
	if err != nil {
		return err
	}
	return errors.Join(use(a.Services), a.Close())
}

// welcome gives a site an ID by which its backups are known, and takes over the certificates that it had.
func (s *Server) welcome(ctx context.Context, site config.Config) error {
	database, err := engine.Open(ctx, site.Database)
	if err != nil {
		return err
	}
	defer database.Close()
	_, err = (&backup.Repository{DB: database}).InstallationID(ctx)
	_, mainErr := s.Main.Copies.InstallationID(ctx)
	manager := s.Main.shared.certificates
	if err := cmp.Or(err, mainErr); err != nil || manager == nil {
		return err
	}
	its, err := certificates.NewRepository(database, site)
	if err != nil {
		return err
	}
	return manager.Repo.Adopt(ctx, its, site.Hosts())
}

// certifiedDomains are a site's that get certificates, if the server's do.
func certifiedDomains(c config.Config) []string {
	if c.Name != "" {
		return c.Hosts()
	}
	domains := slices.Clone(c.Server.Domains)
	for _, domain := range c.Site.Domains {
		if !slices.Contains(domains, domain) {
			domains = append(domains, domain)
		}
	}
	return domains
}
