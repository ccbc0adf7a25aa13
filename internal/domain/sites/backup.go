package sites

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/userfile"
)

// MainID is the main site's in the archive. No other site's starts so.
func MainID(installation string) string { return "_main_" + installation }

// Backup is the interfaces.Chore that stores every site's settings and pages. Each site backs up its own database.
type Backup struct {
	*Service
	Installation func(ctx context.Context) (string, error)
}

// Run implements interfaces.Chore.
func (b Backup) Run(ctx context.Context, _ time.Time) error {
	state, err := b.Load()
	if err != nil {
		return err
	}
	installation, err := b.Installation(ctx)
	if err != nil {
		return err
	}
	errs := []error{b.NoteRemovals(ctx)}
	for _, site := range append(state.Sites, Site{ID: MainID(installation), Config: b.Server}) {
		if err := b.save(ctx, site); err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", site.Label(), err))
		}
	}
	return errors.Join(errs...)
}

func (b Backup) save(ctx context.Context, site Site) error {
	if site.Err == nil {
		if err := b.Archive.SaveSettings(ctx, site.ID, b.settingsOf(site)); err != nil {
			return err
		}
		return b.Archive.SavePages(ctx, site.ID, site.Config.Site)
	}
	// Its last good settings stay, unless the server's token has changed since.
	_, err := b.Archive.Settings(ctx, site.ID)
	if apperr.Is(err, apperr.NotFound) {
		return b.Archive.SaveSettings(ctx, site.ID, b.settingsOf(site))
	}
	return err
}

// NoteRemovals keeps a restore from bringing back the sites that were removed. Their other backups stay.
func (s *Service) NoteRemovals(ctx context.Context) error {
	r, err := s.readRegistry()
	for _, e := range r.Removed {
		if err == nil && s.Server.Backup.To.IsSet() {
			err = s.Archive.SaveSettings(ctx, e.ID, interfaces.SiteSettings{Name: e.Name, IsRemoved: true})
		}
	}
	return err
}

// settingsOf leaves out the server's own .env and token, which a restore begins with.
func (b Backup) settingsOf(site Site) interfaces.SiteSettings {
	dir, files := b.Server.Site.Project, map[string][]byte{}
	if site.Name != "" {
		dir = b.Server.SiteDir(site.Name)
		files[".env"] = []byte(site.Env)
	}
	for _, name := range []string{"netlify.toml", site.Env.Get("VICI_FILE")} {
		if content, err := os.ReadFile(filepath.Join(dir, name)); err == nil && filepath.IsLocal(name) {
			files[name] = content
		}
	}
	return interfaces.SiteSettings{Name: site.Name, Hosts: site.Hosts, Files: files}
}

// Failure implements interfaces.Chore.
func (Backup) Failure(state interfaces.TaskState) (interfaces.Finding, bool) {
	return interfaces.Problem(interfaces.TopicSites,
		"The backup of the sites' settings and pages failed: "+state.Reason,
		"Check the backup place, and that vvv's user may read the pages."), state.Reason != ""
}

// ErrRemoved is why a site is not restored.
var ErrRemoved = errors.New("it was removed")

// Restore brings a site's settings back from the archive. A file that is there stays, since it may be newer.
func (f Folder) Restore(ctx context.Context, id string, settings interfaces.SiteSettings) error {
	if settings.Name == "" {
		return writeMissing(f.Server.Site.Project, settings.Files)
	}
	return f.update(ctx, func(r *registry) error {
		if settings.IsRemoved || slices.ContainsFunc(r.Removed, func(e entry) bool { return e.ID == id }) {
			return ErrRemoved
		}
		e, missing := r.find(settings.Name)
		if missing == nil && e.ID != id {
			return fmt.Errorf("another site has that name now, so the backups of %s were left", id)
		}
		env := config.DotEnv(settings.Files[".env"])
		if f.Server.Database.Postgres == "" && env.Get("APP_DATABASE_URL") == "" && env.Get(schemaSetting) != "" {
			_ = env.Set(schemaSetting, "") // this server has no PostgreSQL. A removal cannot fail
			settings.Files[".env"] = []byte(env)
		}
		if err := writeMissing(f.Server.SiteDir(settings.Name), settings.Files); err != nil {
			return err
		}
		if missing != nil {
			r.Sites = append(r.Sites, entry{Name: settings.Name, ID: id, Hosts: settings.Hosts})
		}
		return nil
	})
}

func writeMissing(dir string, files map[string][]byte) (err error) {
	for name, content := range files {
		path := filepath.Join(dir, name)
		if _, missing := os.Lstat(path); missing != nil {
			err = errors.Join(err, userfile.Write(path, content))
		}
	}
	return err
}
