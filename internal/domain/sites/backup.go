package sites

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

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
		if site.Err != nil {
			continue // its last good settings stay
		}
		err := b.Archive.SaveSettings(ctx, site.ID, settingsOf(site))
		if err == nil {
			err = b.Archive.SavePages(ctx, site.ID, site.Config.Site.Dir)
		}
		if err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", site.label(), err))
		}
	}
	return errors.Join(errs...)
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
func settingsOf(site Site) interfaces.SiteSettings {
	dir, files := site.Config.Site.Project, map[string][]byte{}
	if rules, err := os.ReadFile(filepath.Join(dir, "netlify.toml")); err == nil {
		files["netlify.toml"] = rules
	}
	if site.Name != "" {
		files[".env"] = []byte(site.Env)
		if name := site.Env.Get("VICI_FILE"); filepath.IsLocal(name) {
			files[name] = []byte(site.Config.Token)
		}
	}
	return interfaces.SiteSettings{Name: site.Name, Files: files}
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
func (f Folder) Restore(ctx context.Context, id string, settings interfaces.SiteSettings) (c config.Config, err error) {
	if settings.Name == "" {
		return f.Server, writeMissing(f.Server.Site.Project, settings.Files)
	}
	err = f.update(ctx, func(r *registry) error {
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
			c, _ := f.Server.ForSite(settings.Name, id, env) // a mistake is reported below
			r.Sites = append(r.Sites, entry{Name: settings.Name, ID: id, Hosts: c.Hosts()})
		}
		return nil
	})
	if err != nil {
		return c, err
	}
	return f.Config(settings.Name)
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
